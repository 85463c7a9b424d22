"""Refining a fit that was found on a coarse grid: it is solved again and again on points near the answer.

The answer is always among those points, so no pass makes it worse. Work is counted, and not timed.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from propagators.inputs.grids import MOST_POINTS, Grid
from propagators.inputs.values import Kind
from propagators.kernel.planning import Purpose
from propagators.operations.engines import GraphEngine
from propagators.operations.fit import COMFORTABLE_BYTES, Allowed, Effort, Fit
from propagators.support.limits import TooLargeError, batch_interruptible

_MOST_PASSES = 100
_MOST_EFFORT = 6  # of all passes together, and of the memory of one, in comfortable graphs
_POSITIONS_AN_EFFORT = 40_000  # that a pass goes through, whatever their values
_BYTES_A_POSITION = 3000  # that a graph takes at the least, if each has values of its own
_LONG = 2000  # positions, from which on each gets fewer values of its own
_NEGLIGIBLE_GAIN = 10**5  # a gain that is so many times smaller than the loss


def refined(fit: Fit, engine: GraphEngine, grid: Grid, found: list[Any], places: list[int]) -> list[Any]:
    """Return a sequence at least as good as the one that was `found` on some places of the grid."""
    limit = min(engine.memory_limit, _MOST_EFFORT * COMFORTABLE_BYTES)
    refinement = _Refinement(fit, GraphEngine(engine.name, engine.semantics, limit), grid, found, places)
    for _ in range(_MOST_PASSES):
        try:
            if not (refinement.may_gain() and refinement.improve()):
                break
        except TooLargeError:
            break
    return refinement.found


class _Refinement:
    """A refinement tries finer values near a fit.

    `chosen` has the place of each value that is not kept, by position.

    `radii` says for each of those places how far away a better one may be.
    """

    def __init__(
        self, fit: Fit, engine: GraphEngine, grid: Grid, found: list[Any], places: list[int]
    ) -> None:
        self.fit, self.engine, self.grid = fit, engine, grid
        self.width = min(len(places), MOST_POINTS)  # of a graph that all positions share, and that fits
        self.adds_values = engine.semantics.machine.kind is Kind.INTEGER
        self.spent = 0.0
        self.found = found
        self.chosen = self._places_of(found)
        self.radii = dict.fromkeys(self.chosen.values(), 1)
        for pair in pairwise(places):
            for place in self.radii.keys() & pair:
                self.radii[place] = max(self.radii[place], pair[1] - pair[0])
        aims = ((position, fit.aims[position]) for position in batch_interruptible(self.chosen))
        self.aimed_at = {position: grid.place_of(aim[0]) for position, aim in aims if aim is not None}

    def may_gain(self) -> bool:
        """Tell whether another pass is worth its work. A cheap one is, on the readings' own grid."""
        if self.spent > _MOST_EFFORT:
            return False
        if self.grid.stride is not None and self.spent < _MOST_EFFORT / 3:
            return bool(self.chosen)
        missed = [(self.chosen[at], aim) for at, aim in self.aimed_at.items() if self.chosen[at] != aim]
        gain = sum(self.radii[place] ** 2 - 1 for place, _ in missed) // 12  # as rounding to a step loses
        squares = sorted((place - aim) ** 2 for place, aim in missed)
        return gain * _NEGLIGIBLE_GAIN > sum(squares[: len(squares) - len(squares) // 20])  # but for outliers

    def improve(self) -> bool:
        """Make one pass. Return false if a further one would do the same."""
        is_shared = 5 * len(self.radii) <= self.width and not self.adds_values
        if not is_shared and len(self.found) * _BYTES_A_POSITION > self.engine.memory_limit:
            return False
        reach = self.width // (2 * len(self.radii) + 1) if is_shared else 1 if len(self.chosen) > _LONG else 2
        parts = max(reach, 2)  # into which a pass cuts each radius
        radii = dict.fromkeys(self.radii, max(self.radii.values())) if self.adds_values else self.radii
        # With powers of two, the windows of different places have points in common.
        strides = {place: 1 << (-(-radius // parts) - 1).bit_length() for place, radius in radii.items()}
        windows = {place: self._window(place, stride, reach) for place, stride in strides.items()}
        allowed = self._shared(windows) if is_shared else self._apart(windows)
        purpose = Purpose.PENALTIES if is_shared else Purpose.NEARBY
        better = self.fit.solve(self.engine, allowed, purpose=purpose)
        self.spent += sum(Effort.of(self.fit.graph(self.engine, allowed, purpose)))
        self.spent += len(better) / _POSITIONS_AN_EFFORT
        if better == self.found and set(strides.values()) == {1}:
            return False
        moved, self.radii = self._places_of(better), {}
        for position, place in batch_interruptible(moved.items()):
            stride = strides[self.chosen[position]]
            is_at_an_edge = abs(place - self.chosen[position]) > (reach - 1) * stride
            self.radii[place] = max(self.radii.get(place, 1), stride * parts if is_at_an_edge else stride)
        self.found, self.chosen = better, moved
        return True

    def _window(self, place: int, stride: int, reach: int) -> list[int]:
        """Return a place, and so many to either side. Where values are added, equal steps make few totals."""
        offset = place % stride if self.adds_values else 0
        below, above = (place - offset - 1) // stride + 1 - reach, (place - offset) // stride + reach
        near = range(offset + below * stride, offset + above * stride + 1, stride)
        return [place, *(other for other in near if 0 <= other < self.grid.size)]

    def _shared(self, windows: dict[int, list[int]]) -> Allowed:
        """Give every position the places of all windows, and the readings if those are few."""
        places = {place for window in windows.values() for place in window}
        taken = self.grid.taken if len(self.grid.taken) <= len(places) else ()
        return [self.grid.values([*places, *taken])] * len(self.found)

    def _apart(self, windows: dict[int, list[int]]) -> Allowed:
        """Give each position its own window, and what it aims at."""
        values = {place: self.grid.values(window) for place, window in batch_interruptible(windows.items())}
        allowed: Allowed = [[]] * len(self.found)
        for position, place in batch_interruptible(self.chosen.items()):
            aim = -1 if self.adds_values else self.aimed_at.get(position, -1)
            allowed[position] = values[place] + (self.grid.values([aim]) if 0 <= aim < self.grid.size else [])
        return allowed

    def _places_of(self, found: list[Any]) -> dict[int, int]:
        free = [position for position, kept in enumerate(self.fit.kept) if kept is None]
        places = {value: self.grid.place_of(value) for value in {found[position] for position in free}}
        return {position: places[found[position]] for position in free}
