"""A machine whose counters of positions stop where greater sizes make no difference."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

from propagators.automata.machine import Machine, Move, Wrapper
from propagators.automata.outcomes import Aggregate, Outcome


class CappedSizes(Wrapper):
    """This machine runs one whose configurations hold only a state and sizes, and cuts the sizes at `cap`."""

    def __init__(self, inner: Machine, cap: int) -> None:
        super().__init__(inner)
        self.aggregator = inner.aggregator
        self.is_total = inner.is_total
        self.cap = cap

    def first(self, y: Any) -> Move | None:
        return self._capped(self.inner.first(y))

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        return self._capped(self.inner.step(configuration, symbol, x, y))

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self.inner.last(configuration, x)

    def empty(self) -> Outcome:
        return self.inner.empty()

    def sample_weights(self) -> set[Aggregate]:
        return self.inner.sample_weights()

    def only_grows(self, domains: Sequence[Collection[Any]]) -> bool:
        return self.inner.only_grows(domains)

    @cached_property
    def guessing(self) -> Machine | None:
        return None if self.inner.guessing is None else CappedSizes(self.inner.guessing, self.cap)

    def _capped(self, move: Move | None) -> Move | None:
        if move is None:
            return None
        (state, *sizes), weight = move
        return (state, *(size and min(size, self.cap) for size in sizes)), weight
