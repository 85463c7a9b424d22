"""The six ways in which two values can stand to each other."""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def chained(relation: str, *values: Any) -> bool:
    """Whether each value stands in the relation to the next. `None` drops out."""
    compare = RELATIONS[relation]
    return all(compare(*pair) for pair in pairwise(value for value in values if value is not None))
