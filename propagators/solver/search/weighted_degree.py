# cython: infer_types=True, boundscheck=False, wraparound=False
"""dom/wdeg: the variable with the fewest values for the failures that its open constraints have had."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from random import Random

from propagators.solver.engine.propagation import Network, Propagator
from propagators.solver.search.tree import Branching
from propagators.support.native import INFINITY, Flag, Index, Real, as_ints, as_reals


class WeightedDegree(Branching):
    """The scores play a tournament, and only those of touched variables play again. A network has one."""

    def __init__(self, network: Network, results: Iterable[int]) -> None:
        """`results` are the variables that others decide. They come last."""
        Branching.__init__(self, network)
        count = network.store.count
        self.leaves = 1 << count.bit_length()
        winners = array("q", [0]) * self.leaves + array("q", range(self.leaves))
        for game in range(self.leaves - 1, 0, -1):
            winners[game] = winners[2 * game]
        scores, wanted, decided = (
            array("d", [INFINITY]) * self.leaves,
            array("q", [0]) * count,
            array("q", [0]) * count,
        )
        self.hints = array("q", [0]) * count  # for each variable, the value to try first
        self.buffers = winners, scores, wanted, decided
        self.winners, self.scores, self.wanted = as_ints(winners), as_reals(scores), as_ints(wanted)
        self.preferred, self.decided = as_ints(self.hints), as_ints(decided)
        for variable in results:
            self.decided[variable] = 1

    def want(self, variables: Iterable[int], is_wanted: Flag) -> None:
        """Choose among these too, or no longer."""
        for variable in variables:
            self.wanted[variable] = is_wanted
            self.store.touched.add(variable)

    def shake(self, random: Random) -> None:
        for variable in range(self.store.count):
            self.preferred[variable] = random.randrange(len(self.store.values[variable]))
        self.store.pace(500 * self.store.count)

    def may_take(self, variable: Index) -> Flag:
        """No rule may branch on another variable, or a component's solutions would be met twice."""
        return self.wanted[variable] != 0 and self.store.is_shared(variable)

    def choose(self) -> Flag:
        self.variable = self.best()
        if self.variable < 0:
            return False
        self.value = self.preferred[self.variable]
        if not self.store.has(self.variable, self.value):
            self.value = self.store.after(self.variable, -1)
        return True

    def best(self) -> Index:
        """The variable to branch on, or -1."""
        winners, scores, touched = self.winners, self.scores, self.store.touched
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
        store = self.store
        if not self.may_take(variable):
            return INFINITY
        watchers: array[int] = self.network.watchers[variable]
        weight: Real = 0.01
        count: Index = len(watchers)
        for index in range(0, count, 2):
            watcher: Propagator = self.network.propagators[as_ints(watchers)[index]]
            if store.cells[watcher.free_cell] > 1:
                weight += watcher.weight
        store.pace(30 + count)
        return store.cells[variable] / weight * (1e30 if self.decided[variable] else 1)
