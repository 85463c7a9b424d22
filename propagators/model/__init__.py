"""A whole problem as immutable, typed data, and the presolve that all back ends share."""
