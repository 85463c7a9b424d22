"""The unrolled layered graph in networkx, and what is worked out directly on it."""
