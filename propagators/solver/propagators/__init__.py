"""One propagator for each kind of constraint, and the weighted sweep over an MDD."""
