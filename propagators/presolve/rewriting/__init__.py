"""Rewriting expressions and wishes into linear constraints and products, over hidden variables.

Both back ends read only the outcome. The user's variables determine each hidden one, so the solutions, and
their number, stay as they were.
"""
