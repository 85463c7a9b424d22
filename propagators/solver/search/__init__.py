"""Depth-first search, the branchers, and the portfolio in which they take turns."""
