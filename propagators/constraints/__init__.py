"""`SequenceConstraint`, the rule that it wraps, and the classes for users' own automata."""
