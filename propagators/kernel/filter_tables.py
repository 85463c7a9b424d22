"""The tables for exact filtering: their arrays, and which results go with which outcomes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.automata.semantics import Results, Semantics
from propagators.inputs.domains import Domains, Values, select
from propagators.kernel.aggregate_filter import AggregateFilter
from propagators.kernel.filter import Filter
from propagators.kernel.intervals import IntervalTable
from propagators.kernel.packing import PackedTransitions
from propagators.kernel.table import Table
from propagators.kernel.transitions import Transitions
from propagators.kernel.value_filter import ValueFilter
from propagators.support.bitsets import words_for
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible
from propagators.support.native import ANY

_TRAIL_BYTES = 1 << 27
_SPARE_BYTES = 1 << 25
_FEW_TRANSITIONS = 8

Matches = list[tuple[Results, int]]
"""Matches are results, each with the mask of the outcomes that it can go with."""


class FilterTable(Table, ABC):
    """A filter table has what both filters need. filter.pxd explains the sizes."""

    origin = 0  # the bit of the first layer at which all paths start

    def _lay_out(
        self, outcomes: Sequence[Aggregate], words: int, bitsets: int, scratch: int, budget: Budget
    ) -> None:
        self.words = words
        self.layer_words = bitsets * words
        self.scratch = scratch * words
        self.span = words_for(max(self.width, len(outcomes)))
        self.filter_bytes = 8 * ((self.length + 2) * (self.layer_words + 3 * self.span + 1) + self.scratch)
        budget.take(self.filter_bytes, f"the {self.length} layers of {8 * self.layer_words} bytes each")
        budget.cause = lambda: "the combinations of results"
        # One outcome of a reified constraint can go with every combination.
        budget.check(200 * self.semantics.most_matches(self.result_domains), budget.cause())
        self.masks: dict[Results, int] = {}
        for number, outcome in enumerate(budget.paced(outcomes)):
            matches = self.semantics.matches(outcome, self.result_domains)
            budget.take(len(matches) * (200 + 8 * self.span), items=1 + len(matches))
            for match in batch_interruptible(matches):
                self.masks[match] = self.masks.get(match, 0) | 1 << number
        # While the trail grows, its old and its new array both exist.
        self.trail_limit = min((budget.limit - budget.used) // 2, _TRAIL_BYTES) // 8
        self.size = budget.used
        self._spare: list[Filter] = []

    @abstractmethod
    def _filter(self) -> Filter: ...

    def new_filter(self) -> Filter:
        filter = self._filter()
        filter.want_outcomes(self.masks.get((), 0))
        return filter

    def supported(self, domains: Domains) -> list[list[Any]] | None:
        """Return, for each variable, the values in some solution."""
        try:
            filter = self._spare.pop()  # a used one saves allocating the layers
        except IndexError:
            filter = self.new_filter()
        matches = self.want_results(filter, domains.results) if domains.results else []
        located = self.want_values(filter, domains)
        kept = self.kept_values(filter, domains, located) if filter.propagate(True) else None
        if kept and matches:
            kept[:0] = select(domains.results, self.kept_results(filter, matches))
        if 8 * self.length * self.layer_words < _SPARE_BYTES:
            filter.reset()  # so that the time of a call does not depend on the one before
            self._spare = [filter]
        return kept

    def want_results(self, filter: Filter, domains: Sequence[Values]) -> Matches:
        matches = list(self.masks.items())
        for index, values in enumerate(domains):
            matches = [match for match in matches if match[0][index] in values]
        outcomes = 0
        for _, mask in batch_interruptible(matches):
            outcomes |= mask
        filter.want_outcomes(outcomes)
        return matches

    def kept_results(self, filter: Filter, matches: Matches) -> list[set[Any]]:
        kept = filter.kept_outcomes()
        return [
            set(column)
            for column in zip(*[results for results, mask in batch_interruptible(matches) if mask & kept])
        ]


class ValueTable(FilterTable):
    """Folded transitions, packed in the order of their source states."""

    carries = "sets of values"

    def __init__(
        self, semantics: Semantics, transitions: Transitions, domains: Domains, budget: Budget
    ) -> None:
        super().__init__(semantics, transitions, domains, budget)
        self.has_paths = transitions.deterministic
        self.states = max(1, len(transitions.reach), len(transitions.outcomes))
        budget.take(16 * len(transitions.stages) * self.states, "the index of the rules")
        self._lay_out(transitions.outcomes, words_for(self.width), self.states, self.states, budget)
        self.packed = PackedTransitions(transitions, self.states)
        # With few transitions to a state, and none that compares, skipping dead states does not pay.
        few = max(map(len, transitions.stages)) <= _FEW_TRANSITIONS * self.states
        self.is_plain = (
            few and self.words == 1 and self.packed.relations.count(ANY) == len(self.packed.ordered)
        )

    def _filter(self) -> Filter:
        return ValueFilter(self)


class AggregateTable(FilterTable):
    """This table has edges with coded weights.

    Outcome k is the aggregate with the k-th of the codes that can occur.
    """

    carries = "sets of aggregates"

    def __init__(self, intervals: IntervalTable, domains: Domains, codes: range, budget: Budget) -> None:
        super().__init__(intervals.semantics, intervals.transitions, domains, budget)
        self.edges = intervals.edges
        self.coding = intervals.coding
        self.codes = intervals.codes
        self.origin = -codes.start
        outcomes = list(map(self.coding.aggregate, codes))
        self._lay_out(outcomes, words_for(len(codes)), self.edges.nodes, self.edges.slots, budget)

    def _filter(self) -> Filter:
        return AggregateFilter(self)
