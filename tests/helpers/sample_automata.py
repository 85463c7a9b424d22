"""Automata as a user would declare them, each with its checker."""

import re
from itertools import accumulate, groupby, pairwise

from checkers import signature

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
)

CLIMB = Automaton(
    ["rest", "climb"],
    [
        Arc("rest", "<", "climb", guard=lambda x, y: y - x <= 3, update={"run": 1}),
        Arc("rest", ">=", "rest"),
        Arc("climb", "<", "climb", guard=lambda y, x: y - x <= 3, update={"run": lambda run: run + 1}),
        Arc("climb", ">=", "rest", weight=lambda run: run),
    ],
    accepting=["rest"],
    counters={"run": 0},
    aggregator="max",
    default=0,
)


def longest_climb(xs):
    if signature(xs).endswith("<") or any(b - a > 3 for a, b in pairwise(xs)):
        return None
    return max(map(len, re.findall("<*", signature(xs))))


SPELLS = Automaton(
    ["resting", "working", "ill"],
    [
        Arc("resting", ["off"], "resting"),
        Arc("resting", ["ill"], "ill"),
        Arc("resting", ..., "working", update={"days": 1}, weight=1),
        Arc("working", ["off"], "resting"),
        Arc("working", ["ill"], "ill"),
        Arc("working", ..., "working", guard=lambda days: days < 2, update={"days": lambda days: days + 1}),
        Arc("ill", {"off", "ill"}, "ill"),
    ],
    counters={"days": 0},
    aggregator="sum",
)

TANK = Automaton(
    ["open"],
    [
        Arc("open", [0], "open"),
        Arc(
            "open",
            ...,
            "open",
            guard=lambda level, x: 0 <= level + x <= 3,
            update={"level": lambda level, x: level + x},
            weight=lambda x: x,
        ),
    ],
    counters={"level": 1},
    aggregator="max",
    default=0,
    final_guards={"open": lambda level: level > 0},
    numbers=True,
)


def spells(xs):
    runs = [len(list(run)) for works, run in groupby(x not in ("off", "ill") for x in xs) if works]
    after_illness = set(xs[xs.index("ill") :]) if "ill" in xs else set()
    return len(runs) if max(runs, default=0) <= 2 and after_illness <= {"off", "ill"} else None


def largest_filling(xs):
    levels = list(accumulate(xs, initial=1))
    return max(filter(None, xs), default=0) if min(levels) >= 0 < levels[-1] and max(levels) <= 3 else None


def total_up_to(most):
    add = {"total": lambda total, x: total + x}
    return AutomatonConstraint(
        Automaton(
            "a",
            [Arc("a", ..., "a", update=add)],
            counters={"total": 0},
            final_guards={"a": lambda total: total <= most},
        )
    )
