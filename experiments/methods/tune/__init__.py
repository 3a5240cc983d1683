"""The best policy under random customers: from the exact solver where it applies, else by simulation."""
