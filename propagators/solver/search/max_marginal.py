# cython: infer_types=True, boundscheck=False, wraparound=False
"""Branching on the values with the greatest marginals."""

from __future__ import annotations

from typing import Any

from propagators.solver.parameters import Parameters
from propagators.solver.search.beliefs import Beliefs
from propagators.solver.search.tree import Brancher
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index


@cython.final
@cython.cclass
class MaxMarginal(Brancher):
    """This brancher fixes a batch of variables on one set of marginals.

    After a failure it fixes one, then two, and so on.

    What no MDD knows of is left to dom/wdeg, which also learns from the beliefs which values to try.
    """

    beliefs: Beliefs
    fallback: WeightedDegree
    variables: list[int]
    pending: list[Any]  # marginal, variable and value, the greatest last
    batch: Index
    batch_divisor: Index
    rounds: Index
    first_rounds: Index

    def __init__(self, beliefs: Beliefs, fallback: WeightedDegree, parameters: Parameters) -> None:
        Brancher.__init__(self, fallback.engine)
        self.beliefs = beliefs
        self.fallback = fallback
        self.batch_divisor = parameters.belief_batch_divisor
        self.first_rounds = parameters.first_belief_rounds
        self.variables = [variable for variable in sorted(beliefs.known) if not fallback.is_result[variable]]
        self.restart()

    def restart(self) -> None:
        self.pending = []
        self.batch = self.store.count
        self.rounds = self.first_rounds

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def failed(self) -> Flag:
        self.pending, self.batch = [], 1
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def choose(self) -> Flag:
        while self.pending or self.plan():
            _, self.variable, self.value = self.pending.pop()
            if self.store.is_shared(self.variable) and self.store.has(self.variable, self.value):
                return True
        found = self.fallback.choose()
        self.variable = self.fallback.variable
        self.value = self.fallback.value
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def plan(self) -> Flag:
        """Work out the marginals, and the next batch. False if no MDD has a shared variable."""
        variable: Index
        store, marginals = self.store, self.beliefs.marginals
        shared = [variable for variable in self.variables if self.fallback.may_take(variable)]
        if not shared:
            return False
        self.beliefs.exchange(self.rounds)
        candidates = []
        for variable in shared:
            first = self.beliefs.first_value[variable]
            likeliest = value = store.next_value(variable, -1)
            while value >= 0:
                if marginals[first + value] > marginals[first + likeliest]:
                    likeliest = value
                value = store.next_value(variable, value)
            candidates.append((marginals[first + likeliest], variable, likeliest))
            self.fallback.preferred[variable] = likeliest
        store.add_work(300 * len(shared))
        candidates.sort()
        self.batch = min(self.batch, 1 + len(shared) // self.batch_divisor)
        self.pending = candidates[len(candidates) - self.batch :]
        self.batch *= 2
        self.rounds = 1
        return True
