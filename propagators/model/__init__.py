"""A whole problem as immutable, typed data."""
