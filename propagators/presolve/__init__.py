"""Rewriting a model into one that has the same solutions and is easier to solve."""
