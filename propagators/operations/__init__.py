"""What can be asked of one constraint, with no solver and on either engine."""
