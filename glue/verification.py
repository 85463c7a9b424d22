"""Checking a glue matrix on every split of some sequences."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from glue.aggregators import Aggregator
from glue.matrix import REJECTED, GlueMatrix, Half

Values = tuple[Any, ...]


class Counterexample(NamedTuple):
    """A split at which a matrix is wrong. `cell` is `None` where a half was itself rejected."""

    sequence: Values
    position: int
    cell: tuple[str, str] | None
    expected: Any
    glued: Any

    def __str__(self) -> str:
        culprit = "a rejected half" if self.cell is None else f"the cell {self.cell!r}"
        return (
            f"split at position {self.position} of {list(self.sequence)}, {culprit} gives "
            f"{self.glued!r}, but the whole gives {self.expected!r}"
        )


def find_counterexample(
    matrix: GlueMatrix,
    sequences: Iterable[Values],
    *,
    outcome: Callable[[Values], Any],
    read_prefix: Callable[[Values], Half | None],
    read_reversed_suffix: Callable[[Values], Half | None],
    aggregator: Aggregator | None = None,
    result: Callable[[Any], Any] = lambda aggregate: aggregate,
) -> Counterexample | None:
    """The first split whose glued outcome differs from that of the whole, compared as `result`s."""
    read_prefix = cache(read_prefix)
    read_reversed_suffix = cache(read_reversed_suffix)

    def shown(aggregate: Any) -> Any:
        return REJECTED if aggregate is REJECTED else result(aggregate)

    for sequence in sequences:
        expected = shown(outcome(sequence))
        for position, x in enumerate(sequence):
            prefix = read_prefix(sequence[: position + 1])
            suffix = read_reversed_suffix(sequence[position:][::-1])
            cell, glued = None, REJECTED
            if prefix is not None and suffix is not None:
                cell = (prefix.state, suffix.state)
                glued = shown(matrix.join(prefix, x, suffix, aggregator))
            if glued != expected:
                return Counterexample(sequence, position, cell, expected, glued)
    return None
