"""Filtering by the interval of the aggregates at each node."""

from __future__ import annotations

from array import array
from functools import cache
from itertools import compress
from math import gcd
from typing import Any

from glue import Aggregator, Interval
from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.inputs.domains import Domains
from propagators.kernel.edges import Edges
from propagators.kernel.semirings import IntervalSemiring
from propagators.kernel.table import Table
from propagators.kernel.transitions import Transitions
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible
from propagators.support.native import FAR


class Coding:
    """A coding makes small integers of aggregates, with 0 for none.

    Sums go in units, and min and max by who beats whom.
    """

    def __init__(self, aggregator: Aggregator, transitions: Transitions) -> None:
        self.sums = aggregator is Aggregator.SUM
        self.unit = (gcd(*transitions.weights) or 1) if self.sums else 1
        self.order: list[Any] = [None, *sorted(transitions.weights, reverse=aggregator is Aggregator.MIN)]
        self.codes = {
            weight: weight // self.unit if self.sums and code else code
            for code, weight in enumerate(self.order)
        }
        # No aggregate's code is further from 0.
        self.furthest = max(map(abs, self.codes.values())) * (len(transitions.schedule) if self.sums else 1)
        self.fits_a_word = self.furthest < FAR // 2

    def of_edges(self, edges: Edges) -> array[int]:
        return array("q", map(self.codes.__getitem__, batch_interruptible(edges.weights)))

    def cap(self, high: int, wanted: Allowed) -> int:
        """The highest code up to `high` worth keeping: a sum past all results may never come back."""
        only_grows = self.sums and min(self.codes.values()) >= 0
        if not only_grows or wanted.greatest is None or wanted.greatest >= high * self.unit:
            return high
        return int(max(0, wanted.greatest)) // self.unit

    def aggregate(self, code: int) -> Any:
        return code * self.unit if self.sums else self.order[code]


class IntervalTable(Table):
    carries = "intervals"
    semantics: Single

    def __init__(
        self, semantics: Single, transitions: Transitions, domains: Domains, coding: Coding, budget: Budget
    ) -> None:
        self.edges = Edges(transitions, budget)
        super().__init__(semantics, transitions, domains, budget)
        self.result_domains = []  # intervals serve every result
        self.coding = coding
        self.codes = coding.of_edges(self.edges)

    def extent(self) -> tuple[int, int]:
        """The least and the greatest code of any prefix, the empty one and the whole included."""
        intervals = IntervalSemiring(self.codes, self.coding.sums)
        everything = b"\1" * self.width
        layers = self.sweep(intervals, lambda position: everything).prefixes(intervals.origin())
        lows, highs = zip((0, 0), *map(intervals.hull, layers))
        return min(lows), max(highs)

    def bounded(self, domains: Domains, aggregator: Aggregator) -> list[set[Any]]:
        """Return, for each variable, the values that the intervals cannot rule out."""
        semantics = self.semantics
        wanted = self.semantics.wanted(domains.results)

        def decode(low: int, high: int) -> Interval:
            return Interval(*sorted(map(self.coding.aggregate, (low, high)), key=aggregator.key))

        meets = cache(lambda *ends: wanted.meets(decode(*ends), aggregator, semantics.default))
        intervals = IntervalSemiring(self.codes, self.coding.sums)
        kept = []
        sweep = self.sweep(intervals, self.presence(domains).__getitem__)
        layers = zip(
            self.transitions.values, sweep.prefixes(intervals.origin()), sweep.suffixes(intervals.origin())
        )
        for values, prefixes, suffixes in layers:
            kept.append(set(compress(values, intervals.meeting(prefixes, suffixes, self.edges, meets))))
        finals: set[tuple[int, int]] = set()
        intervals.meeting(prefixes, suffixes, self.edges, lambda *ends: finals.add(ends))
        return semantics.results_within([decode(*ends) for ends in finals], domains.results) + kept
