"""The door: domains are checked and ranked here, once, and the engines take them from there."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import cached_property
from typing import Any

from propagators.inputs.ranking import ZERO, measure, once_each, rank_any, rank_close_ints
from propagators.inputs.values import Kind, canonical, sorted_as
from propagators.support.limits import batch_interruptible, interruptible

Values = dict[Any, Any]
"""This dict maps each canonical value of a variable, in ascending order, to the value as it was given."""

_INTS = frozenset([int])


class Domains:
    """The domains of a scope. The lists must not change while it is in use.

    `values` has the canonical values of the whole sequence in ascending order, and a value's place there
    is its rank. `ranks` has the rank of each item of `lists`, one position after the other.
    """

    def __init__(self, lists: list[list[Any]], arity: int, kind: Kind, names: Sequence[Any] | None) -> None:
        """Errors call a variable by its name, or else by its position."""
        names = range(len(lists)) if names is None else names
        self.results = [read_results(lists[position], names[position]) for position in range(arity)]
        self.lists = lists[arity:]
        self.kind = kind
        self.has_empty = not all(lists)
        self.sizes = ZERO * len(self.lists)
        self.ranks = ZERO * measure(self.lists, self.sizes)
        self.types: frozenset[type] = _INTS
        self.values = rank_close_ints(self.lists, self.sizes, self.ranks)
        if not self.values:
            self.values, self.types = rank_any(self.lists, self.sizes, self.ranks, kind, names[arity:])

    @cached_property
    def items(self) -> list[Values]:
        """The values at each position. Of equal ones the first stays, and each keeps its own type."""
        distinct: dict[int, Values] = {}
        start = 0
        for given in batch_interruptible(self.lists):
            if id(given) not in distinct:
                distinct[id(given)] = self._ordered(given, self.ranks[start : start + len(given)])
            start += len(given)
        return [distinct[id(given)] for given in self.lists]

    @cached_property
    def has_twins(self) -> bool:
        """Whether two positions have equal values of different types."""
        distinct = {id(values): values for values in self.items}.values()
        typed = {(type(value), value) for values in interruptible(distinct) for value in values}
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
            return {value: value for value in batch_interruptible(sorted(given))}
        first = dict(zip(reversed(ranks), reversed(given)))
        return {canonical(first[rank], self.kind): first[rank] for rank in batch_interruptible(sorted(first))}


class RepeatedDomains(Domains):
    """These domains read each list once, however many positions it is at: a year of readings has few."""

    def __init__(self, lists: list[list[Any]], arity: int, kind: Kind) -> None:
        sequence = lists[arity:]
        firsts = once_each(lambda position: arity + position, sequence, sequence)
        names = [*range(arity), *dict.fromkeys(firsts)]
        super().__init__([lists[position] for position in names], arity, kind, names)
        items_at = dict(zip(names[arity:], self.items))  # made from `lists`, so before that changes
        self.lists = sequence
        self.items = list(map(items_at.__getitem__, firsts))
        self.sizes = ZERO * len(sequence)
        measure(sequence, self.sizes)
        del self.ranks

    @cached_property
    def ranks(self) -> array[int]:  # type: ignore[override]
        return Domains(self.lists, 0, self.kind, None).ranks


def select(domains: Iterable[Values], kept: Iterable[Collection[Any]]) -> list[list[Any]]:
    return [
        [given for value, given in values.items() if value in some]
        for values, some in interruptible(zip(domains, kept))
    ]


def read_results(values: Sequence[Any], name: Any) -> Values:
    """The domain of a result variable, which may hold anything hashable."""
    if set(map(type, values)) == _INTS:
        return {value: value for value in sorted(values)}
    given: Values = {}
    for value in batch_interruptible(values):
        given.setdefault(canonical(value, Kind.SYMBOL, name), value)
    return {value: given[value] for value in sorted_as(Kind.SYMBOL, given)}
