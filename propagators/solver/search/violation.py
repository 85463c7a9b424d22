# cython: infer_types=True, boundscheck=False, wraparound=False
"""How far a sequence is from satisfying a constraint. The automaton's moves are learnt as they come up."""

from __future__ import annotations

from array import array
from math import log2
from typing import Any

from glue import REJECTED, Aggregator
from propagators.automata.results import Allowed
from propagators.automata.semantics import Single
from propagators.support.native import INFINITY, Flag, Index, Ints, Real, as_ints, as_reals

_MOST_MOVES = 1 << 19


class Misfit:
    """A state is a configuration with the latest value. The rank after the last one ends the sequence."""

    def __init__(self, model: Single, allowed: Allowed, values: list[Any]) -> None:
        self.model, self.allowed, self.values, self.width = model, allowed, values, len(values) + 1
        self.is_sum = model.machine.aggregator is Aggregator.SUM
        self.is_max = model.machine.aggregator is Aggregator.MAX
        self.distances: dict[float, float] = {}
        self.forget()

    def forget(self) -> None:
        self.states: list[Any] = [None]
        self.numbers: dict[Any, int] = {}
        self.buffers: Any = array("q"), array("d")
        self.distances.clear()
        self.grow()

    def grow(self) -> None:
        """A target of 0 is not known yet, and -1 rejects. A weight of infinity is none."""
        more = 2 * len(self.states) * self.width - len(self.buffers[0])
        self.buffers[0].extend(array("q", [0]) * more)
        self.buffers[1].extend(array("d", [INFINITY]) * more)
        self.targets, self.weights = as_ints(self.buffers[0]), as_reals(self.buffers[1])
        self.room = 2 * len(self.states)

    def of(self, ranks: Ints, length: Index) -> Real:
        """0 if it holds, and else from 1 on."""
        state: Index = 0
        total: Real = INFINITY
        if self.room * self.width > _MOST_MOVES + 4 * self.width * length:
            self.forget()
        for position in range(length + 1):
            rank = ranks[position] if position < length else self.width - 1
            move = state * self.width + rank
            if not self.targets[move]:
                self.learn(state, rank)
            state, weight = self.targets[move], self.weights[move]
            if state < 0:
                return 3.0 - position / (length + 1.0)
            if total == INFINITY:
                total = weight
            elif weight != INFINITY:
                total = (
                    total + weight
                    if self.is_sum
                    else max(total, weight)
                    if self.is_max
                    else min(total, weight)
                )
        known = self.distances.get(total)
        return self.distances.setdefault(total, self.distance(total)) if known is None else known

    def learn(self, state: Index, rank: Index) -> Flag:
        weight: Any
        machine, here, target = self.model.machine, self.states[state], -1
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
        if len(self.states) > self.room:
            self.grow()
        self.targets[state * self.width + rank] = target
        if target > 0 and weight is not None:
            self.weights[state * self.width + rank] = max(-1e100, min(weight, 1e100))
        return True

    def distance(self, total: float) -> float:
        if self.model.machine.aggregator is None:
            return 0
        if total == INFINITY or not self.allowed.numbers:
            return 0 if total == INFINITY and self.model.default in self.allowed else 3
        gap = self.allowed.distance(round(total))
        return 1 + log2(1 + min(gap, 10**9)) / 2 if gap else 0
