"""Layered graphs over the store's variables: making, multiplying, filtering, weighing and reading them."""
