"""The table for cheapest paths. It holds no costs, so one serves them all."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.inputs.domains import Domains
from propagators.kernel.edges import Edges
from propagators.kernel.sums import Sums
from propagators.kernel.table import Table
from propagators.kernel.transitions import Rules
from propagators.support.budget import Budget
from propagators.support.limits import briskly


class CostTable(Table):
    """Edges with equal weights are of one kind, and kind 0 has no weight."""

    carries = "costs"

    def __init__(self, sums: Sums, rules: Rules, domains: Domains, budget: Budget) -> None:
        self.edges, self.lanes = Edges(rules, budget), sums.lanes
        budget.take(200 * len(rules.outcomes) * self.lanes, "the outcomes")
        super().__init__(sums.model, rules, domains, budget)
        # In the order of a layer of suffixes, whose lanes count down.
        self.outcomes = [
            sums.outcome(folded, lane)
            for folded in rules.outcomes
            for lane in briskly(range(self.lanes)[::-1])
        ]
        self.priced = list(sums.priced.values())
        kinds: dict[Any, int] = {None: 0}
        self.kinds = array(
            "q", [kinds.setdefault(weight, len(kinds)) for weight in briskly(self.edges.weights)]
        )
        self.shifts = array("q", [weight[0] if weight else 0 for weight in kinds])
        self.amounts = [weight[1:] if weight else () for weight in kinds]  # of each `priced` result variable
