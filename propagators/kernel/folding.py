"""Moving the aggregate into the states, so that each path ends in its outcome."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from glue import REJECTED
from propagators.automata.machine import Machine
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.automata.results import Reducer
from propagators.kernel.transitions import States, Transition, Transitions
from propagators.support.bitsets import all_below, spread, words_for
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible
from propagators.support.native import Index

Keeper = Callable[[Aggregate], Aggregate]
"""A keeper gives what stays of a weight on a folded transition."""


def keep_nothing(weight: Aggregate) -> Aggregate:
    return None


def fold(
    transitions: Transitions, machine: Machine, reduce: Reducer, budget: Budget, keep: Keeper = keep_nothing
) -> Transitions:
    """Shared transitions whose states are the pairs of an old state and a reduced aggregate."""
    full = all_below(transitions.width)
    states = States(transitions.values, True, words_for(transitions.width), budget)
    states.blame("the pairs of a configuration and an aggregate", str)
    plus = adder(machine, reduce)
    leaving = list(map(by_source, transitions.stages))
    kept = {weight: keep(weight) for weight in batch_interruptible(transitions.weights)}

    def follow(gap: Index, source: int, key: tuple[int, Any], new: int) -> None:
        state, aggregate = key
        outgoing = leaving[transitions.schedule[gap]].get(state, ())
        states.owe(0, len(outgoing) // 2)
        for _, xs, relation, target, ys, weight in outgoing:
            if not xs & new or not (reached := spread(xs & new, relation, full) & ys):
                continue
            total = aggregate if weight is None else plus(aggregate, weight)
            if total is not REJECTED:
                onward = states.folded(gap, target, total, reached)
                states.add(gap, (source, 0, relation, onward, ys, kept.get(weight)), xs)

    if (nothing := reduce(None)) is not REJECTED:
        follow(0, 0, (0, nothing), 1)
    for discovery in states.discoveries():
        follow(*discovery)
    folded = states.finish(transitions.deterministic, transitions.allowed)
    folded.unfolded = transitions
    folded.is_closed &= transitions.is_closed
    return folded


def adder(machine: Machine, reduce: Reducer | None) -> Callable[[Aggregate, Aggregate], Outcome]:
    """Return a function that adds a weight to an aggregate and reduces the sum.

    It is cached, as the same few pairs come again and again.
    """
    if reduce is None:
        return lambda aggregate, weight: None
    return lru_cache(1 << 16)(lambda aggregate, weight: reduce(machine.combine(aggregate, weight)))


def by_source(stage: list[Transition]) -> dict[int, list[Transition]]:
    leaving: dict[int, list[Transition]] = {}
    for transition in batch_interruptible(stage):
        leaving.setdefault(transition[0], []).append(transition)
    return leaving
