"""The SimPy engine: one store that plays every scenario and every policy, event by event."""
