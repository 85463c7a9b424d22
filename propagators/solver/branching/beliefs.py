# cython: infer_types=True, boundscheck=False, wraparound=False
"""Belief propagation: each value's likely share of the solutions, from what each diagram knows of its own.

After Pesant, "From support propagation to belief propagation in constraint programming", JAIR 66, 2019. A
variable tells a diagram the product of what its other diagrams said. The diagram answers with the weighted
share of its solutions through each label. Beliefs only guide the search, so rounding can lose no solution.
"""

from __future__ import annotations

from array import array
from random import Random

from propagators.mdd.diagram import Layer
from propagators.solver.engine.store import Store
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.propagators.mdd_sweep import Sweep
from propagators.support.native import INFINITY, Flag, Index, Real, Reals, as_reals

_ONE = array("d", [1])


class Beliefs:
    def __init__(self, store: Store, filters: list[DiagramFilter]) -> None:
        self.store, self.filters, self.sweep = store, filters, Sweep(False)
        self.messages = [_ONE * (filter.diagram.labels + 1) for filter in filters]
        labels, values = max(map(len, self.messages), default=1), store.first_value[store.count]
        self.own_weights, self.priors = _ONE * values, _ONE * values  # by value, without noise and with it
        self.buffers = _ONE * values, _ONE * labels, _ONE * labels
        self.shares, self.weights = as_reals(self.buffers[0]), as_reals(self.buffers[1])
        self.through = as_reals(self.buffers[2])

    def weigh(self, weights: dict[int, list[float]]) -> None:
        """Say what the values of some variables weigh of themselves."""
        for variable, own in weights.items():
            first = self.store.first_value[variable]
            self.own_weights[first : first + len(own)] = array("d", own)
        self.priors[:] = self.own_weights
        self.store.pace(300 * len(weights))

    def forget(self) -> None:
        self.messages = [_ONE * len(message) for message in self.messages]

    def shake(self, random: Random) -> None:
        """Change each value's weight a little, at random."""
        priors, weights = as_reals(self.priors), as_reals(self.own_weights)
        draws: bytes = random.randbytes(len(self.priors))
        for value in range(len(draws)):
            draw: Real = draws[value]
            priors[value] = weights[value] * (1 + 0.3 * (draw / 128 - 1))
        self.store.pace(10 * len(draws))

    def exchange(self, rounds: Index) -> Flag:
        """Bring the shares of the free variables' values up to date."""
        filter: DiagramFilter
        store, priors = self.store, as_reals(self.priors)
        for value in range(store.first_value[store.count]):
            self.shares[value] = priors[value]
        talks = [(filter, own) for filter, own in zip(self.filters, self.messages) if filter.free() > 1]
        for filter, own in talks:
            for position in range(filter.length):
                self.hear(filter, position, as_reals(own))
        for _ in range(rounds):
            for filter, own in talks:
                for position in range(filter.length):
                    self.tell(filter, position, as_reals(own))
                self.sweep.forward(filter, self.weights)
                for position in range(filter.length - 1, -1, -1):
                    self.sweep.backward(position, self.weights, self.through)
                    if self.answer(filter, position, as_reals(own)):
                        self.hear(filter, position, self.through)
        return True

    def hear(self, filter: DiagramFilter, position: Index, factors: Reals) -> Flag:
        """Multiply a variable's shares by a factor for each label, and make them add up to 1."""
        layer: Layer = filter.layers[position]
        store, shares, labels = self.store, self.shares, filter.first_label[position]
        first, word = store.first_value[layer.variable], store.first_word[layer.variable]
        if store.cells[layer.variable] == 1:
            return False
        total: Real = 0
        for value in range(layer.values):
            if store.cells[word + (value >> 6)] >> (value & 63) & 1:
                shares[first + value] = max(
                    shares[first + value] * factors[labels + layer.classes[value]], 1e-200
                )
                total += shares[first + value]
            else:
                shares[first + value] = 0
        total = 1 / total
        for value in range(first, first + layer.values):
            shares[value] *= total
        return store.pace(10 + 4 * layer.values)

    def tell(self, filter: DiagramFilter, position: Index, message: Reals) -> Flag:
        """Weigh each label by its values' shares, without what the diagram said of it."""
        layer: Layer = filter.layers[position]
        weights, labels = self.weights, filter.first_label[position]
        first = self.store.first_value[layer.variable]
        is_fixed: Flag = self.store.cells[layer.variable] == 1
        for label in range(labels, labels + layer.labels):
            weights[label] = is_fixed
        if is_fixed:
            return False
        for value in range(layer.values):
            if layer.classes[value] >= 0:
                weights[labels + layer.classes[value]] += self.shares[first + value]
        heaviest: Real = 0
        for label in range(labels, labels + layer.labels):
            weights[label] /= message[label]
            heaviest = max(heaviest, weights[label])
        for label in range(labels, labels + layer.labels):
            if weights[label] > 0:
                weights[label] = max(weights[label] / heaviest, 1e-30)  # the least that a sweep takes
        return True

    def answer(self, filter: DiagramFilter, position: Index, message: Reals) -> Flag:
        """Move the message half way to the sweep's, above a floor. If true, `through` has the factors."""
        through, first, stop = self.through, filter.first_label[position], filter.first_label[position + 1]
        if self.store.cells[filter.scope[position]] == 1:
            return False
        old: Real = 0
        new: Real = 0
        for label in range(first, stop):
            if self.weights[label] > 0:
                old, new = old + message[label], new + through[label]
        if not 1e-300 < new < INFINITY:  # the sweep has underflowed
            return False
        for label in range(first, stop):
            if self.weights[label] > 0:
                share = max((message[label] / old + through[label] / new) / 2, 1e-9)
                through[label], message[label] = share / message[label], share
        return True
