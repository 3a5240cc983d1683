"""What happens when a scenario is wrong: to its optimum (sensitivity) and to a fixed policy (stress)."""
