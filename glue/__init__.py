"""The algebra of prefixes and suffixes: aggregators, glue matrices, and checking a matrix."""

from glue.aggregators import Aggregator, Interval
from glue.matrix import FAILS, HOLDS, REJECTED, Cell, GlueMatrix, Half
from glue.verification import Counterexample, find_counterexample

__all__ = [
    "FAILS",
    "HOLDS",
    "REJECTED",
    "Aggregator",
    "Cell",
    "Counterexample",
    "GlueMatrix",
    "Half",
    "Interval",
    "find_counterexample",
]
