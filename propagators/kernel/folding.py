# cython: language_level=3
"""Moving the aggregate into the rows, so that each path ends in its outcome."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from glue import REJECTED
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.automata.results import Reducer
from propagators.kernel.transitions import Rows, Rule, Rules
from propagators.support.bitsets import all_below, spread, words_for
from propagators.support.budget import Budget
from propagators.support.limits import briskly
from propagators.support.native import Index

Keeper = Callable[[Aggregate], Aggregate]
"""Gives what stays of a weight on a folded rule."""


def keep_nothing(weight: Aggregate) -> Aggregate:
    return None


def fold(
    rules: Rules, machine: Machine, reduce: Reducer, budget: Budget, keep: Keeper = keep_nothing
) -> Rules:
    """Shared rules whose rows are the pairs of an old row and a reduced aggregate."""
    full = all_below(rules.width)
    rows = Rows(rules.values, True, words_for(rules.width), budget)
    rows.blame("the pairs of a configuration and an aggregate", str)
    plus, leaving = adder(machine, reduce), list(map(_by_source, rules.blocks))
    kept = {weight: keep(weight) for weight in briskly(rules.weights)}

    def follow(gap: Index, source: int, key: tuple[int, Any], new: int) -> None:
        row, aggregate = key
        own = leaving[rules.schedule[gap]].get(row, ())
        rows.owe(0, len(own) // 2)
        for _, xs, relation, target, ys, weight in own:
            if not xs & new or not (reached := spread(xs & new, relation, full) & ys):
                continue
            total = aggregate if weight is None else plus(aggregate, weight)
            if total is not REJECTED:
                onward = rows.folded(gap, target, total, reached)
                rows.add(gap, (source, 0, relation, onward, ys, kept.get(weight)), xs)

    if (nothing := reduce(None)) is not REJECTED:
        follow(0, 0, (0, nothing), 1)
    for discovery in rows.discoveries():
        follow(*discovery)
    folded = rows.finish(rules.deterministic, rules.allowed)
    folded.unfolded = rules
    return folded


def adder(machine: Machine, reduce: Reducer | None) -> Callable[[Aggregate, Aggregate], Outcome]:
    """Adds a weight to an aggregate and reduces the sum. The same few pairs come again and again."""
    if reduce is None:
        return lambda aggregate, weight: None
    return lru_cache(1 << 16)(lambda aggregate, weight: reduce(machine.combine(aggregate, weight)))


def _by_source(block: list[Rule]) -> dict[int, list[Rule]]:
    leaving: dict[int, list[Rule]] = {}
    for rule in briskly(block):
        leaving.setdefault(rule[0], []).append(rule)
    return leaving
