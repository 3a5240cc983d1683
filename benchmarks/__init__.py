"""Speed, memory and accuracy, measured. Each module with a `run()` that yields rows is one benchmark."""
