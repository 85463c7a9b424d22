"""The best solution of a whole problem, and the proof that it is."""
