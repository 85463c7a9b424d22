# cython: infer_types=True, boundscheck=False, wraparound=False
"""Belief propagation: each value's marginal, its likely share of the solutions, from what each MDD knows.

After Pesant, "From support propagation to belief propagation in constraint programming", JAIR 66, 2019. A
variable tells an MDD the product of what its other MDDs said. The MDD answers with the weighted share of its
solutions through each label. Where the MDDs form a tree, this converges to the exact marginals. They only
guide the search, so rounding can lose no solution.
"""

from __future__ import annotations

from array import array
from random import Random
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.solver.engine.store import Store
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.sweeps.live_view import LiveView
from propagators.solver.sweeps.semirings import SumProduct
from propagators.support.native import INFINITY, Flag, Index, Real, Reals, as_reals, held_ints, held_reals

_ONE = array("d", [1])


class Beliefs:
    """The marginals of a store's values, and each MDD's latest message: a weight for each of its labels."""

    def __init__(self, store: Store, propagators: list[MddPropagator]) -> None:
        self.store = store
        self.propagators = propagators
        self.view = LiveView()
        self.sweep = SumProduct()
        self.messages = [_ONE * (propagator.mdd.labels + 1) for propagator in propagators]
        # What each one's penalties weigh. Those with none share an array.
        self.penalties = [_ONE * len(each.penalties) if each.penalties else _ONE for each in propagators]
        labels = max([propagator.listed.all_labels for propagator in propagators], default=0) + 1
        self.buffers: list[Any] = []
        self.known = {variable for propagator in propagators for variable in propagator.variables}
        self.first_value = held_ints(self.buffers, store.value_starts(self.known))
        values = self.first_value[store.count]
        self.priors = _ONE * values
        self.noisy_priors = _ONE * values
        self.marginals = held_reals(self.buffers, _ONE * values)
        self.weights = held_reals(self.buffers, _ONE * labels)  # of one MDD's labels, for its sweep
        self.through = held_reals(self.buffers, _ONE * labels)  # and what that makes of them

    def marginal(self, variable: Index, value: Index) -> Real:
        """Return the marginal of a free variable's value, as of the latest `exchange`."""
        return self.marginals[self.first_value[variable] + value]

    def set_priors(self, priors: dict[int, list[float]]) -> None:
        """Say what the values of some `known` variables weigh of themselves."""
        for variable, by_value in priors.items():
            first = self.first_value[variable]
            self.priors[first : first + len(by_value)] = array("d", by_value)
        self.noisy_priors[:] = self.priors
        self.store.add_work(300 * len(priors))

    def set_penalties(self, weights: dict[MddPropagator, array[float]]) -> None:
        """Say what the `penalties` of each priced MDD weigh."""
        self.penalties = [weights.get(propagator, _ONE) for propagator in self.propagators]

    def forget(self) -> None:
        """Begin again with no messages."""
        self.messages = [_ONE * len(message) for message in self.messages]

    def shake(self, random: Random, noise: Real) -> None:
        """Change each value's prior at random, by up to the fraction `noise`."""
        noisy_priors, priors = as_reals(self.noisy_priors), as_reals(self.priors)
        draws: bytes = random.randbytes(len(self.priors))
        for value in range(len(draws)):
            draw: Real = draws[value]
            noisy_priors[value] = priors[value] * (1 + noise * (draw / 128 - 1))
        self.store.add_work(10 * len(draws))

    def exchange(self, rounds: Index) -> Flag:
        """Bring the marginals of the free variables up to date, by so many rounds of messages."""
        propagator: MddPropagator
        store, priors = self.store, as_reals(self.noisy_priors)
        for value in range(self.first_value[store.count]):
            self.marginals[value] = priors[value]
        senders = [
            (propagator, message, penalties)
            for propagator, message, penalties in zip(self.propagators, self.messages, self.penalties)
            if propagator.free()
            > (0 if propagator.mdd.is_priced else 1)  # a penalty still tells on a last one
        ]
        for propagator, message, _ in senders:
            for position in range(propagator.length):
                self.multiply(propagator, position, as_reals(message))
        for _round in range(rounds):
            for propagator, message, penalties in senders:
                for position in range(propagator.length):
                    self.weigh_labels(propagator, position, as_reals(message))
                store.add_work(self.view.follow(propagator))
                self.sweep.begin(self.view, self.weights, as_reals(penalties))
                self.sweep.forward()
                for position in range(propagator.length - 1, -1, -1):
                    store.add_work(self.sweep.backward(position, self.through))
                    if self.update_message(propagator, position, as_reals(message)):
                        self.multiply(propagator, position, self.through)
        return True

    def multiply(self, propagator: MddPropagator, position: Index, factors: Reals) -> Flag:
        """Multiply a variable's marginals by a factor for each label, and make them add up to 1."""
        least: Real = 1e-200  # so that their total is never 0
        layer: Layer = propagator.layers[position]
        store, marginals = self.store, self.marginals
        labels = propagator.first_label[position]
        first = self.first_value[layer.variable]
        word = store.first_word[layer.variable]
        if store.cells[layer.variable] == 1:
            return False
        total: Real = 0
        for value in range(layer.values):
            if store.cells[word + (value >> 6)] >> (value & 63) & 1:
                factor = factors[labels + layer.label_of[value]]
                marginals[first + value] = max(marginals[first + value] * factor, least)
                total += marginals[first + value]
            else:
                marginals[first + value] = 0
        scale = 1 / total
        for value in range(first, first + layer.values):
            marginals[value] *= scale
        return store.add_work(10 + 4 * layer.values)

    def weigh_labels(self, propagator: MddPropagator, position: Index, message: Reals) -> Flag:
        """Weigh each label by its values' marginals, without what this MDD has said of it."""
        least: Real = 1e-30  # a sweep multiplies eight of them before it rescales
        layer: Layer = propagator.layers[position]
        weights = self.weights
        labels = propagator.first_label[position]
        first = self.first_value[layer.variable]
        is_fixed: Flag = self.store.cells[layer.variable] == 1
        for label in range(labels, labels + layer.labels):
            weights[label] = is_fixed
        if is_fixed:
            return False
        for value in range(layer.values):
            if layer.label_of[value] >= 0:
                weights[labels + layer.label_of[value]] += self.marginals[first + value]
        heaviest: Real = 0
        for label in range(labels, labels + layer.labels):
            weights[label] /= message[label]
            heaviest = max(heaviest, weights[label])
        for label in range(labels, labels + layer.labels):
            if weights[label] > 0:
                weights[label] = max(weights[label] / heaviest, least)
        return True

    def update_message(self, propagator: MddPropagator, position: Index, message: Reals) -> Flag:
        """Move the message half way to the sweep's, as damping. If true, `through` has the factors."""
        least: Real = 1e-9  # so that a value can recover
        through = self.through
        first = propagator.first_label[position]
        stop = propagator.first_label[position + 1]
        if self.store.cells[propagator.scope[position]] == 1:
            return False
        old_total: Real = 0
        new_total: Real = 0
        for label in range(first, stop):
            if self.weights[label] > 0:
                old_total += message[label]
                new_total += through[label]
        if not 1e-300 < new_total < INFINITY:  # the sweep has underflowed
            return False
        for label in range(first, stop):
            if self.weights[label] > 0:
                damped = max((message[label] / old_total + through[label] / new_total) / 2, least)
                through[label] = damped / message[label]
                message[label] = damped
        return True
