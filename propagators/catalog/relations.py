"""How values can stand to each other: in a chain of one relation, or within a tolerance."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from propagators.inputs.values import RELATIONS, Kind, canonical, is_number

NEXT_SHOULD_BE = {"==": "equal to", "<=": "no lower than", ">=": "no higher than", "<": "above", ">": "below"}
"""In words, what a relation between a value and the next asks of the next."""


def chained(relation: str, *values: Any) -> bool:
    """Whether each value stands in the relation to the next. `None` drops out."""
    compare = RELATIONS[relation]
    return all(compare(*pair) for pair in pairwise(value for value in values if value is not None))


def read_tolerance(tolerance: Any) -> Any:
    if not is_number(tolerance) or tolerance < 0:
        error = ValueError if is_number(tolerance) or tolerance != tolerance else TypeError
        raise error(f"tolerance must be a number and not negative, but is {tolerance!r}")
    return canonical(tolerance, Kind.REAL)
