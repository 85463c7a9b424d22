"""Valleys and peaks: finding them in known values, and taking them as the pieces of a rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from propagators.automata.arcs import SWAP_SYMBOLS
from propagators.automata.automaton import Automaton
from propagators.automata.semantics import Semantics
from propagators.catalog.relations import NEXT_SHOULD_BE, exceeding
from propagators.catalog.turn_scan import scan
from propagators.catalog.valleys import upside_down, valleys_out_of_order
from propagators.soft.pieces import CountedPieces, Piece, Words
from propagators.soft.turns import Turn


@dataclass(frozen=True)
class Turns:
    """The `TurnFinder` of the valleys or peaks whose sides both pass a tolerance."""

    valleys: bool
    peaks: bool
    tolerance: Any = 0

    def __call__(self, values: list[Any]) -> list[Turn]:
        exceeds = exceeding(self.tolerance)
        valleys = scan(values, exceeds, False) if self.valleys else []
        peaks = scan(values, exceeds, True) if self.peaks else []
        return (
            sorted(valleys + peaks, key=lambda turn: turn.apex.start)
            if valleys and peaks
            else valleys + peaks
        )


VALLEYS = Turns(valleys=True, peaks=False)
PEAKS = Turns(valleys=False, peaks=True)
BY_PATTERN = {"valley": VALLEYS, "peak": PEAKS, "inflexion": Turns(valleys=True, peaks=True)}


class TurnPieces(CountedPieces):
    """The valleys or peaks that are out of `order` with the one before; with no order, all of them.

    One has its flat bottom or top, and the position to either side.
    """

    def __init__(self, rule: Semantics, is_peak: bool, order: str | None) -> None:
        super().__init__(rule)
        self.shape = "peak" if is_peak else "valley"
        self.order = order

    def make_counter(self) -> Automaton:
        if self.shape == "valley":
            return valleys_out_of_order(self.order)
        return upside_down(valleys_out_of_order(self.order and self.order.translate(SWAP_SYMBOLS)))

    def extents(self, values: list[Any], emissions: list[int]) -> list[range]:
        starts = (
            next(start for start in range(end - 2, -1, -1) if values[start] != values[end - 1])
            for end in emissions
        )
        return [range(start, end + 1) for start, end in zip(starts, emissions)]

    def words(self, piece: Piece, values: list[Any]) -> Words:
        finding = f"there is a {self.shape} of {values[piece.positions[1]]}"
        if self.order is None:
            return Words(finding, "should be none")
        return Words(finding, f"it should be {NEXT_SHOULD_BE[self.order]} the one before")
