"""Summaries of some values: their types, ends and combinations. A range is never gone through."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from propagators.inputs.values import arithmetic_of

Span = tuple[Any, Any]
"""The least and the greatest of some numbers."""


def types_of(values: Collection[Any]) -> set[type]:
    return {int} if isinstance(values, range) else set(map(type, values))


def are_ints(values: Collection[Any]) -> bool:
    return types_of(values) == {int}


def ends_of(numbers: Sequence[Any]) -> Span:
    """Return the least and the greatest of some numbers, at once if they are a range."""
    numbers = (numbers[0], numbers[-1]) if isinstance(numbers, range) else numbers
    return min(numbers), max(numbers)


def has_foreign_integers(values: Collection[Any]) -> bool:
    """Tell whether there are integers such as NumPy's, which wrap round, or booleans that do not add up."""
    return any(kind not in (int, bool) and arithmetic_of(kind) is int for kind in types_of(values))


def python_number(value: Any) -> Any:
    """Return an integer of any kind as Python's int, and all else as it is."""
    return value if type(value) is int or arithmetic_of(type(value)) is not int else int(value)


def count_rows(domains: Iterable[Sequence[Any]]) -> int:
    """Return the number of combinations of some domains' values, or a huge one that is less."""
    rows = 1
    for values in domains:
        if (rows := rows * len(values)) > 1 << 64:
            break
    return rows
