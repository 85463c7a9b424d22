"""Comparing the values of users' domains, which need not be hashable, nor even comparable."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any


def are_distinct(values: Sequence[Any]) -> bool:
    """Return whether the values are hashable, and no two are equal."""
    with suppress(TypeError):
        return len(set(values)) == len(values)
    return False


def place_of(value: Any, values: Sequence[Any]) -> int | None:
    """Return the place of a value among others. Of equal ones, the one of its own type is taken."""
    equal = [place for place, other in enumerate(values) if other is value or _are_equal(other, value)]
    return min(equal, key=lambda place: type(values[place]) is not type(value), default=None)


def _are_equal(first: Any, other: Any) -> bool:
    try:
        return bool(first == other)
    except (TypeError, ValueError):  # pandas' NA and arrays have no truth value
        return False
