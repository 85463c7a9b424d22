"""The tables for exact filtering: their arrays, and which results go with which outcomes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Sequence
from itertools import accumulate
from operator import itemgetter
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.automata.semantics import Model, Results
from propagators.inputs.domains import Domains, Values, select
from propagators.kernel.aggregate_filter import AggregateFilter
from propagators.kernel.filter import Filter
from propagators.kernel.intervals import IntervalTable
from propagators.kernel.table import Table
from propagators.kernel.transitions import Rule, Rules
from propagators.kernel.value_filter import ValueFilter
from propagators.support.bitsets import pack, words_for, zeros
from propagators.support.budget import Budget
from propagators.support.limits import breathing, briskly
from propagators.support.native import ANY

_TRAIL_BYTES = 1 << 27
_SPARE_BYTES = 1 << 25
_FEW_RULES = 8

Matches = list[tuple[Results, int]]
"""Results, each with the mask of the outcomes that it can go with."""


class FilterTable(Table, ABC):
    """What both filters need. filter.pxd explains the sizes."""

    origin = 0  # the bit of the first layer at which all paths start

    def _lay_out(
        self, outcomes: Sequence[Aggregate], words: int, bitsets: int, scratch: int, budget: Budget
    ) -> None:
        self.words, self.layer_words, self.scratch = words, bitsets * words, scratch * words
        self.span = words_for(max(self.width, len(outcomes)))
        state = 8 * ((self.length + 2) * (self.layer_words + 3 * self.span + 1) + self.scratch)
        budget.take(state, f"the {self.length} layers of {8 * self.layer_words} bytes each")
        budget.cause = lambda: "the combinations of results"
        # One outcome of a reified constraint can go with every combination.
        budget.check(200 * self.model.most_matches(self.result_domains), budget.cause())
        self.masks: dict[Results, int] = {}
        for number, outcome in enumerate(budget.paced(outcomes)):
            matches = self.model.matches(outcome, self.result_domains)
            budget.take(len(matches) * (200 + 8 * self.span), items=1 + len(matches))
            for match in briskly(matches):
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
        """For each variable, the values in some solution."""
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
        for _, mask in briskly(matches):
            outcomes |= mask
        filter.want_outcomes(outcomes)
        return matches

    def kept_results(self, filter: Filter, matches: Matches) -> list[set[Any]]:
        kept = filter.kept_outcomes()
        return [
            set(column) for column in zip(*[results for results, mask in briskly(matches) if mask & kept])
        ]


class ValueTable(FilterTable):
    """Folded rules, packed in the order of their source rows."""

    carries = "sets of values"

    def __init__(self, model: Model, rules: Rules, domains: Domains, budget: Budget) -> None:
        super().__init__(model, rules, domains, budget)
        self.has_paths, self.rows = rules.deterministic, max(1, len(rules.reach), len(rules.outcomes))
        budget.take(16 * len(rules.blocks) * self.rows, "the index of the rules")
        self._lay_out(rules.outcomes, words_for(self.width), self.rows, self.rows, budget)
        counts = zeros(len(rules.blocks) * self.rows, "q")
        self.ordered: list[Rule] = []
        for number, block in breathing(enumerate(rules.blocks)):
            self.ordered += sorted(block, key=itemgetter(0))
            for rule in briskly(block):
                counts[number * self.rows + rule[0]] += 1
        self.first_rule = array("q", accumulate(counts, initial=0))
        sources, xs, relations, targets, ys = (map(itemgetter(at), briskly(self.ordered)) for at in range(5))
        self.xs, self.ys = pack(xs, self.words), pack(ys, self.words)
        self.sources, self.relations, self.targets = (
            array("q", own) for own in (sources, relations, targets)
        )
        # Rules that compare nothing are so quick that, with few to a row, skipping dead rows does not pay.
        few = max(map(len, rules.blocks)) <= _FEW_RULES * self.rows
        self.is_plain = few and self.words == 1 and self.relations.count(ANY) == len(self.relations)

    def _filter(self) -> Filter:
        return ValueFilter(self)


class AggregateTable(FilterTable):
    """Edges with coded weights. Outcome k is the aggregate with the k-th of the codes that can occur."""

    carries = "sets of aggregates"

    def __init__(self, intervals: IntervalTable, domains: Domains, codes: range, budget: Budget) -> None:
        super().__init__(intervals.model, intervals.rules, domains, budget)
        self.edges, self.coding, self.codes = intervals.edges, intervals.coding, intervals.codes
        self.origin = -codes.start
        outcomes = list(map(self.coding.aggregate, codes))
        self._lay_out(outcomes, words_for(len(codes)), self.edges.nodes, self.edges.slots, budget)

    def _filter(self) -> Filter:
        return AggregateFilter(self)
