"""Answering the calls that python-constraint's solvers make to a constraint."""
