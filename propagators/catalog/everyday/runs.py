"""Maximal runs as the pieces of a rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from math import inf
from typing import Any, NamedTuple

from propagators.automata.arcs import Arc
from propagators.automata.automaton import BuiltIn
from propagators.automata.semantics import Semantics
from propagators.catalog.everyday.rule import listing
from propagators.soft.cost_automata import ViolationCounter
from propagators.soft.pieces import Piece, Pieces, Words
from propagators.soft.targets import Limits


class Key(NamedTuple):
    """A key is some values, and the limits on a run within them."""

    values: frozenset[Any]
    least: int
    greatest: Any

    def longer(self, length: int) -> int:
        """Return a run's length after one more value. With no greatest, all from the least on are alike."""
        return min(length + 1, max(self.least, 1)) if self.greatest == inf else length + 1

    def allows(self, length: int) -> bool:
        return length == 0 or self.least <= length <= self.greatest


class Ends(NamedTuple):
    """A run that touches an open end may be short. On a ring, the last run goes on into the first."""

    open_start: bool = False
    open_end: bool = False
    are_joined: bool = False


class Runs(Pieces):
    def __init__(self, rule: Semantics, keys: tuple[Key, ...], ends: Ends) -> None:
        super().__init__(rule)
        self.keys = keys
        self.ends = ends
        self.is_ring = ends.are_joined

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        ends = self.ends
        for key in self.keys:
            runs = runs_of(value in key.values for value in values)
            if ends.are_joined and len(runs) > 1 and (runs[0].start, runs[-1].stop) == (0, len(values)):
                runs = [*runs[1:-1], range(runs[-1].start, len(values) + len(runs[0]))]
            for run in runs:
                is_open = (ends.open_start and run.start == 0) or (ends.open_end and run.stop == len(values))
                # What was too long already in the history is not paid for again.
                greatest = max(key.greatest, min(known, run.stop) - run.start)
                yield Piece(run, len(run), Limits(0 if is_open else key.least, greatest), run.stop, key)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        key = piece.subject
        limits = Limits(key.least, key.greatest)
        return Words(f"{listing(key.values)} runs for {piece.measure}", f"should for {limits}")

    def make_violation_counters(self) -> list[ViolationCounter]:
        short = [_too_short(key, self.ends) for key in self.keys if key.least > 1]
        return short + [_too_long(key, self.ends) for key in self.keys if key.greatest < inf]


def runs_of(flags: Iterable[bool]) -> list[range]:
    """The maximal runs of true ones."""
    runs, start = [], 0
    for is_inside, run in groupby(flags):
        stop = start + sum(1 for _ in run)
        if is_inside:
            runs.append(range(start, stop))
        start = stop
    return runs


@lru_cache(64)
def _too_short(key: Key, ends: Ends) -> ViolationCounter:
    """Return the violation counter of short runs. `length` counts up to the least.

    On a ring, `first` is `None` while the first run lasts.
    """

    def lacks(length: int) -> int | None:
        return key.least - length if 0 < length < key.least else None

    arcs = [
        Arc("run", key.values, "run", update={"length": lambda length: min(length + 1, key.least)}),
        Arc(
            "run",
            ...,
            "run",
            update={"length": 0, "first": _remember_first},
            weight=lambda length, first: None if first is None else lacks(length),
        ),
    ]
    counters = {"length": key.least if ends.open_start else 0, "first": None if ends.are_joined else 0}
    finals = {} if ends.open_end else {"run": lambda length, first: lacks(length + (first or 0))}
    return ViolationCounter(
        BuiltIn(["run"], arcs, counters=counters, aggregator="sum", final=finals), is_over=False
    )


@lru_cache(64)
def _too_long(key: Key, ends: Ends) -> ViolationCounter:
    """Return the violation counter of long runs.

    `length` counts up to the greatest, and from there on each value is one too many.
    """

    def when_joined(length: int, first: int | None) -> int | None:
        return max(length + (first or 0) - key.greatest, 0) or None

    arcs = [
        Arc(
            "run",
            key.values,
            "run",
            update={"length": lambda length: min(length + 1, key.greatest)},
            weight=lambda length: 1 if length == key.greatest else None,
        ),
        Arc("run", ..., "run", update={"length": 0, "first": _remember_first}),
    ]
    finals = {"run": when_joined} if ends.are_joined else {}  # on a path, `first` is then dead
    return ViolationCounter(
        BuiltIn(["run"], arcs, counters={"length": 0, "first": None}, aggregator="sum", final=finals)
    )


def _remember_first(length: int, first: int | None) -> int:
    return length if first is None else first
