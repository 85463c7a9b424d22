"""Compiling a presolved model into a space: a store with its propagators, ready to search."""
