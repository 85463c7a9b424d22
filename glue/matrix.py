"""Glue matrices: the outcome of a sequence from a prefix and a reversed suffix that share one value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from types import SimpleNamespace
from typing import Any, Final, NamedTuple

from glue.aggregators import Aggregator


class Rejected(Enum):
    REJECTED = "rejected"

    def __repr__(self) -> str:
        return self.name


REJECTED: Final = Rejected.REJECTED
"""The outcome of a sequence that is not accepted. Every other outcome is an aggregate."""


class Half(NamedTuple):
    """A half says where an automaton stands after a prefix, or after a reversed suffix."""

    state: str
    counters: Mapping[str, Any]
    aggregate: Any = None


@dataclass(frozen=True)
class Cell:
    """A cell is one entry of a matrix.

    Both its functions take (prefix counters, shared value, suffix counters).

    `guard` says whether the halves fit together. `weight` gives what the whole has beyond the
    aggregates of its halves, or `None` for nothing.
    """

    text: str
    guard: Callable[[Any, Any, Any], bool] | None = None
    weight: Callable[[Any, Any, Any], Any] | None = None


HOLDS: Final = Cell("holds")
FAILS: Final = Cell("fails", guard=lambda prefix, x, suffix: False)


class GlueMatrix:
    """A `Cell` for each state of an automaton (rows) and each state of its reverse (columns)."""

    def __init__(
        self,
        rows: Iterable[str],
        columns: Iterable[str],
        cells: Mapping[tuple[str, str], Cell],
        otherwise: Cell | None = None,
    ) -> None:
        self.rows = tuple(rows)
        self.columns = tuple(columns)
        for row, column in cells:
            if row not in self.rows or column not in self.columns:
                raise ValueError(f"the glue cell {(row, column)!r} names an unknown state")
        self.cells: dict[tuple[str, str], Cell] = {}
        for row in self.rows:
            for column in self.columns:
                cell = cells.get((row, column), otherwise)
                if not isinstance(cell, Cell):
                    raise ValueError(f"the glue matrix needs a Cell for {(row, column)!r}, not {cell!r}")
                self.cells[row, column] = cell

    def __getitem__(self, states: tuple[str, str]) -> Cell:
        return self.cells[states]

    def seam(self, prefix: Half, x: Any, suffix: Half) -> Any:
        """The weight that joining the halves at `x` adds, or `REJECTED` if they do not fit."""
        cell = self.cells[prefix.state, suffix.state]
        if cell.guard is None and cell.weight is None:
            return None
        arguments = SimpleNamespace(**prefix.counters), x, SimpleNamespace(**suffix.counters)
        if cell.guard is not None and not cell.guard(*arguments):
            return REJECTED
        return None if cell.weight is None else cell.weight(*arguments)

    def join(self, prefix: Half, x: Any, suffix: Half, aggregator: Aggregator | None = None) -> Any:
        """The outcome of the whole sequence."""
        seam = self.seam(prefix, x, suffix)
        if seam is REJECTED or aggregator is None:
            return seam
        return aggregator.fold([prefix.aggregate, seam, suffix.aggregate])

    def __str__(self) -> str:
        lines = [["prefix \\ suffix", *self.columns]]
        lines += [[row, *(self[row, column].text for column in self.columns)] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*lines)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join(" | ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def __repr__(self) -> str:
        return f"<GlueMatrix {len(self.rows)} x {len(self.columns)}>"
