"""What users call: the solver, and the functions on whole problems."""
