"""Reading sales records and spoilage logs."""
