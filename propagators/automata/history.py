"""A machine that goes on from known values."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from functools import reduce
from typing import Any

from glue import REJECTED
from propagators.automata.machine import Calls, Machine, Move, Wrapper
from propagators.automata.outcomes import Aggregate, Outcome


def after(machine: Machine, history: Sequence[Any], forgives: bool) -> Machine:
    """The machine on `history + sequence`. If it `forgives`, the weights within the history are dropped."""
    return _After(machine, history, forgives) if history else machine


class _After(Wrapper):
    def __init__(self, inner: Machine, history: Sequence[Any], forgives: bool) -> None:
        super().__init__(inner)
        self.aggregator = inner.aggregator
        self.is_total = inner.is_total
        self.history, self.forgives = history, forgives
        self.history_types = frozenset(map(type, history))
        if Calls.STEP in inner.calls:
            self.calls |= Calls.FIRST
        moves = list(inner.moves(history))
        self.is_rejected = len(moves) < len(history)
        self.configuration = None if self.is_rejected else moves[-1][0]
        weights = () if forgives else (weight for _, weight in moves)
        self.aggregate: Aggregate = reduce(inner.combine, weights, None)

    def first(self, y: Any) -> Move | None:
        move = None if self.is_rejected else self.inner.move(self.configuration, self.history[-1], y)
        return move and (move[0], self.combine(self.aggregate, move[1]))

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        return self.inner.step(configuration, symbol, x, y)

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self.inner.last(configuration, x)

    def empty(self) -> Outcome:
        weight = REJECTED if self.is_rejected else self.inner.last(self.configuration, self.history[-1])
        return REJECTED if weight is REJECTED else self.combine(self.aggregate, weight)

    def phase(self, position: int) -> Hashable:
        return self.inner.phase(len(self.history) + position)

    def retimed(self, configuration: Any, position: int) -> Any:
        return self.inner.retimed(configuration, len(self.history) + position)

    def check_length(self, length: int) -> None:
        self.inner.check_length(len(self.history) + length)

    @property
    def register_names(self) -> tuple[str, ...]:
        return self.inner.register_names

    def registers(self, configuration: Any) -> tuple[Any, ...]:
        return self.inner.registers(configuration)

    def configuration_of(self, registers: tuple[Any, ...]) -> Any:
        return self.inner.configuration_of(registers)

    def sample_weights(self) -> set[Aggregate]:
        return self.inner.sample_weights()

    def combine(self, left: Aggregate, right: Aggregate) -> Aggregate:
        return self.inner.combine(left, right)

    def only_grows(self, domains: Sequence[Collection[Any]]) -> bool:
        return self.inner.only_grows([self.history, *domains])

    def greatest_result(self, values: Sequence[Any], length: int) -> int | None:
        return self.inner.greatest_result([*self.history, *values], len(self.history) + length)

    def with_sizes_up_to(self, cap: int) -> Machine:
        capped = self.inner.with_sizes_up_to(cap)
        return self if capped is self.inner else _After(capped, self.history, self.forgives)
