"""Finding the sequence of a model that repeats with a period, and the counts that repeat with it."""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm
from typing import Any, NamedTuple

from propagators.model.model import Model, Name, OnSequence
from propagators.presolve.tallies import Tally, may_be_tally, tally_of
from propagators.solver.parameters import Parameters
from propagators.support.limits import interruptible

_WIDEST_SUM = 100_000  # its totals are gone through one by one


class Count(NamedTuple):
    """A tally, relaxed to its outermost totals."""

    amounts: list[Sequence[int]]  # by phase and value
    least: int
    most: int


class Repeating(NamedTuple):
    sequence: tuple[Name, ...]
    domains: list[tuple[Any, ...]]  # by phase
    rules: list[OnSequence]  # on the whole sequence
    counts: list[Count]


def repeating_part(model: Model, parameters: Parameters) -> Repeating | None:
    """Return what repeats on the longest sequence with a rule, if it has counts with a period above 1."""
    rules = [
        constraint
        for constraint in interruptible(model.constraints)
        if isinstance(constraint, OnSequence) and not constraint.results and not may_be_tally(constraint)
    ]
    sequence = max((rule.sequence for rule in rules), key=len, default=())
    names = set(sequence)
    longest = min(len(sequence) // parameters.least_periods, parameters.longest_period)
    inside = [each for each in model.constraints if may_be_tally(each) and names.issuperset(each.scope)]
    if len(names) < len(sequence) or not model.twins.isdisjoint(names):
        return None
    if longest < 2 or not any(len(sequence) // longest <= len(each.scope) < len(names) for each in inside):
        return None
    domains = [model.domains[name] for name in sequence]
    if (period := _period_of(domains, longest)) is None:
        return None
    nothing, found = [[0] * len(domain) for domain in domains], []
    for constraint in interruptible(inside):
        if (tally := tally_of(constraint, model)) is not None:
            amounts = list(map(tally.amounts.get, sequence, nothing))
            own = _period_of(amounts, longest)
            if own is not None and lcm(own, period) <= longest and (limits := _limits_of(tally)) is not None:
                period = lcm(own, period)
                found.append((amounts, limits))
    if period < 2 or not found:
        return None
    counts = [Count(amounts[:period], *limits) for amounts, limits in found]
    return Repeating(
        sequence,
        list(map(tuple, domains[:period])),
        [rule for rule in rules if rule.sequence == sequence],
        counts,
    )


def _period_of(items: Sequence[Any], longest: int) -> int | None:
    return next((period for period in range(1, longest + 1) if items[period:] == items[:-period]), None)


def _limits_of(tally: Tally) -> tuple[int, int] | None:
    least, most = sum(map(min, tally.amounts.values())), sum(map(max, tally.amounts.values()))
    if max(-least, most) > _WIDEST_SUM:
        return None
    totals = [total for total in range(least, most + 1) if total in tally.totals]
    return (totals[0], totals[-1]) if totals else None
