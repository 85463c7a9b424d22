"""Sound stand-ins for python-constraint's own sums, products and counts."""
