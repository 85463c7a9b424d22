# cython: infer_types=True, boundscheck=False, wraparound=False
"""Branching on the values that the beliefs are surest of."""

from __future__ import annotations

from typing import Any

from propagators.solver.branching.beliefs import Beliefs
from propagators.solver.search.tree import Branching
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index


@cython.final
@cython.cclass
class Surest(Branching):
    """A tenth of the variables at once, and after a failure one, then two, and so on.

    What no diagram knows of is left to dom/wdeg, which also learns from the beliefs which values to try.
    """

    beliefs: Beliefs
    fallback: WeightedDegree
    variables: list[int]
    pending: list[Any]  # the surest last
    batch: Index
    rounds: Index

    def __init__(self, beliefs: Beliefs, fallback: WeightedDegree) -> None:
        Branching.__init__(self, fallback.network)
        self.beliefs, self.fallback = beliefs, fallback
        known = {variable for filter in beliefs.filters for variable in filter.variables}
        self.variables = [variable for variable in sorted(known) if not fallback.decided[variable]]
        self.restart()

    def restart(self) -> None:
        self.pending, self.batch, self.rounds = [], self.store.count, 3

    @cython.cfunc
    def failed(self) -> Flag:
        self.pending, self.batch = [], 1
        return True

    @cython.cfunc
    def choose(self) -> Flag:
        while self.pending or self.plan():
            _, self.variable, self.value = self.pending.pop()
            if self.store.is_shared(self.variable) and self.store.has(self.variable, self.value):
                return True
        found = self.fallback.choose()
        self.variable, self.value = self.fallback.variable, self.fallback.value
        return found

    @cython.cfunc
    def plan(self) -> Flag:
        variable: Index
        store, shares = self.store, self.beliefs.shares
        shared = [variable for variable in self.variables if self.fallback.may_take(variable)]
        if not shared:
            return False
        self.beliefs.exchange(self.rounds)
        candidates = []
        for variable in shared:
            first = store.first_value[variable]
            best = value = store.after(variable, -1)
            while value >= 0:
                best = value if shares[first + value] > shares[first + best] else best
                value = store.after(variable, value)
            candidates.append((shares[first + best], variable, best))
            self.fallback.preferred[variable] = best
        store.pace(300 * len(shared))
        candidates.sort()
        self.batch = min(self.batch, 1 + len(shared) // 10)
        self.pending = candidates[len(candidates) - self.batch :]
        self.batch, self.rounds = 2 * self.batch, 1
        return True
