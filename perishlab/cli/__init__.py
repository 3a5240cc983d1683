"""The command line: its commands, their flags, and printing."""
