"""The networkx engine's graph, and filtering on it. This is the specification of the kernel.

A value stays if some prefix and some suffix that meet at it glue to an allowed result.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any

from glue import Aggregator
from propagators.automata.semantics import Semantics, Single
from propagators.graphs.gluing import Halves
from propagators.graphs.layers import Unrolled, unroll
from propagators.graphs.sweeps import GraphSemiring, Intervals, Sets, Summary
from propagators.inputs.domains import Domains
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class LayeredGraph:
    """Unrolled once, it serves all domains within those it was made for. Threads share it."""

    form = "networkx"
    has_paths = True

    def __init__(self, semantics: Semantics, domains: Domains, memory_limit: int) -> None:
        self.semantics = semantics
        self.memory_limit = memory_limit
        self.size = 0
        self.items = domains.items
        self.types = domains.types
        self.by_type = semantics.machine.minds_types(domains)
        # Of equal values, the reverse may keep another one, which matters if their types do.
        self.glues = semantics.machine.shares_ranks(domains)
        budget = self.budget()
        self.forward = unroll(semantics.machine, self.items, budget)
        self.endings = self.forward.endings()
        self.size = budget.used
        self.nodes = sum(map(len, self.forward.layers))

    @cached_property
    def reverse(self) -> Unrolled | None:
        """The graph of the reversed suffixes, if there is a glue matrix to join them by."""
        machine = self.semantics.machine.reverse
        budget = self.budget()
        if machine is None or not self.glues:
            return None
        reverse = unroll(machine, self.items[::-1], budget)
        self.size = budget.used
        self.nodes = self.nodes + sum(map(len, reverse.layers))
        return reverse

    def budget(self) -> Budget:
        """Return what the memory limit leaves for work on the graph."""
        return Budget(self.memory_limit, self.size)

    def covers(self, domains: Domains) -> bool:
        def keys(values: dict[Any, Any]) -> Any:
            return {(type(value), value) for value in values} if self.by_type else values.keys()

        pairs = interruptible(zip(domains.items, self.items))
        return domains.types <= self.types and all(keys(values) <= keys(known) for values, known in pairs)

    def supported(self, domains: Domains) -> list[list[Any]] | None:
        """Return, for each variable, the values in some solution."""
        halves = self.halves(domains, Sets(self.semantics.machine))
        matches = cache(lambda outcome: self.semantics.matches(outcome, domains.results))
        kept, outcomes = [], set[Any]()
        for position in range(len(domains.items)):
            wholes = list(halves.wholes(position))
            kept.append({value for value, through in wholes if any(map(matches, through))})
            outcomes.update(*(through for _, through in wholes))
        found = [results for outcome in interruptible(outcomes) for results in matches(outcome)]
        return domains.select([*map(set, zip(*found)), *kept]) if found else None

    def bounded(self, domains: Domains, aggregator: Aggregator) -> list[set[Any]]:
        """Return each variable's values that an interval of aggregates at each node cannot rule out."""
        assert isinstance(self.semantics, Single)
        semantics = self.semantics
        halves = self.halves(domains, Intervals(aggregator))
        wanted = semantics.wanted(domains.results)
        wholes = [list(halves.wholes(position)) for position in range(len(domains.items))]
        kept = [
            {value for value, interval in layer if wanted.meets(interval, aggregator, semantics.default)}
            for layer in wholes
        ]
        return [*semantics.results_within({interval for _, interval in wholes[-1]}, domains.results), *kept]

    def halves(self, domains: Domains, semiring: GraphSemiring[Summary]) -> Halves[Summary]:
        """The prefixes and the suffixes within the domains, summed up in a semiring."""
        return Halves(self.forward, self.reverse, self.endings, domains.items, semiring, self.budget())
