"""Everyday rules on a sequence: counts, neighbours, windows, runs and words."""
