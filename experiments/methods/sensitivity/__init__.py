"""How the fluid optimum moves with each parameter."""
