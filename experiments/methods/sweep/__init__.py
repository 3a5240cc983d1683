"""Studies: many scenarios, each solved, simulated and judged, in a folder that survives any interruption."""
