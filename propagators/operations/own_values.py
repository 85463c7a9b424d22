"""Choosing the values of a fit: as many points of a grid as the rule's graph takes, then finer ones nearby.

How a graph grows with its values depends on the rule, so it is measured on a few small grids and foretold.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import log
from typing import Any

from glue import Aggregator
from propagators.automata.semantics import Conjunction, Semantics, Single
from propagators.inputs.grids import FEW_POINTS, MOST_POINTS, Grid
from propagators.inputs.values import is_finite
from propagators.operations.engines import GraphEngine
from propagators.operations.fit import COMFORTABLE_BYTES, Effort, Fit, NoSolutionError
from propagators.operations.refining import refined
from propagators.support.limits import TooLargeError

_FIRST_PROBE = 16  # points
_LARGEST_WHOLE_GRID = 20_000


class OwnValues:
    """This class solves a fit on values of its own choice, from a grid."""

    def __init__(self, fit: Fit, engine: GraphEngine, grid: Grid) -> None:
        self.fit = fit
        self.engine = engine
        self.grid = grid
        named = (grid.place_of(number) for number in _named_values(engine.semantics))
        self.named = [place for place in named if 0 <= place < grid.size]
        is_followed = grid.stride is not None and grid.size <= _LARGEST_WHOLE_GRID
        self.most = grid.size if is_followed else min(grid.size, len(grid.taken) + MOST_POINTS)
        self.room = engine.memory_limit / COMFORTABLE_BYTES

    def solve(self, tick: Callable[[], Any]) -> list[Any]:
        """Return the best sequence on the first choice of points that fits and has one, refined."""
        error: Exception | None = None
        for places in self._choices():
            try:
                found = self.fit.solve(self.engine, self._everywhere(places), tick)
            except TooLargeError as too_large:
                error = error or too_large.with_traceback(None)
                continue
            except NoSolutionError:
                places, found = self._on_more_points(places)
            return (
                found
                if len(places) == self.grid.size
                else refined(self.fit, self.engine, self.grid, found, places)
            )
        assert error is not None
        raise error

    def _choices(self) -> Iterator[list[int]]:
        """Give ever smaller sets of places. The readings' own grid is taken whole, if small enough."""
        grid, own_size = self.grid, self.grid.own_size or MOST_POINTS + 1
        if own_size == grid.size <= (FEW_POINTS if self.engine.semantics.machine.computes else MOST_POINTS):
            yield list(range(grid.size))
        size, memory_at = self._comfortable_size()
        if size < own_size <= MOST_POINTS and memory_at(own_size) < self.room / 2:
            yield list(grid.own_places())
        while size >= min(2, grid.size):
            yield self._spread(size)
            size //= 2

    def _comfortable_size(self) -> tuple[int, Callable[[int], float]]:
        """Return how many points make a comfortable graph, and a forecast of the memory for more."""
        size, earlier = min(_FIRST_PROBE, self.most), None
        while True:
            places = self._spread(size)
            try:
                effort = Effort.of(self.fit.graph(self.engine, self._everywhere(places)))
            except TooLargeError:
                return max(size // 2, min(2, size)), lambda size: self.room
            points = len(places)
            powers = (2.0, 2.0) if earlier is None else _growth(*earlier, points, effort)
            limits = min(1, self.room / 2), 1
            factor = min(
                (limit / spent) ** (1 / power) for limit, spent, power in zip(limits, effort, powers)
            )
            if size == self.most or factor < 1.5:
                break
            earlier, size = (points, effort), min(max(int(points * min(factor, 8)), size + 1), self.most)
        return size, lambda more: effort.memory * (more / points) ** powers[0]

    def _on_more_points(self, places: list[int]) -> tuple[list[int], list[Any]]:
        """Try finer grids, as a rule may need more points than a comfortable graph has."""
        for size in 2 * len(places), 4 * len(places):
            if len(places) < self.grid.size:
                with suppress(NoSolutionError, TooLargeError):
                    finer = self._spread(size)
                    found = self.fit.solve(self.engine, self._everywhere(finer))
                    return finer, found
        some = "these values" if len(places) == self.grid.size else f"the {len(places)} values that it chose"
        raise NoSolutionError(f"the constraint has no solution within {some}; try wider `values`")

    def _spread(self, size: int) -> list[int]:
        return sorted({*self.grid.spread(size), *self.named})

    def _everywhere(self, places: list[int]) -> list[list[Any]]:
        return [self.grid.values(places)] * len(self.fit.aims)


def _growth(earlier_points: int, earlier: Effort, points: int, effort: Effort) -> tuple[float, ...]:
    """Return the powers of the points with which memory and time grow. Small graphs understate them."""
    ratio = log(max(points / earlier_points, 1.1))
    return tuple(max(log(now / before) / ratio, 1) + 0.2 for before, now in zip(earlier, effort))


def _named_values(semantics: Semantics) -> Iterator[Any]:
    """Give the limits on a least or a greatest, which may be the only values that will do."""
    for part in semantics.parts if isinstance(semantics, Conjunction) else [semantics]:
        if isinstance(part, Single) and part.allowed and part.machine.aggregator is not Aggregator.SUM:
            yield from filter(is_finite, [part.allowed.least, part.allowed.greatest, *part.allowed.given[:8]])
