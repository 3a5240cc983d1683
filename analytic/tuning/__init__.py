"""The best policy under random customers, by the exact solver."""
