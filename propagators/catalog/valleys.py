"""The automata of the valley family that are no time-series constraints. Peaks are their mirror images.

A sequence is "falling" when its last step that was not `=` went down, and "level" otherwise. In glue
matrices `x` is the value that both halves share, and a prime marks a counter of the reversed suffix.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from glue import FAILS, HOLDS, Cell, GlueMatrix
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.catalog.relations import chained, exceeding
from propagators.inputs.values import RELATIONS, negate

_STATES = ("level", "falling")
_DESCENT = [Arc("level", "<=", "level"), Arc("level", ">", "falling"), Arc("falling", ">=", "falling")]
_OPPOSITES = {"falling": "rising", "up": "down", "min": "max", "<=": ">=", "above": "below", "valley": "peak"}
_OPPOSITES |= {word: opposite for opposite, word in _OPPOSITES.items()}


def upside_down(automaton: Automaton, *, negate_result: bool = False) -> Automaton:
    def rename(text: str) -> str:
        return re.sub(r"[a-z]+|[<>]=", lambda word: _OPPOSITES.get(word[0], word[0]), text)

    mirror = automaton.mirror(negate_result=negate_result, rename=rename)
    # Every number in these automata's counters is one of the values, which a mirror stores negated.
    mirror.shown = lambda value: value if value is None or isinstance(value, bool) else negate(value)
    return mirror


def _at_a_valley(cell: Cell, otherwise: Cell) -> GlueMatrix:
    """The shared value is a valley exactly when both halves fall into it."""
    return GlueMatrix(_STATES, _STATES, {("falling", "falling"): cell}, otherwise)


def no_valley() -> Automaton:
    return BuiltIn(_STATES, _DESCENT, glue=_at_a_valley(FAILS, HOLDS))


def deepest_valley() -> Automaton:
    return BuiltIn(
        _STATES,
        [*_DESCENT, Arc("falling", "<", "level", weight=lambda x: x, label="valley: emit x")],
        aggregator="min",
        glue=_at_a_valley(Cell("min(C, x, C')", weight=lambda prefix, x, suffix: x), Cell("min(C, C')")),
    )


def ordered_valleys(order: str) -> Automaton:
    """Return the automaton in which each valley stands in `order` ("==", "<=" or ">=") to the next."""
    compare = RELATIONS[order]

    def reading(fits: Callable[..., bool], sign: str, **gluing: Any) -> Automaton:
        valley = Arc(
            "falling", "<", "level", guard=fits, update={"last": lambda x: x}, label=f"if last {sign} x"
        )
        return BuiltIn(_STATES, [*_DESCENT, valley], counters={"last": None}, **gluing)

    return reading(
        lambda last, x: last is None or compare(last, x),
        order,
        reverse=reading(lambda last, x: last is None or compare(x, last), _OPPOSITES.get(order, order)),
        glue=_at_a_valley(
            Cell(
                f"last {order} x {order} last'",
                guard=lambda prefix, x, suffix: chained(order, prefix.last, x, suffix.last),
            ),
            Cell(
                f"last {order} last'",
                guard=lambda prefix, x, suffix: chained(order, prefix.last, suffix.last),
            ),
        ),
    )


def valleys_out_of_order(order: str | None) -> Automaton:
    """Return an automaton that emits 1 at each valley out of `order`, or with no order at every valley."""

    def is_out(last: Any, x: Any) -> int:
        assert order is not None
        return int(not chained(order, last, x))

    valley = Arc("falling", "<", "level", update={"last": lambda x: x}, weight=1 if order is None else is_out)
    return BuiltIn(_STATES, [*_DESCENT, valley], counters={"last": None}, aggregator="sum")


def all_equal_valley_min() -> Automaton:
    """Return the automaton of all_equal_valley_min.

    `bound` is the minimum so far, and `reached` says that a valley lies on it, so it must stay.
    """
    fall: dict[str, Any] = {
        "guard": lambda reached, bound, y: not reached or y >= bound,
        "update": {"bound": lambda bound, y: min(bound, y)},
    }

    def fits(prefix: Any, suffix: Any, *valleys: Any) -> bool:
        valleys += tuple(half.bound for half in (prefix, suffix) if half.reached)
        return all(valley == min(prefix.bound, suffix.bound) for valley in valleys)

    return BuiltIn(
        _STATES,
        [
            Arc("level", "<=", "level"),
            Arc("level", ">", "falling", **fall),
            Arc("falling", ">", "falling", **fall),
            Arc("falling", "=", "falling"),
            Arc(
                "falling",
                "<",
                "level",
                guard=lambda bound, x: x == bound,
                update={"reached": True},
                label="if x == bound",
            ),
        ],
        counters={"bound": lambda x: x, "reached": False},
        glue=_at_a_valley(
            Cell(
                "x and each valley == min(bound, bound')",
                guard=lambda prefix, x, suffix: fits(prefix, suffix, x),
            ),
            Cell("each valley == min(bound, bound')", guard=lambda prefix, x, suffix: fits(prefix, suffix)),
        ),
    )


def big_valley(tolerance: Any) -> Automaton:
    """Return the automaton of big_valley.

    `extreme` is the highest value since the mode went up, or the lowest since it went down.
    """
    exceeds = exceeding(tolerance)
    restart = {"extreme": lambda y: y}
    return BuiltIn(
        ["up", "down"],
        [
            Arc("up", "<", "up", update={"extreme": lambda extreme, y: y if y > extreme else extreme}),
            Arc("up", "=", "up"),
            Arc(
                "up",
                ">",
                "down",
                guard=lambda extreme, y: exceeds(extreme, y),
                update=restart,
                label="far below extreme",
            ),
            Arc("up", ">", "up", otherwise=True, label="else"),
            Arc("down", ">", "down", update={"extreme": lambda extreme, y: y if y < extreme else extreme}),
            Arc("down", "=", "down"),
            Arc(
                "down",
                "<",
                "up",
                guard=lambda extreme, y: exceeds(y, extreme),
                update=restart,
                weight=1,
                label="far above extreme: +1",
            ),
            Arc("down", "<", "down", otherwise=True, label="else"),
        ],
        counters={"extreme": lambda x: x},
        aggregator="sum",
        glue=GlueMatrix(
            ["up", "down"],
            ["up", "down"],
            {
                ("up", "up"): Cell("C + C'"),
                ("down", "down"): Cell("C + C' + 1", weight=lambda prefix, x, suffix: 1),
                ("down", "up"): Cell(
                    "C + C' + (extreme' far above extreme)",
                    weight=lambda prefix, x, suffix: 1 if exceeds(suffix.extreme, prefix.extreme) else None,
                ),
                ("up", "down"): Cell(
                    "C + C' + (extreme far above extreme')",
                    weight=lambda prefix, x, suffix: 1 if exceeds(prefix.extreme, suffix.extreme) else None,
                ),
            },
        ),
    )
