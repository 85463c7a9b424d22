"""A constraint may guard a later one, as `y != 0` guards `x / y > 1`.

Propagation tries values that the host's search would never reach. So what a function raises there is held
back, and reaches the user only if all the other constraints hold.
"""

GUARDED_ERRORS = ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError
"""A user's function raises these errors on values that it expects another constraint to rule out."""
