# cython: infer_types=True, boundscheck=False, wraparound=False
"""A Lagrangian bound on the cost, from cheapest sweeps.

Multipliers split each value's cost between the value itself and the MDDs on its variable. Whatever they are,
the cheapest solutions of the MDDs, with their penalties, and the cheapest values add up to a bound. Evening
out what each side thinks of a value raises it: this is min-sum diffusion (Werner, IEEE TPAMI 29, 2007). Ties
stall that, so at first the minima are smoothed: solutions that are a little dearer count too. Multipliers are
whole numbers.
"""

from __future__ import annotations

from array import array
from fractions import Fraction
from itertools import accumulate
from typing import Any

from propagators.mdd.diagram import Layer
from propagators.model.pricing import Costs, spread_of
from propagators.model.scale import CostScale
from propagators.problems.goals import grown
from propagators.solver.engine.propagation import PropagationEngine, Propagator
from propagators.solver.engine.store import Store
from propagators.solver.optimise.penalties import Penalties
from propagators.solver.parameters import Parameters
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.sweeps.live_view import LiveView
from propagators.solver.sweeps.semirings import MinPlus
from propagators.support import uncompiled as cython
from propagators.support.native import (
    INFINITY,
    Flag,
    Index,
    Int,
    Ints,
    Real,
    Reals,
    as_reals,
    held_ints,
    held_reals,
    onward,
    soft_min,
)

_ZERO = array("d", [0])


