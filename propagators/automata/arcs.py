"""The arcs of a declared automaton."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from propagators.automata.formula import AutomatonError
from propagators.inputs.sequences import labels
from propagators.inputs.values import in_order, is_number, negate

SWAP_SYMBOLS = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Arc:
    """A move from the value `x` to the next value `y`, when the string `symbols` holds their comparison.

    Or else `symbols` is a collection of values, and the arc reads one of them, as `x`. There `...` stands
    for every value that no arc from the same state names.

    `guard`, `weight` and the items of `update` are constants, or functions whose parameters are
    named after what they read: `x`, `y`, the position `i` of `x`, and counters, all as they are before the
    move. An arc with `otherwise=True` is taken when no guard on the same state and symbol holds.
    """

    source: str
    symbols: Any
    target: str
    _: KW_ONLY
    guard: Any = None
    update: Mapping[str, Any] = field(default_factory=dict)
    weight: Any = None
    otherwise: bool = False
    label: str = ""

    def __str__(self) -> str:
        return f"arc {self.source!r} -[{written(self.symbols)}]-> {self.target!r}"


def read_symbols(arc: Arc, comparisons: str, over_values: bool) -> str | tuple[Any, ...]:
    """A string of comparisons, or a tuple of canonical values."""
    if isinstance(arc.symbols, str) and (
        over_values or not arc.symbols or set(arc.symbols) - set(comparisons)
    ):
        raise AutomatonError(
            f"{arc} must have one or more of the symbols <, = and >; or else every arc must have "
            f"a collection of values, such as [{arc.symbols!r}]"
        )
    if isinstance(arc.symbols, str):
        return arc.symbols
    try:
        values = labels([...] if arc.symbols is ... else arc.symbols, f"the symbols of {arc}")
    except (TypeError, ValueError) as error:
        raise AutomatonError(str(error)) from None
    return tuple(in_order(set(values)))


def mirrored_symbols(arc: Arc) -> str | list[Any]:
    if isinstance(arc.symbols, str):
        return arc.symbols.translate(SWAP_SYMBOLS)
    if not all(value is ... or is_number(value) for value in arc.symbols):
        raise AutomatonError(f"{arc} has no mirror image, as it reads what is not a number")
    return [value if value is ... else negate(value) for value in arc.symbols]


def written(symbols: Any) -> str:
    """Return an arc's symbols as a picture or an error shows them."""
    if not isinstance(symbols, (list, tuple)):
        return "..." if symbols is ... else f"{symbols!s:.40}"
    words = ["..." if value is ... else f"{value!s:.20}" for value in symbols[:8]]
    return ",".join(words) + (f" and {len(symbols) - 8} more" if len(symbols) > 8 else "")


def check_overlaps(arcs: Iterable[Arc]) -> None:
    rivals: dict[tuple[str, Any], list[Arc]] = {}
    for arc in arcs:
        for symbol in dict.fromkeys(arc.symbols):
            for other in rivals.setdefault((arc.source, symbol), []):
                always = any(rival.guard is None and not rival.otherwise for rival in (arc, other))
                if always or (arc.otherwise and other.otherwise):
                    raise AutomatonError(f"{other} and {arc} overlap on {symbol!r}")
            rivals[arc.source, symbol].append(arc)
