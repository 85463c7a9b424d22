"""Whole problems: reading a `Problem`, propagation, search and optimisation."""
