"""The propagators of all that is no diagram."""
