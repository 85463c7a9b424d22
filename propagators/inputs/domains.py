# cython: infer_types=True
"""The door: domains are checked and ranked here, once, and the engines take them from there."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, TypeVar

from propagators.inputs.values import Kind, canonical, sorted_as
from propagators.support import uncompiled as cython
from propagators.support.limits import breathe, breathing, briskly
from propagators.support.native import FAR, Index, Int, as_ints

_T = TypeVar("_T")

Values = dict[Any, Any]
"""From each canonical value of one variable, in ascending order, to the value as it was given."""

_INTS = frozenset([int])
_ZERO = array("q", [0])


class Domains:
    """The domains of a scope. The lists must not change while it is in use.

    `values` has the canonical values of the whole sequence in ascending order, and a value's place there
    is its rank. `ranks` has the rank of each item of `lists`, one position after the other.
    """

    def __init__(self, lists: list[list[Any]], arity: int, kind: Kind, names: Sequence[Any] | None) -> None:
        """Errors call a variable by its name, or else by its position."""
        names = range(len(lists)) if names is None else names
        self.results = [read_results(lists[position], names[position]) for position in range(arity)]
        self.lists, self.kind, self.has_empty = lists[arity:], kind, not all(lists)
        self.sizes = _ZERO * len(self.lists)
        self.ranks = _ZERO * _measure(self.lists, self.sizes)
        self.types: frozenset[type] = _INTS
        self.values = _rank_close_ints(self.lists, self.sizes, self.ranks)
        if not self.values:
            self.values, self.types = _rank_any(self.lists, self.sizes, self.ranks, kind, names[arity:])

    @cached_property
    def items(self) -> list[Values]:
        """The values at each position. Of equal ones the first stays, and each keeps its own type."""
        distinct: dict[int, Values] = {}
        start = 0
        for given in briskly(self.lists):
            if id(given) not in distinct:
                distinct[id(given)] = self._ordered(given, self.ranks[start : start + len(given)])
            start += len(given)
        return [distinct[id(given)] for given in self.lists]

    @cached_property
    def has_twins(self) -> bool:
        """Whether two positions have equal values of different types."""
        distinct = {id(values): values for values in self.items}.values()
        typed = {(type(value), value) for values in breathing(distinct) for value in values}
        return len(typed) > len(self.values)

    def with_results(self, span: slice) -> Domains:
        """The same sequence with only some of the result variables, as for one part of a product."""
        part = copy(self)
        part.results = self.results[span]
        return part

    def select(self, kept: Sequence[Collection[Any]]) -> list[list[Any]] | None:
        """The domains with just these canonical values, or `None` if that empties one."""
        return select([*self.results, *self.items], kept) if all(kept) else None

    def _ordered(self, given: list[Any], ranks: array[int]) -> Values:
        if self.types == _INTS:
            return {value: value for value in briskly(sorted(given))}
        first = dict(zip(reversed(ranks), reversed(given)))
        return {canonical(first[rank], self.kind): first[rank] for rank in briskly(sorted(first))}


class RepeatedDomains(Domains):
    """Reads each list once, however many positions it is at: a year of readings has few."""

    def __init__(self, lists: list[list[Any]], arity: int, kind: Kind) -> None:
        sequence = lists[arity:]
        firsts = once_each(lambda position: arity + position, sequence, sequence)
        names = [*range(arity), *dict.fromkeys(firsts)]
        super().__init__([lists[position] for position in names], arity, kind, names)
        self.lists, self.items = sequence, list(map(dict(zip(names[arity:], self.items)).__getitem__, firsts))
        self.sizes = array("q", map(len, self.lists))
        del self.ranks

    @cached_property
    def ranks(self) -> array[int]:  # type: ignore[override]
        return Domains(self.lists, 0, self.kind, None).ranks


def once_each(make: Callable[[int], _T], ones: list[Any], others: list[Any]) -> list[_T]:
    """`make` of each position; where both lists have the objects of an earlier one, what that gave."""
    known: dict[int, dict[int, Any]] = {}
    made: list[Any] = []
    for position in range(len(ones)):
        if position and ones[position] is ones[position - 1] and others[position] is others[position - 1]:
            made.append(made[-1])
            continue
        own: dict[int, Any] = known.setdefault(id(ones[position]), {})
        if (key := id(others[position])) not in own:
            breathe()
            own[key] = make(position)
        made.append(own[key])
    return made


def select(domains: Iterable[Values], kept: Iterable[Collection[Any]]) -> list[list[Any]]:
    return [
        [given for value, given in values.items() if value in some]
        for values, some in breathing(zip(domains, kept))
    ]


def read_results(values: Sequence[Any], name: Any) -> Values:
    """The domain of a result variable, which may hold anything hashable."""
    if set(map(type, values)) == _INTS:
        return {value: value for value in sorted(values)}
    given: Values = {}
    for value in briskly(values):
        given.setdefault(canonical(value, Kind.SYMBOL, name), value)
    return {value: given[value] for value in sorted_as(Kind.SYMBOL, given)}


@cython.cfunc
def _measure(lists: list[list[Any]], sizes: array[int]) -> int:
    total: Index = 0
    for position in range(len(lists)):
        as_ints(sizes)[position] = len(lists[position])
        total += len(lists[position])
    return total


@cython.cfunc
def _rank_close_ints(lists: list[list[Any]], sizes: array[int], ranks: array[int]) -> list[Any]:
    """The usual case needs no hashing and no sorting. It gives no values in any other."""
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
                numbers[count + index], least, most = number, min(least, number), max(most, number)
            count += counts[position]
    except OverflowError:
        return []
    if not count or least < -FAR or most > FAR or most - least > 4 * count + 256:
        return []
    by_offset = _ZERO * (most - least + 1)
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


def _rank_any(
    lists: list[list[Any]], sizes: array[int], ranks: array[int], kind: Kind, names: Sequence[Any]
) -> tuple[list[Any], frozenset[type]]:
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
                latest_type, known = type(value), by_type.setdefault(type(value), {})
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
                breathe()
    values, rank_of = sorted_as(kind, numbers), _ZERO * len(numbers)
    for index in range(len(values)):
        rank_of[numbers[values[index]]] = index
    for index in range(len(ranks)):
        as_ints(ranks)[index] = as_ints(rank_of)[as_ints(ranks)[index]]
    return values, frozenset(by_type)
