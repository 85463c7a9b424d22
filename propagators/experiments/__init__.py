"""The laboratory: filtering whole problems, recording their search, and testing and comparing filters."""
