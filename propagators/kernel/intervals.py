"""Filtering by the interval of the aggregates at each node."""

from __future__ import annotations

from functools import cache
from itertools import compress
from typing import Any

from glue import Aggregator, Interval
from propagators.automata.semantics import Single
from propagators.inputs.domains import Domains
from propagators.kernel.coding import Coding
from propagators.kernel.edges import Edges
from propagators.kernel.semirings import Intervals
from propagators.kernel.table import Table
from propagators.kernel.transitions import Rules
from propagators.support.budget import Budget


class IntervalTable(Table):
    carries = "intervals"
    model: Single

    def __init__(self, model: Single, rules: Rules, domains: Domains, coding: Coding, budget: Budget) -> None:
        self.edges = Edges(rules, budget)
        super().__init__(model, rules, domains, budget)
        self.result_domains = []  # intervals serve every result
        self.coding, self.codes = coding, coding.of_edges(self.edges)

    def extent(self) -> tuple[int, int]:
        """The least and the greatest code of any prefix, the empty one and the whole included."""
        intervals, everything = Intervals(self.codes, self.coding.sums), b"\1" * self.width
        layers = self.sweep(intervals, lambda position: everything).prefixes(intervals.origin())
        lows, highs = zip((0, 0), *map(intervals.hull, layers))
        return min(lows), max(highs)

    def bounded(self, domains: Domains, aggregator: Aggregator) -> list[set[Any]]:
        """For each variable, the values that the intervals cannot rule out."""
        model, wanted = self.model, self.model.wanted(domains.results)

        def decode(low: int, high: int) -> Interval:
            return Interval(*sorted(map(self.coding.aggregate, (low, high)), key=aggregator.key))

        meets = cache(lambda *ends: wanted.meets(decode(*ends), aggregator, model.default))
        intervals, kept = Intervals(self.codes, self.coding.sums), []
        sweep = self.sweep(intervals, self.presence(domains).__getitem__)
        layers = zip(
            self.rules.values, sweep.prefixes(intervals.origin()), sweep.suffixes(intervals.origin())
        )
        for values, prefixes, suffixes in layers:
            kept.append(set(compress(values, intervals.meeting(prefixes, suffixes, self.edges, meets))))
        finals: set[tuple[int, int]] = set()
        intervals.meeting(prefixes, suffixes, self.edges, lambda *ends: finals.add(ends))
        return model.results_within([decode(*ends) for ends in finals], domains.results) + kept
