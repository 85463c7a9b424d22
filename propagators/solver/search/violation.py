# cython: infer_types=True, boundscheck=False, wraparound=False
"""Measuring how far a sequence is from satisfying a constraint.

The automaton's moves are learnt as they come up.
"""

from __future__ import annotations

from array import array
from math import log2
from typing import Any

from glue import REJECTED, Aggregator
from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.inputs.values import canonical, is_number
from propagators.support.native import INFINITY, Flag, Index, Ints, Real, as_ints, as_reals

_MOST_MOVES = 1 << 19  # that are remembered: 8 MB of them


class ViolationMeter:
    """A meter runs a constraint's machine on ranks, through a table of the moves that it has met.

    A state is a configuration with the latest value. The rank after the last one ends the sequence.
    """

    def __init__(self, semantics: Single, allowed: Allowed, values: list[Any]) -> None:
        """`values` has the value of each rank."""
        self.semantics = semantics
        self.allowed = allowed
        self.values = [canonical(value, semantics.machine.kind) for value in values]
        self.step = _mean_step(self.values)
        self.width = len(values) + 1
        self.is_sum = semantics.machine.aggregator is Aggregator.SUM
        self.is_max = semantics.machine.aggregator is Aggregator.MAX
        self.distances: dict[float, float] = {}
        self.exact_weights: dict[float, Any] = {}  # those that are no ints, by their nearest doubles
        self.forget()

    def forget(self) -> None:
        self.states: list[Any] = [None]
        self.numbers: dict[Any, int] = {}
        self.target_buffer: Any = array("q")
        self.weight_buffer: Any = array("d")
        self.distances.clear()
        self.exact_weights.clear()
        self.grow()

    def grow(self) -> None:
        """Make room for twice the states. A target of 0 is unknown, -1 rejects, and no weight is infinity."""
        self.capacity = 2 * len(self.states)
        more = self.capacity * self.width - len(self.target_buffer)
        self.target_buffer.extend(array("q", [0]) * more)
        self.weight_buffer.extend(array("d", [INFINITY]) * more)
        self.targets = as_ints(self.target_buffer)
        self.weights = as_reals(self.weight_buffer)

    def measure(self, ranks: Ints, length: Index) -> Real:
        """Return the violation of a sequence: 0 if it holds, and else from 1 on."""
        state: Index = 0
        total: Real = INFINITY
        if self.capacity * self.width > _MOST_MOVES + 4 * self.width * length:
            self.forget()
        for position in range(length + 1):
            rank = ranks[position] if position < length else self.width - 1
            move = state * self.width + rank
            if not self.targets[move]:
                self.learn(state, rank)
            state, weight = self.targets[move], self.weights[move]
            if state < 0:
                return 3.0 - position / (length + 1.0)  # the later it rejects, the nearer it is
            if weight == INFINITY:
                continue
            if total == INFINITY:
                total = weight
            elif self.is_sum:
                total += weight
            else:
                total = max(total, weight) if self.is_max else min(total, weight)
        known = self.distances.get(total)
        return self.distances.setdefault(total, self.distance(total)) if known is None else known

    def learn(self, state: Index, rank: Index) -> Flag:
        """Ask the machine for a move, and put it into the table."""
        weight: Any
        machine = self.semantics.machine
        here = self.states[state]
        target = -1
        if rank == self.width - 1:
            weight = machine.last(*here)
            target = -1 if weight is REJECTED else 1
        else:
            y = self.values[rank]
            move = machine.move(here[0], here[1], y) if state else machine.first(y)
            weight = None if move is None else move[1]
            if move is not None:
                there = move[0], y
                target = self.numbers.setdefault(there, len(self.states))
                if target == len(self.states):
                    self.states.append(there)
        if len(self.states) > self.capacity:
            self.grow()
        self.targets[state * self.width + rank] = target
        if target > 0 and weight is not None:
            near = float(max(-1e100, min(weight, 1e100)))
            self.weights[state * self.width + rank] = near
            if type(weight) is not int:
                self.exact_weights[near] = weight
        return True

    def distance(self, total: float) -> float:
        """Return the violation of an aggregate.

        It grows slowly, so that no one constraint outweighs the others.
        """
        if self.semantics.machine.aggregator is None:
            return 0
        if total == INFINITY:
            return (
                0
                if self.allowed.has_default(self.semantics.default, self.semantics.machine.aggregator)
                else 3
            )
        if self.allowed.least is None:
            return 3
        # Only a least or a greatest can be no int. It is then one of the weights, and on the values' scale.
        exact = self.exact_weights.get(total)
        gap = self.allowed.distance(round(total) if exact is None else exact)
        steps = float(min(gap, 1e100)) / (1 if exact is None else self.step)
        return 1 + log2(1 + min(steps, 1e9)) / 2 if gap else 0


def _mean_step(values: list[Any]) -> float:
    """Return the mean distance between neighbours among the finite numbers, or else 1."""
    numbers = [float(value) for value in values if is_number(value) and -1e100 < value < 1e100]
    spread = max(numbers, default=0) - min(numbers, default=0)
    return spread / (len(numbers) - 1) if spread > 1e-100 else 1
