"""The store with its trail, and the loop that propagates to a fixpoint."""
