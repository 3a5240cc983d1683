"""`plan`: each item's orders for the coming days."""
