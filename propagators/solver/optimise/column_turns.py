"""How much of an optimiser's work goes to column generation. It is measured, not foretold."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from propagators.solver.compile.space import Space

if TYPE_CHECKING:
    from propagators.solver.column_generation.bound import ColumnBound


class ColumnTurns:
    """It waits until the search is slow. Then its share grows with what it holds: the bound, and the best."""

    def __init__(self, space: Space, make_bound: Callable[[], ColumnBound | None]) -> None:
        self.store = space.store
        self.parameters = space.parameters
        self.make_bound = make_bound
        self.due = (
            self.store.clock.work + self.parameters.column_patience
        )  # the store's work at its next turn
        self.started: list[ColumnBound] = []
        self.has_bound = self.has_best = self.is_their_turn = False

    @property
    def may_come(self) -> bool:
        return self.due < inf

    @property
    def wait(self) -> int:
        return int(self.due) - self.store.clock.work

    def have_turn(self) -> bool:
        return self.store.clock.work >= self.due

    @cached_property
    def bound(self) -> ColumnBound | None:
        if (bound := self.make_bound()) is None:
            self.due = inf
        else:
            self.started.append(bound)
        return bound

    @contextmanager
    def turn(self) -> Iterator[Callable[[], bool]]:
        """It gets a test of whether it has work left."""
        started = self.store.clock.work
        work = self.parameters.column_turn_work * self.store.count
        self.is_their_turn = True
        try:
            yield lambda: self.store.clock.work < started + work
        finally:
            self.is_their_turn = False
        spent = self.store.clock.work - started
        (bound,), held = self.started, self.has_bound + self.has_best
        if not bound.is_judged:
            held = max(held, 1)
        self.due += spent + spent / self.parameters.column_shares[held] if bound.can_improve else inf
