"""What every command needs of a model's policies."""