@cython.final
@cython.cclass
class LagrangianBound(Propagator):
    """A `LowerBound`, and the propagator that prunes by it.

    Any multipliers give a true bound anywhere in the search, so they are not on the trail.
    """

    engine: Any
    parameters: Any
    propagators: list[MddPropagator]
    buffers: list[Any]
    multiplier_buffer: array[float]
    root_multipliers: array[float]  # the best for the top of the search, where each proof starts
    multipliers: Reals  # what each value costs of itself, and then each MDD's labels
    first_value: Ints  # of each variable, among the multipliers
    starts: list[int]  # of each MDD's labels among the multipliers
    penalties: list[Any]  # of each MDD, scaled
    weights: Reals  # for the sweep over one MDD
    through: Reals
    moves: Reals
    view: LiveView
    sweep: MinPlus
    scale: Any  # in which the costs add up to 2 ** 30 or more, and to less than 2 ** 44
    widest: Real  # no multiplier gets further from 0, so that all sums stay exact
    cutoff: Real
    temperatures: list[int]
    softness: Any
    rounds: Any

    def __init__(
        self,
        engine: PropagationEngine,
        propagators: list[MddPropagator],
        costs: Costs,
        penalties: Penalties,
        temperatures: list[int],
        parameters: Parameters,
    ) -> None:
        store: Store = engine.store
        scopes = [propagator.variables for propagator in propagators]
        self.buffers = []
        first_values = store.value_starts(set().union(*scopes))
        self.first_value = held_ints(self.buffers, first_values)
        # No cost is negative, so the bound holds without those of the variables that have no multipliers.
        costs = {each: costs[each] for each in costs if first_values[each] < first_values[each + 1]}
        Propagator.__init__(self, store, sorted(set(costs).union(*scopes)))
        self.is_late = True
        self.degree = 0
        self.engine = engine
        self.parameters = parameters
        self.propagators = propagators
        self.view = LiveView()
        self.sweep = MinPlus()
        self.cutoff = INFINITY
        self.temperatures = temperatures
        self.softness = Fraction(max(temperatures))
        self.rounds = parameters.first_softness_rounds
        spread = spread_of(costs) + penalties.spread
        self.scale = CostScale.fitting(spread, 44, max(30 - spread.bit_length(), 0))
        self.penalties = [
            array("d", [self.scale.of_cost(whole) for whole in penalties.of_mdds[propagator]])
            if propagator.penalties
            else _ZERO
            for propagator in propagators
        ]
        self.widest = 2.0**50 / (1 + sum(map(len, scopes)))
        labels = [propagator.mdd.labels for propagator in propagators]
        self.starts = list(accumulate(labels, initial=self.first_value[store.count]))
        self.multiplier_buffer = _ZERO * (self.starts[len(propagators)] + 1)
        self.multipliers = as_reals(self.multiplier_buffer)
        for variable, by_value in costs.items():
            for value in range(len(by_value)):
                self.multipliers[self.first_value[variable] + value] = self.scale.of_cost(by_value[value])
        self.root_multipliers = self.multiplier_buffer[:]
        most = max([propagator.listed.all_labels for propagator in propagators])
        self.weights = held_reals(self.buffers, _ZERO * most)
        self.through = held_reals(self.buffers, _ZERO * most)
        self.moves = held_reals(self.buffers, _ZERO * most)
        engine.add(self)

    @property
    def name(self) -> str:
        return "Lagrangian bound"

    @property
    def can_improve(self) -> bool:
        return True

    def set_cutoff(self, cutoff: int, is_proof: bool) -> None:
        self.cutoff = self.scale.of_cost(cutoff) if is_proof else INFINITY
        self.multiplier_buffer[:] = self.root_multipliers
        self.engine.wake(self)

    def improve(self) -> int:
        """Diffuse at one softness. That falls from call to call, and then begins again with more rounds."""
        self.multiplier_buffer[:] = self.root_multipliers
        for _ in range(self.rounds):
            self.diffuse(float(self.softness * Fraction(2) ** self.scale.doublings))
        self.root_multipliers[:] = self.multiplier_buffer
        self.softness *= self.parameters.softness_decay
        if self.softness < Fraction(min(self.temperatures), self.parameters.least_softness_divisor):
            self.softness = Fraction(max(self.temperatures))
            self.rounds = grown(self.rounds, self.parameters.softness_round_growth)
        return int(self.scale.least_cost(self.diffuse(0)))

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store = self.store
        if self.cutoff == INFINITY:
            return True
        slack = self.cutoff - self.diffuse(0)
        for position in range(self.length if slack >= 0 else 0):
            variable = self.scope[position]
            dearest = self.least_multiplier(variable) + slack
            value = store.next_value(variable, -1)
            while value >= 0:
                if self.multipliers[self.first_value[variable] + value] > dearest:
                    store.remove(variable, value)
                value = store.next_value(variable, value)
        return slack >= 0

    @cython.cfunc
    @cython.exceptval(check=True)
    def diffuse(self, softness: Real) -> Real:
        """Even out all multipliers once. With no softness, return the bound."""
        bound: Real = 0
        sweep = self.sweep
        sweep.softness = softness
        for number in range(len(self.propagators)):
            propagator: MddPropagator = self.propagators[number]
            label_multipliers = onward(self.multipliers, self.starts[number])
            for position in range(propagator.length):
                self.weigh(propagator, position, label_multipliers)
            self.store.add_work(self.view.follow(propagator))
            sweep.begin(self.view, self.weights, as_reals(self.penalties[number]))
            sweep.forward()
            for position in range(propagator.length - 1, -1, -1):
                self.store.add_work(sweep.backward(position, self.through))
                if self.even_out(propagator, position, label_multipliers):
                    self.weigh(propagator, position, label_multipliers)
                    self.store.add_work(sweep.backward(position, self.through))
            least: Real = INFINITY
            for label in range(propagator.first_label[1]):
                least = min(least, self.weights[label] + self.through[label])
            bound += least
        for position in range(self.length):
            bound += self.least_multiplier(self.scope[position])
        return bound

    @cython.cfunc
    @cython.exceptval(-1)
    def weigh(self, propagator: MddPropagator, position: Index, label_multipliers: Reals) -> Flag:
        """Weigh a layer's labels. An MDD that is no longer open may have some whose values are gone."""
        layer: Layer = propagator.layers[position]
        first = propagator.first_label[position]
        for label in range(first, first + layer.labels):
            self.weights[label] = INFINITY
        value = self.store.next_value(layer.variable, -1)
        while value >= 0:
            label = first + layer.label_of[value]
            self.weights[label] = label_multipliers[label]
            value = self.store.next_value(layer.variable, value)
        return self.store.add_work(30 + 15 * layer.values)

    @cython.cfunc
    @cython.exceptval(-1)
    def even_out(self, propagator: MddPropagator, position: Index, label_multipliers: Reals) -> Flag:
        """Move half the difference between what a label costs the variable and what it costs the MDD."""
        layer: Layer = propagator.layers[position]
        store = self.store
        moves = self.moves
        first = propagator.first_label[position]
        if store.cells[layer.variable] == 1:
            return False
        value_multipliers = onward(self.multipliers, self.first_value[layer.variable])
        for label in range(first, first + layer.labels):
            moves[label] = INFINITY
        value = store.next_value(layer.variable, -1)
        while value >= 0:
            label = first + layer.label_of[value]
            moves[label] = soft_min(moves[label], value_multipliers[value], self.sweep.softness)
            value = store.next_value(layer.variable, value)
        middle: Real = 0
        count: Index = 0
        for label in range(first, first + layer.labels):
            if moves[label] < INFINITY:
                moves[label] = (moves[label] - self.through[label] - label_multipliers[label]) / 2
                middle += moves[label]
                count += 1
        for label in range(first, first + layer.labels):
            move = moves[label] - middle / count  # so that the multipliers do not drift
            whole: Int = int(move) if -self.widest < label_multipliers[label] + move < self.widest else 0
            moves[label] = whole
            label_multipliers[label] += whole
        for value in range(layer.values):
            if layer.label_of[value] >= 0:
                value_multipliers[value] -= moves[first + layer.label_of[value]]
        return store.add_work(50 + 30 * layer.values)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def least_multiplier(self, variable: Index) -> Real:
        least: Real = INFINITY
        value = self.store.next_value(variable, -1)
        while value >= 0:
            least = min(least, self.multipliers[self.first_value[variable] + value])
            value = self.store.next_value(variable, value)
        return least
