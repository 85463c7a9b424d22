"""Solving a sequence whose rules, domains and counts repeat with a period, as a small flow problem."""
