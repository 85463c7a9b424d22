"""Counting on a folded table, in exact integers: by outcome, through each value, and solutions by number."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from math import log2
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.automata.semantics import Results
from propagators.inputs.domains import Domains
from propagators.kernel.filter_tables import ValueTable
from propagators.kernel.semirings import CountSemiring
from propagators.kernel.sweep import Sweep
from propagators.kernel.table import Table
from propagators.support.bitsets import all_below, bit, bits, spread
from propagators.support.limits import batch_interruptible, interruptible

Place = tuple[int, ...]
"""A place says where a path stands: a rank and a state, and whatever more a subclass needs."""


class TableCounts:
    def __init__(self, table: Table, domains: Domains) -> None:
        """Any folded table gives `by_outcome`; the rest needs a `ValueTable`."""
        self.table, self.domains = table, domains
        self.matches = cache(lambda outcome: table.semantics.given_matches(outcome, domains.results))

    @cached_property
    def sweep(self) -> Sweep:
        table = self.table
        counts = CountSemiring(int(sum(map(log2, self.domains.sizes))))
        return table.sweep(counts, table.presence(self.domains).__getitem__)

    @cached_property
    def values(self) -> list[dict[int, Any]]:
        """The user's values, by position and rank."""
        return list(self.table.given_values(self.domains))

    @cached_property
    def results(self) -> list[list[Results]]:
        """The matches of each outcome, by its number."""
        return list(map(self.matches, interruptible(self._outcomes)))

    @cached_property
    def by_outcome(self) -> dict[Aggregate, int]:
        return dict(zip(self.table.transitions.outcomes, deque(self.sweep.prefixes([1]), maxlen=1)[0]))

    def through_values(self) -> list[dict[Any, int]]:
        counts = []
        suffixes = self.sweep.suffixes(self._finals())
        for values, before, after in zip(self.values, self.sweep.prefixes([1]), suffixes):
            by_rank = [0] * self.table.width
            for rank, count in zip(self.table.edges.ranks, map(self._paths_through, before, after)):
                by_rank[rank] += count
            counts.append({value: by_rank[rank] for rank, value in values.items()})
        return counts

    def unrank(self, numbers: Sequence[int]) -> list[tuple[Any, ...]]:
        return [
            (*self.results[outcome][match], *(values[rank] for values, rank in zip(self.values, ranks)))
            for ranks, outcome, match in interruptible(self.paths(numbers))
        ]

    def paths(self, numbers: Sequence[int]) -> list[tuple[list[int], int, int]]:
        """Return, for each solution's number, the ranks of its sequence, its outcome, and which match."""
        remainders = list(numbers)
        ranks: list[list[int]] = [[] for _ in batch_interruptible(numbers)]
        places = [self._origin] * len(numbers)
        for gap, suffixes in enumerate(self.sweep.suffixes(self._finals())):
            count_from = self._counter(suffixes)
            choices: dict[Place, list[tuple[Place, int]]] = {}
            for index, place in interruptible(enumerate(places)):
                if place not in choices:
                    choices[place] = [(onward, count_from(onward)) for onward in self._successors(gap, place)]
                for places[index], count in choices[place]:
                    if remainders[index] < count:
                        break
                    remainders[index] -= count
                ranks[index].append(places[index][0])
        outcomes = {place: self._outcome_of(place) for place in batch_interruptible(set(places))}
        return [
            (path, outcomes[place], match)
            for path, place, match in batch_interruptible(zip(ranks, places, remainders))
        ]

    @property
    def _outcomes(self) -> list[Aggregate]:
        return self.table.transitions.outcomes

    @property
    def _origin(self) -> Place:
        return 0, 0

    def _finals(self) -> list[int]:
        """Return the last layer of suffixes: how many solutions a path to each outcome stands for."""
        return list(map(len, self.results))

    def _paths_through(self, prefixes: int, suffixes: int) -> int:
        return prefixes * suffixes

    def _counter(self, suffixes: list[int]) -> Callable[[Place], int]:
        """Return the function that tells from a layer of suffixes how many solutions go on from a place."""
        node = self.table.edges.node
        return lambda place: suffixes[node(place[1], place[0])]

    def _outcome_of(self, place: Place) -> int:
        return self._successors(self.table.length, place)[0][1]

    def _successors(self, gap: int, place: Place) -> list[Place]:
        x, state = place
        table, full = self.table, all_below(self.table.width)
        assert isinstance(table, ValueTable)
        source = table.schedule[gap] * table.states + state
        transitions = table.packed.ordered[table.packed.first[source] : table.packed.first[source + 1]]
        return sorted(
            (y, target)
            for _, xs, relation, target, ys, _ in transitions
            if xs >> x & 1
            for y in bits(spread(bit(x), relation, full) & ys)
        )
