"""Reading a python-constraint problem into a `Model`."""
