"""The compiled step of value iteration, in its own folder since any change there compiles it anew."""
