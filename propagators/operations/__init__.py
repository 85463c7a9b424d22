"""The questions that can be asked of one constraint, with no solver and on either engine."""
