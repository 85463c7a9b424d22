"""Automata: how they are declared, run, mirrored and combined."""
