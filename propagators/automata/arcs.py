"""The arcs of a declared automaton."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from propagators.automata.formula import AutomatonError

SWAP_SYMBOLS = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Arc:
    """A move from the value `x` to the next value `y`, when `symbols` holds their comparison.

    `guard`, `weight` and the items of `update` are constants, or functions whose parameters are
    named after what they read: `x`, `y` and counters, all as they are before the move. An arc with
    `otherwise=True` is taken when no guard on the same state and symbol holds.
    """

    source: str
    symbols: str
    target: str
    _: KW_ONLY
    guard: Any = None
    update: Mapping[str, Any] = field(default_factory=dict)
    weight: Any = None
    otherwise: bool = False
    label: str = ""

    def __str__(self) -> str:
        return f"arc {self.source!r} -[{self.symbols}]-> {self.target!r}"


def check_overlaps(arcs: Iterable[Arc]) -> None:
    rivals: dict[tuple[str, str], list[Arc]] = {}
    for arc in arcs:
        for symbol in dict.fromkeys(arc.symbols):
            for other in rivals.setdefault((arc.source, symbol), []):
                always = any(one.guard is None and not one.otherwise for one in (arc, other))
                if always or (arc.otherwise and other.otherwise):
                    raise AutomatonError(f"{other} and {arc} overlap on {symbol!r}")
            rivals[arc.source, symbol].append(arc)
