"""Policies chosen on the earlier part of a sales record, and scored on the later part."""
