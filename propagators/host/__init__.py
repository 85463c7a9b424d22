"""The python-constraint side: the constraint classes, the solver, and functions on whole problems."""
