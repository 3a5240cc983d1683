"""Sales and spoilage records, and the scenario that fits them."""
