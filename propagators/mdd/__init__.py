"""Multi-valued decision MDDs: building, reducing and intersecting them."""
