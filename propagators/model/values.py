"""The values of a model's domains, which need not be hashable, nor even comparable."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from propagators.inputs.summaries import are_ints
from propagators.inputs.values import are_equal
from propagators.model.model import WIDE


def are_distinct(values: Sequence[Any]) -> bool:
    """Return whether the values are hashable, and no two are equal."""
    with suppress(TypeError):
        return isinstance(values, range) or len(set(values)) == len(values)
    return False


def place_of(value: Any, values: Sequence[Any]) -> int | None:
    """Return the place of a value among others. Of equal ones, the one of its own type is taken."""
    if isinstance(values, range) and type(value) is int:
        return values.index(value) if value in values else None
    equal = [place for place, other in enumerate(values) if are_equal(other, value)]
    return min(equal, key=lambda place: type(values[place]) is not type(value), default=None)


def compact(values: Sequence[Any]) -> Sequence[Any]:
    """Return many ints in even steps as a range, which later steps need not go through."""
    if len(values) <= WIDE or isinstance(values, range) or not are_ints(values) or values[0] == values[1]:
        return values
    even = range(values[0], values[0] + len(values) * (step := values[1] - values[0]), step)
    return even if list(even) == list(values) else values
