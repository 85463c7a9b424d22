# cython: infer_types=True, boundscheck=False, wraparound=False
"""Looking ahead: try both values of some variables, and branch where both remove the most."""

from __future__ import annotations

from propagators.solver.search.tree import Branching
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index, Real


@cython.final
@cython.cclass
class Probing(Branching):
    fallback: WeightedDegree
    next: Index

    def __init__(self, fallback: WeightedDegree) -> None:
        Branching.__init__(self, fallback.network)
        self.fallback, self.next = fallback, 0

    @cython.cfunc
    def choose(self) -> Flag:
        store = self.store
        if not self.fallback.choose():
            return False
        self.variable, self.value = self.fallback.variable, self.fallback.value
        best: Real = 0
        for _ in range(store.count):
            variable = self.next = (self.next + 1) % store.count
            if store.cells[variable] != 2 or not self.fallback.may_take(variable):
                continue
            one = store.after(variable, -1)
            other = store.after(variable, one)
            first = self.effect(variable, one)
            second = self.effect(variable, other) if first else 1
            if not (first and second):  # the search will rule it out at once
                self.variable, self.value = variable, other if first else one
                return True
            if first * second > best:
                best, self.variable, self.value = first * second, variable, one if first < second else other
        return True

    @cython.cfunc
    def effect(self, variable: Index, value: Index) -> Index:
        """How much changes with this value, or 0 if it fails."""
        store = self.store
        before = store.trail_top
        store.push()
        holds: Flag = store.assign(variable, value) and self.network.propagate()
        changes: Index = store.trail_top - before
        store.pop_to(store.depth - 1)
        return changes if holds else 0
