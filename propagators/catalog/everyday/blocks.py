"""A count within each block: a maximal run without one value, such as the days between days off."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import BuiltIn
from propagators.automata.semantics import Semantics
from propagators.catalog.everyday.rule import EverydayRule, listing
from propagators.catalog.everyday.runs import runs_of
from propagators.constraints.declared import Options
from propagators.inputs.sequences import labels
from propagators.inputs.values import natural
from propagators.soft.cost_automata import ViolationCounter
from propagators.soft.pieces import Piece, Pieces, Words
from propagators.soft.targets import Limits

_STATES = "between", "block"


class SlidingCardSkip0Constraint(EverydayRule):
    """Each maximal run without `skip` holds `low` to `high` of `values`."""

    def __init__(
        self, low: int, high: int, *, values: Iterable[Any], skip: Any = 0, **options: Unpack[Options]
    ) -> None:
        least, most = natural(low, "low"), natural(high, "high")
        if least > most:
            raise ValueError(f"low must not be above high, but they are {low!r} and {high!r}")
        values, (skipped,) = labels(values, "values"), labels([skip], "skip")
        counted = frozenset(values) - {skipped}
        arcs = _arcs(
            counted,
            skipped,
            most,
            counting={"guard": lambda count: count < most, "label": "if it has room"},
            ending={"guard": lambda count: count >= least, "label": "if it has enough"},
        )
        automaton = BuiltIn(
            _STATES, arcs, counters={"count": 0}, final_guards={"block": lambda count: count >= least}
        )
        super().__init__(automaton, None, options, low=low, high=high, values=values, skip=skip)
        self._declare(_Blocks(self._semantics, counted, skipped, least, most))


def _arcs(
    counted: frozenset[Any], skip: Any, cap: int, counting: dict[str, Any], ending: dict[str, Any]
) -> list[Arc]:
    """Return arcs that `count` up to `cap`. Those that count a value or end a block get more keywords."""
    one_more = {"count": lambda count: min(count + 1, cap)}
    return [
        *(Arc(state, counted, "block", update=one_more, **counting) for state in _STATES),
        *(Arc(state, ..., "block") for state in _STATES),
        Arc("block", [skip], "between", update={"count": 0}, **ending),
        Arc("between", [skip], "between"),
    ]


class _Blocks(Pieces):
    def __init__(self, rule: Semantics, counted: frozenset[Any], skip: Any, least: int, most: int) -> None:
        super().__init__(rule)
        self.counted = counted
        self.skip = skip
        self.least = least
        self.most = most

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        for block in runs_of(value != self.skip for value in values):
            counted = [position for position in block if values[position] in self.counted]
            # What was too many already in the history is not paid for again.
            most = max(self.most, sum(position < known for position in counted))
            yield Piece(block, len(counted), Limits(self.least, most), block.stop)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        limits = Limits(self.least, self.most)
        return Words(f"there are {piece.measure} of {listing(self.counted)}", f"should be {limits}")

    def make_violation_counters(self) -> list[ViolationCounter]:
        least, most = self.least, self.most

        def lacks(count: int) -> int | None:
            return least - count or None

        few = _arcs(self.counted, self.skip, least, {}, {"weight": lacks})
        many = _arcs(
            self.counted, self.skip, most, {"weight": lambda count: 1 if count == most else None}, {}
        )
        common: dict[str, Any] = {"counters": {"count": 0}, "aggregator": "sum"}
        return [
            ViolationCounter(BuiltIn(_STATES, few, final={"block": lacks}, **common), is_over=False),
            ViolationCounter(BuiltIn(_STATES, many, **common)),
        ]
