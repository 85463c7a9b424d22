"""Expression trees, into which the strings of a problem are read. Their meaning is always Python's."""
