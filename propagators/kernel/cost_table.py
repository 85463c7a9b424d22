"""The table for cheapest paths. It holds no costs, so one serves them all.

Sums and penalties stay on its edges when the transitions are folded, and so do not multiply the states.
"""

from __future__ import annotations

from array import array
from collections.abc import Collection
from copy import copy
from functools import cached_property
from itertools import pairwise
from math import comb, gcd
from typing import Any

from glue import Aggregator
from propagators.automata.outcomes import Aggregate, by_part
from propagators.automata.results import Reducer
from propagators.automata.semantics import Conjunction, ResultDomains, Semantics, Single
from propagators.inputs.domains import Domains
from propagators.inputs.float_costs import in_floats
from propagators.kernel.edges import Edges
from propagators.kernel.table import Table
from propagators.kernel.transitions import Transitions
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible

# With fewer, folding is as quick.
_FEWEST_PARTIAL_SUMS = 3
_MOST_PARTIAL_SUMS = 1 << 20
# A count that is folded can stop once it is enough, but each of its totals takes so many times as long.
_FOLDING_EFFORT = 8


class Sums:
    """The sums of a constraint that stay on the edges.

    A free sum (`results` is `None`) has a price, so each weight is one more cost on its edge. Of the sums
    that must reach some result, the longest is `counted`: each node has a cell for each of its partial sums,
    and a weight shifts those. That needs all the `weights`, which may be empty if they are not known.
    """

    def __init__(
        self, semantics: Semantics, results: ResultDomains | None, weights: Collection[Any], length: int
    ) -> None:
        self.semantics, self.results = semantics, results
        self.spans = (
            list(semantics.spans())
            if isinstance(semantics, Conjunction)
            else [(semantics, slice(0, semantics.arity))]
        )
        self.priced: dict[int, int] = {}  # by part, its result variable
        self.counted = -1
        self.partial_sums = 1
        self.unit = 1
        for index, (part, span) in enumerate(self.spans):
            if not isinstance(part, Single) or part.machine.aggregator is not Aggregator.SUM:
                continue
            if results is None and part.arity:
                self.priced[index] = span.start
                continue
            part_weights = {self._parts(weight)[index] or 0 for weight in weights}
            wanted = part.wanted((results or [])[span])
            if (
                any(part_weights)
                and min(part_weights) >= 0
                and wanted.least is not None
                and wanted.greatest >= 0
            ):
                partial_sums = (
                    int(min(wanted.greatest, max(part_weights) * (length + 1))) // gcd(*part_weights) + 1
                )
                # Far more totals than ways to choose the weights would leave most partial sums empty.
                ways = comb(length + min(len(part_weights), 30), min(len(part_weights), 30) - 1)
                most = max(4 * (length + 1) * len(part_weights), min(ways // 4, _MOST_PARTIAL_SUMS))
                if wanted.enough is not None and wanted.enough * _FOLDING_EFFORT < partial_sums * gcd(
                    *part_weights
                ):
                    continue
                if max(_FEWEST_PARTIAL_SUMS, self.partial_sums + 1) <= partial_sums <= most:
                    self.counted = index
                    self.partial_sums = partial_sums
                    self.unit = gcd(*part_weights)

    def reducer(self, weights: Collection[Any]) -> Reducer:
        """The reducer of all that is folded into the states."""
        parts = [
            _Begun(part.machine, part.allowed, part.default)
            if isinstance(part, Single) and (index in self.priced or index == self.counted)
            else part
            for index, (part, _) in enumerate(self.spans)
        ]
        return (Conjunction(parts) if isinstance(self.semantics, Conjunction) else parts[0]).reducer(
            self.results, weights
        )

    def on_edge(self, weight: Aggregate) -> Aggregate:
        """Return what stays of a weight: the counted sum's shift, its penalty and each priced part."""
        parts = self._parts(weight)
        shift = (parts[self.counted] or 0) // self.unit if self.partial_sums > 1 else 0
        kept = shift, self.semantics.machine.penalty(weight), *(parts[index] or 0 for index in self.priced)
        return kept if any(kept) else None

    def outcome(self, folded: Aggregate, partial_sum: int) -> Aggregate:
        """An outcome of the folded transitions, with a total of the counted sum put back."""
        parts = list(self._parts(folded))
        if self.partial_sums > 1 and parts[self.counted] is not None:
            parts[self.counted] = partial_sum * self.unit
        return tuple(parts) if isinstance(self.semantics, Conjunction) else parts[0]

    def _parts(self, aggregate: Aggregate) -> Any:
        return by_part(aggregate, len(self.spans)) if isinstance(self.semantics, Conjunction) else [aggregate]


class _Begun(Single):
    """A sum that stays on the edges. A state knows only whether it has begun, if the default cares."""

    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        return lambda aggregate: None if aggregate is None and self.default != 0 else 0


class CostTable(Table):
    """A cost table has the edges for a sweep by cost.

    Edges with equal weights are of one kind, and kind 0 has no weight.
    """

    carries = "costs"

    def __init__(self, sums: Sums, transitions: Transitions, domains: Domains, budget: Budget) -> None:
        self.edges = Edges(transitions, budget)
        self.partial_sums = sums.partial_sums
        budget.take(200 * len(transitions.outcomes) * self.partial_sums, "the outcomes")
        super().__init__(sums.semantics, transitions, domains, budget)
        # In the order of a layer of suffixes, whose partial sums count down.
        self.outcomes = [
            sums.outcome(folded, partial_sum)
            for folded in transitions.outcomes
            for partial_sum in batch_interruptible(range(self.partial_sums)[::-1])
        ]
        self.priced = list(sums.priced.values())
        kinds: dict[Any, int] = {None: 0}
        self.kinds = array(
            "q", [kinds.setdefault(weight, len(kinds)) for weight in batch_interruptible(self.edges.weights)]
        )
        self.shifts = array("q", [weight[0] if weight else 0 for weight in kinds])
        self.penalties = [weight[1] if weight else 0 for weight in kinds]
        self.amounts = [weight[2:] if weight else () for weight in kinds]  # of each `priced` result variable

    @property
    def steps(self) -> int:
        """The cells that one sweep takes along an edge."""
        sizes = [stop - start for start, stop in pairwise(self.edges.offsets)]
        return self.partial_sums * sum(map(sizes.__getitem__, self.schedule))

    @cached_property
    def float_penalties(self) -> array[float]:
        return array("d", [in_floats(penalty, 1) for penalty in self.penalties])

    def serves_any_length(self, semantics: Semantics) -> bool:
        """Tell whether `for_length` gives a table as good as one that is built anew for the semantics."""
        is_general = (
            self.uniform and not self.by_type and self.partial_sums == 1 and self.transitions.is_closed
        )
        return is_general and self.semantics is semantics

    def for_length(self, length: int) -> CostTable:
        table = copy(self)
        table.transitions = self.transitions.for_length(length)
        table.length, table.ranks = length, self.ranks[:1] * length
        table.schedule = array("q", table.transitions.schedule)
        table.edges = self.edges.with_schedule(table.schedule)
        return table
