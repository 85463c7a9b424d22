"""Multi-valued decision diagrams (MDDs): building, reducing and intersecting them."""
