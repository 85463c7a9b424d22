# cython: infer_types=True, boundscheck=False, wraparound=False
"""dom/wdeg: the variable with the fewest values for the failures that its open constraints have had."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from random import Random
from typing import Any

from propagators.solver.engine.propagation import PropagationEngine, Propagator
from propagators.solver.search.tree import Brancher
from propagators.support.native import INFINITY, Flag, Index, Real, as_ints, held_ints, held_reals


class WeightedDegree(Brancher):
    """This brancher keeps its scores in a tournament tree, in which only touched variables play again.

    It takes the store's `touched` events for itself, so a store has only one.
    """

    def __init__(self, engine: PropagationEngine, results: Iterable[int]) -> None:
        """`results` are the variables that others decide. They come last."""
        Brancher.__init__(self, engine)
        count = engine.store.count
        self.leaves = 1 << count.bit_length()
        winners = array("q", [0]) * self.leaves + array("q", range(self.leaves))
        for game in range(self.leaves - 1, 0, -1):
            winners[game] = winners[2 * game]
        self.buffers: list[Any] = []
        self.winners = held_ints(self.buffers, winners)
        self.scores = held_reals(self.buffers, array("d", [INFINITY]) * self.leaves)
        self.wanted = held_ints(self.buffers, array("q", [0]) * count)
        self.is_result = held_ints(self.buffers, array("q", [0]) * count)
        self.hints = array("q", [0]) * count  # for each variable, the value to try first
        self.preferred = as_ints(self.hints)
        for variable in results:
            self.is_result[variable] = 1

    def want(self, variables: Iterable[int], is_wanted: Flag) -> None:
        """Choose among these too, or no longer."""
        for variable in variables:
            self.wanted[variable] = is_wanted
            self.store.touched.add(variable)

    def shake(self, random: Random) -> None:
        """Prefer a random value of each variable."""
        for variable in range(self.store.count):
            self.preferred[variable] = random.randrange(len(self.store.values[variable]))
        self.store.add_work(500 * self.store.count)

    def may_take(self, variable: Index) -> Flag:
        """Return whether a variable is shared and in focus.

        Branching on another would meet some solutions twice.
        """
        return self.wanted[variable] != 0 and self.store.is_shared(variable)

    def choose(self) -> Flag:
        self.variable = self.best_variable()
        if self.variable < 0:
            return False
        self.value = self.preferred[self.variable]
        if not self.store.has(self.variable, self.value):
            self.value = self.store.next_value(self.variable, -1)
        return True

    def best_variable(self) -> Index:
        """Return the variable to branch on, or -1."""
        winners = self.winners
        scores = self.scores
        touched = self.store.touched
        while touched.count:
            variable = touched.take()
            score = self.score(variable)
            game: Index = (self.leaves + variable) >> 1 if score != scores[variable] else 0
            scores[variable] = score
            while game:
                left, right = winners[2 * game], winners[2 * game + 1]
                winners[game] = right if scores[right] < scores[left] else left
                game >>= 1
        return winners[1] if scores[winners[1]] < INFINITY else -1

    def score(self, variable: Index) -> Real:
        """Return a variable's size over the weights of its open propagators. The least score wins."""
        store = self.store
        if not self.may_take(variable):
            return INFINITY
        watchers: array[int] = self.engine.watchers[variable]
        weight: Real = 0.01  # it may be shared with none open
        count: Index = len(watchers)
        for index in range(0, count, 2):
            watcher: Propagator = self.engine.propagators[as_ints(watchers)[index]]
            if store.cells[watcher.free_cell] > 1:
                weight += watcher.weight
        store.add_work(30 + count)
        return store.cells[variable] / weight * (1e30 if self.is_result[variable] else 1)
