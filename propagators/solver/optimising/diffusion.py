# cython: infer_types=True, boundscheck=False, wraparound=False
"""A lower bound on the cost, from cheapest sweeps.

Each value's cost is split between the value itself and the diagrams on its variable. However it is split, the
cheapest solutions of the diagrams and the cheapest values add up to a bound. Evening out what each side
thinks of a value raises it: this is min-sum diffusion (Werner, IEEE TPAMI 29, 2007). Ties stall that, so at
first the minima are soft: solutions that are a little dearer count too. The split always holds whole numbers.
"""

from __future__ import annotations

from array import array
from fractions import Fraction
from itertools import accumulate
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.propagators.mdd_sweep import Sweep
from propagators.support import uncompiled as cython
from propagators.support.native import INFINITY, Flag, Index, Int, Real, Reals, as_reals, onward, soft_min

_ZERO = array("d", [0])


@cython.final
@cython.cclass
class Diffusion(Propagator):
    """Prunes against a limit on the cost. Any split is right anywhere, so none is on the trail."""

    filters: list[DiagramFilter]
    starts: list[int]  # of each filter's labels in the split, which begins with the values
    arrays: Any  # the split, the one that was kept, and room for a sweep
    split: Reals
    weights: Reals
    through: Reals
    moves: Reals
    sweep: Sweep
    doublings: Any  # of the costs, so that they add up to about 2 ** 30
    widest: Real  # no share gets further from 0, so that all sums stay exact
    most: Real

    def __init__(self, store: Store, filters: list[DiagramFilter], costs: dict[int, list[int]]) -> None:
        Propagator.__init__(self, store, sorted(set(costs).union(*[one.variables for one in filters])))
        self.filters, self.sweep = filters, Sweep(True)
        self.is_late, self.ties, self.most = True, 0, INFINITY
        self.doublings = 30 - sum(map(max, costs.values())).bit_length()
        self.widest = 2.0**50 / (1 + sum([one.length for one in filters]))
        labels = [one.diagram.labels for one in filters]
        self.starts = list(accumulate(labels, initial=store.first_value[store.count]))
        split = _ZERO * (self.starts[len(filters)] + 1)
        for variable, own in costs.items():
            for value in range(len(own)):
                split[store.first_value[variable] + value] = self.scaled(own[value])
        self.arrays = [split, split[:], *[_ZERO * max(labels, default=1) for _ in range(3)]]
        self.split, self.weights = as_reals(split), as_reals(self.arrays[2])
        self.through, self.moves = as_reals(self.arrays[3]), as_reals(self.arrays[4])

    def limit(self, most: int | None) -> None:
        """With `None` it rests. It must be woken after this."""
        self.most = INFINITY if most is None else self.scaled(most)
        self.arrays[0][:] = self.arrays[1]

    def improve(self, softness: Fraction, rounds: int) -> int:
        """Go on from the split that was kept, keep the new one, and return its bound."""
        self.arrays[0][:] = self.arrays[1]
        for _ in range(rounds):
            self.diffuse(float(softness * Fraction(2) ** self.doublings))
        self.arrays[1][:] = self.arrays[0]
        bound = int(self.diffuse(0))
        return int(-(-bound >> self.doublings) if self.doublings > 0 else bound << -self.doublings)

    def scaled(self, cost: Any) -> Any:
        return cost << self.doublings if self.doublings > 0 else cost >> -self.doublings

    @cython.cfunc
    def propagate(self) -> Flag:
        store = self.store
        if self.most == INFINITY:
            return True
        slack = self.most - self.diffuse(0)
        for position in range(self.length if slack >= 0 else 0):
            variable = self.scope[position]
            dearest, value = self.least_own(variable) + slack, store.after(variable, -1)
            while value >= 0:
                if self.split[store.first_value[variable] + value] > dearest:
                    store.remove(variable, value)
                value = store.after(variable, value)
        return slack >= 0

    @cython.cfunc
    @cython.exceptval(check=True)
    def diffuse(self, softness: Real) -> Real:
        """One round. With no softness it returns the bound."""
        bound: Real = 0
        sweep = self.sweep
        sweep.softness = softness
        for number in range(len(self.filters)):
            filter: DiagramFilter = self.filters[number]
            shares = onward(self.split, self.starts[number])
            for position in range(filter.length):
                self.weigh(filter, position, shares)
            sweep.forward(filter, self.weights)
            for position in range(filter.length - 1, -1, -1):
                sweep.backward(position, self.weights, self.through)
                if self.even_out(filter, position, shares):
                    self.weigh(filter, position, shares)
                    sweep.backward(position, self.weights, self.through)
            least: Real = INFINITY
            for label in range(filter.first_label[1]):
                least = min(least, self.weights[label] + self.through[label])
            bound += least
        for position in range(self.length):
            bound += self.least_own(self.scope[position])
        return bound

    @cython.cfunc
    def weigh(self, filter: DiagramFilter, position: Index, shares: Reals) -> Flag:
        """A diagram that is no longer open may still have edges whose values are gone."""
        layer: Layer = filter.layers[position]
        first = filter.first_label[position]
        for label in range(first, first + layer.labels):
            self.weights[label] = INFINITY
        value = self.store.after(layer.variable, -1)
        while value >= 0:
            label = first + layer.classes[value]
            self.weights[label] = shares[label]
            value = self.store.after(layer.variable, value)
        return self.store.pace(30 + 15 * layer.values)

    @cython.cfunc
    def even_out(self, filter: DiagramFilter, position: Index, shares: Reals) -> Flag:
        """Move half the difference between what a label costs the variable and what it costs the diagram."""
        layer: Layer = filter.layers[position]
        store, moves, first = self.store, self.moves, filter.first_label[position]
        if store.cells[layer.variable] == 1:
            return False
        own = onward(self.split, store.first_value[layer.variable])
        for label in range(first, first + layer.labels):
            moves[label] = INFINITY
        value = store.after(layer.variable, -1)
        while value >= 0:
            label = first + layer.classes[value]
            moves[label] = soft_min(moves[label], own[value], self.sweep.softness)
            value = store.after(layer.variable, value)
        middle: Real = 0
        count: Index = 0
        for label in range(first, first + layer.labels):
            if moves[label] < INFINITY:
                moves[label] = (moves[label] - self.through[label] - shares[label]) / 2
                middle, count = middle + moves[label], count + 1
        for label in range(first, first + layer.labels):
            move = moves[label] - middle / count  # so that the shares do not drift
            whole: Int = int(move) if -self.widest < shares[label] + move < self.widest else 0
            moves[label] = whole
            shares[label] += whole
        for value in range(layer.values):
            if layer.classes[value] >= 0:
                own[value] -= moves[first + layer.classes[value]]
        return store.pace(50 + 30 * layer.values)

    @cython.cfunc
    def least_own(self, variable: Index) -> Real:
        least: Real = INFINITY
        value = self.store.after(variable, -1)
        while value >= 0:
            least = min(least, self.split[self.store.first_value[variable] + value])
            value = self.store.after(variable, value)
        return least
