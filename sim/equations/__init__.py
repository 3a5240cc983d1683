"""Plays a model that is written as equations: as a smooth flow, or in whole units at random."""
