# cython: infer_types=True, boundscheck=False, wraparound=False
"""Probing: try every value of the variables that have few, and branch where all of them remove the most."""

from __future__ import annotations

from propagators.solver.search.tree import Brancher
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index, Int, Real


@cython.final
@cython.cclass
class Probing(Brancher):
    """This brancher takes a value that fails as soon as it meets one.

    With nothing to probe, it follows dom/wdeg.

    Variables with two values come first, since refuting one fixes the other. Larger domains are probed only
    once those have no more to give.
    """

    fallback: WeightedDegree
    most_values: Index
    latest: Index  # the variable that it probed last, so that it goes round them all
    best_score: Real
    last_work: Int

    def __init__(self, fallback: WeightedDegree, most_values: int, work: int) -> None:
        """After so much `work` it probes no more, since one pass over a large problem can outlast a turn."""
        Brancher.__init__(self, fallback.engine)
        self.fallback = fallback
        self.most_values = most_values
        self.latest = 0
        self.last_work = self.store.clock.work + work

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self) -> Flag:
        if not self.fallback.choose():
            return False
        self.variable = self.fallback.variable
        self.value = self.fallback.value
        self.best_score = 0
        if not self.refutes_any(2, 2):
            self.refutes_any(3, self.most_values)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def refutes_any(self, least_size: Index, most_size: Index) -> Flag:
        """Probe the variables of some sizes, until a value fails."""
        store = self.store
        for _ in range(store.count):
            if store.clock.work > self.last_work:
                break
            variable = self.latest = (self.latest + 1) % store.count
            has_size: Flag = least_size <= store.size(variable) <= most_size
            if has_size and self.fallback.may_take(variable) and self.refutes(variable):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def refutes(self, variable: Index) -> Flag:
        """Choose a value that fails, and say so. Or else choose its mildest, if its score is the best."""
        store = self.store
        product: Real = 1
        mildest_effect: Index = 0
        mildest = value = store.next_value(variable, -1)
        while value >= 0:
            effect = self.effect(variable, value)
            if not effect:  # the search will rule it out at once
                self.variable, self.value = variable, value
                return True
            if not mildest_effect or effect <= mildest_effect:
                mildest, mildest_effect = value, effect
            product *= effect
            value = store.next_value(variable, value)
        # The geometric mean of the effects, for each decision that the variable may take, squared.
        size = store.size(variable)
        score: Real = product ** (2.0 / size) / ((size - 1) * (size - 1))
        if score > self.best_score:
            self.best_score = score
            self.variable, self.value = variable, mildest
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def effect(self, variable: Index, value: Index) -> Index:
        """Return how much changes with this value, or 0 if it fails."""
        store = self.store
        trail_before = store.trail_top
        store.push()
        holds: Flag = store.assign(variable, value) and self.engine.propagate()
        changes: Index = store.trail_top - trail_before
        store.pop_to(store.depth - 1)
        return changes if holds else 0
