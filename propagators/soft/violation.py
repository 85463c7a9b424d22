"""A piece at fault, as a user gets it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

from propagators.soft.pieces import BROKEN, Words


@dataclass(frozen=True)
class Violation:
    """A piece of a sequence that breaks a `rule`, by an `amount` of units too few or too many.

    `positions` lie within the sequence, so they are empty for a piece that is all in the history. On a ring,
    `wrapped` has those past the end.
    """

    rule: Any
    positions: range
    measure: Any
    amount: Any
    penalty: Any
    wrapped: range = range(0)
    _name: str = field(default="", repr=False, compare=False)
    _words: Words = field(default=BROKEN, repr=False, compare=False)
    _sequence: Sequence[Hashable] | None = field(default=None, repr=False, hash=False)

    @property
    def variables(self) -> tuple[Hashable, ...]:
        """The names at the `positions`, in a problem. Pieces may overlap, so they are not all kept."""
        return tuple(self._sequence[self.positions.start : self.positions.stop]) if self._sequence else ()

    @property
    def sequence(self) -> Sequence[Hashable] | None:
        """The names of the whole sequence, in a problem."""
        return self._sequence

    def placed_on(self, sequence: Sequence[Hashable]) -> Violation:
        """The same, on a sequence of these variables."""
        return replace(self, _sequence=sequence)

    def __str__(self) -> str:
        finding, demand = self._words
        cost = "" if self.penalty == inf else f" (costs {self.penalty})"
        return f"{self._name}: {finding}{self._place}{f', and {demand}' if demand else ''}{cost}"

    @property
    def _place(self) -> str:
        sequence = self._sequence
        if not self.positions:
            return f" before {sequence[0]!r}" if sequence else " before position 0"
        first, last = self.positions[0], (self.wrapped or self.positions)[-1]
        is_one = len(self.positions) + len(self.wrapped) == 1
        if sequence is None:
            return f" at position {first}" if is_one else f" at positions {first} to {last}"
        return f" at {sequence[first]!r}" if is_one else f" from {sequence[first]!r} to {sequence[last]!r}"
