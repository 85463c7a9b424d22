"""Flat tables made from an automaton, and the compiled sweeps over them."""
