"""The relations between values: a chain of one comparison, or a difference within a tolerance."""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import pairwise
from math import floor, inf
from typing import Any

from propagators.inputs.values import RELATIONS, by_decimal, exact_difference, is_number

NEXT_SHOULD_BE = {"==": "equal to", "<=": "no lower than", ">=": "no higher than", "<": "above", ">": "below"}
"""These words say what a relation between a value and the next asks of the next."""


def chained(relation: str, *values: Any) -> bool:
    """Whether each value stands in the relation to the next. `None` drops out."""
    compare = RELATIONS[relation]
    return all(compare(*pair) for pair in pairwise(value for value in values if value is not None))


def read_tolerance(tolerance: Any) -> Any:
    if not is_number(tolerance) or tolerance < 0:
        error = ValueError if is_number(tolerance) or tolerance != tolerance else TypeError
        raise error(f"tolerance must be a number and not negative, but is {tolerance!r}")
    return by_decimal(tolerance)


def exceeding(tolerance: Any) -> Callable[[Any, Any], bool]:
    """Return the test of whether `high - low` is above a tolerance that has been read, by their decimals."""
    near = float(min(tolerance, sys.float_info.max))
    whole = tolerance if tolerance == inf else floor(tolerance)

    def exceeds(high: Any, low: Any) -> bool:
        if type(high) is int and type(low) is int:
            return bool(high - low > whole)
        if type(high) is float and type(low) is float and whole <= near:
            excess = high - low - near
            if abs(excess) > 1e-15 * (abs(high) + abs(low) + near) + 1e-300:  # too far for rounding to matter
                return excess > 0
        return bool(exact_difference(high, low) > tolerance)

    return exceeds
