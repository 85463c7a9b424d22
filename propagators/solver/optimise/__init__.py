"""The cheapest solution, and the proof that it is."""
