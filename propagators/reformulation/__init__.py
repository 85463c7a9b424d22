"""The catalog's reformulation of an automaton as a network of small constraints, with or without glue."""
