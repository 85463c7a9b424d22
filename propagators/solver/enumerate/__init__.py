"""Listing, counting and sampling the solutions, here or on an executor."""
