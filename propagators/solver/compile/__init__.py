"""From a presolved model to a space: a store with its propagators, ready to search."""
