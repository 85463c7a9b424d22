"""A propagator for each kind of constraint."""
