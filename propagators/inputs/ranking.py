# cython: infer_types=True
"""The loops over all positions and values with which `domains.py` reads and ranks."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from propagators.inputs.values import Kind, canonical, sorted_as
from propagators.support.limits import check_deadline
from propagators.support.native import FAR, Index, Int, as_ints

_T = TypeVar("_T")

ZERO = array("q", [0])


def measure(lists: list[list[Any]], sizes: array[int]) -> int:
    """Write the length of each list into `sizes`, and return their sum."""
    total: Index = 0
    for position in range(len(lists)):
        as_ints(sizes)[position] = len(lists[position])
        total += len(lists[position])
    return total


def rank_close_ints(lists: list[list[Any]], sizes: array[int], ranks: array[int]) -> list[Any]:
    """Fill `ranks`, and return the values in order: for ints that lie close, with no hashing and no sorting.

    For any others it gives no values.
    """
    given: list[Any]
    count: Index = 0
    least: Int = FAR
    most: Int = -FAR
    numbers, counts = as_ints(ranks), as_ints(sizes)
    try:
        for position in range(len(sizes)):
            given = lists[position]
            for index in range(counts[position]):
                value = given[index]
                if type(value) is not int:
                    return []
                number: Int = value
                numbers[count + index] = number
                least = min(least, number)
                most = max(most, number)
            count += counts[position]
    except OverflowError:
        return []
    if not count or least < -FAR or most > FAR or most - least > 4 * count + 256:
        return []
    by_offset = ZERO * (most - least + 1)
    rank_of = as_ints(by_offset)
    for index in range(count):
        rank_of[numbers[index] - least] = 1
    values: list[Any] = []
    for index in range(most - least + 1):
        if rank_of[index]:
            rank_of[index] = len(values)
            values.append(least + index)
    if least or len(values) <= most:
        for index in range(count):
            numbers[index] = rank_of[numbers[index] - least]
    return values


def rank_any(
    lists: list[list[Any]], sizes: array[int], ranks: array[int], kind: Kind, names: Sequence[Any]
) -> tuple[list[Any], frozenset[type]]:
    """The same for values of any kind. It also gives their types."""
    given: list[Any]
    index: Index = 0
    numbers: dict[Any, int] = {}  # by canonical value, in the order of their appearance
    by_type: dict[type, dict[Any, int]] = {}  # the same by given value, which may hash otherwise
    latest_type = None
    known: dict[Any, int]
    for position in range(len(sizes)):
        given = lists[position]
        for place in range(as_ints(sizes)[position]):
            value = given[place]
            if type(value) is not latest_type:
                latest_type = type(value)
                known = by_type.setdefault(type(value), {})
            try:
                number = known.get(value)
            except TypeError:  # not hashable, which `canonical` will explain
                number = None
            if number is None:
                number = known[value] = numbers.setdefault(
                    canonical(value, kind, names[position]), len(numbers)
                )
            as_ints(ranks)[index] = number
            index += 1
            if index & 4095 == 0:
                check_deadline()
    values = sorted_as(kind, numbers)
    rank_of = ZERO * len(numbers)
    for index in range(len(values)):
        rank_of[numbers[values[index]]] = index
    for index in range(len(ranks)):
        as_ints(ranks)[index] = as_ints(rank_of)[as_ints(ranks)[index]]
    return values, frozenset(by_type)


def once_each(make: Callable[[int], _T], ones: list[Any], others: list[Any]) -> list[_T]:
    """Call `make` for each position, but reuse an earlier answer where both lists repeat their objects."""
    known: dict[int, dict[int, Any]] = {}
    made: list[Any] = []
    for position in range(len(ones)):
        if position and ones[position] is ones[position - 1] and others[position] is others[position - 1]:
            made.append(made[-1])
            continue
        by_other: dict[int, Any] = known.setdefault(id(ones[position]), {})
        if (key := id(others[position])) not in by_other:
            check_deadline()
            by_other[key] = make(position)
        made.append(by_other[key])
    return made
