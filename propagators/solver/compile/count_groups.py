"""Counts of different values among the same variables, which together say more than each.

A count is any sum in which each value adds 0 or 1, however the user wrote it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from math import comb
from random import Random
from typing import NamedTuple

from propagators.solver.engine.store import Store
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import interruptible

REST = 0
"""The kind of the values that no member of a group counts."""


class Count(NamedTuple):
    """A count: from `least` to `most` of some free variables take one of their `counted` values."""

    counted: dict[int, list[int]]  # by variable, ascending
    least: int
    most: int


class CountGroup:
    """The counts on one scope. Its members count no value twice, and each gives its values a kind."""

    def __init__(self, counts: dict[MddPropagator, Count], store: Store) -> None:
        self.counts = counts
        variables = sorted(next(iter(counts.values())).counted)
        self.kinds = {variable: dict.fromkeys(store.domain(variable), REST) for variable in variables}
        self.members: list[MddPropagator] = []
        self.limits = [(0, len(variables))]  # by kind: the least and the most, as given
        # The narrow ones come first, since a wide one would shut several out.
        for propagator in interruptible(sorted(counts, key=lambda propagator: _width(counts[propagator]))):
            self._take_in(propagator, counts[propagator])

    def _take_in(self, propagator: MddPropagator, count: Count) -> None:
        pairs = [
            (self.kinds[variable], value) for variable, values in count.counted.items() for value in values
        ]
        if all(kind_of[value] == REST for kind_of, value in pairs):
            for kind_of, value in pairs:
                kind_of[value] = len(self.limits)
            self.members.append(propagator)
            self.limits.append((count.least, count.most))

    def limits_of(self, kinds: Collection[int]) -> tuple[int, int]:
        """Return how few and how many variables can have one of these kinds, by all the group's limits."""
        inside = [limits for kind, limits in enumerate(self.limits) if kind in kinds]
        outside = [limits for kind, limits in enumerate(self.limits) if kind not in kinds]
        size = len(self.kinds)
        least = max(sum(least for least, _ in inside), size - sum(most for _, most in outside))
        most = min(sum(most for _, most in inside), size - sum(least for least, _ in outside))
        return least, most

    def total_of(self, kinds: Collection[int]) -> Count:
        """Return the count of the values of these kinds that the members imply."""
        counted = {
            variable: [value for value, kind in kind_of.items() if kind in kinds]
            for variable, kind_of in interruptible(self.kinds.items())
        }
        return Count(counted, *self.limits_of(kinds))

    def can_shuffle(self) -> bool:
        """Return whether, given exact counts, each arrangement of kinds stands for equally many choices."""
        first, *others = (sorted(kind_of.values()) for kind_of in self.kinds.values())
        has_all = all(
            total == 0 or (total > 0 and kind in first) for kind, total in enumerate(self._totals())
        )
        return has_all and all(other == first for other in others)

    def arrangements(self) -> int:
        """Return how many choices meet all the exact counts of a group that `can_shuffle`."""
        kinds = list(next(iter(self.kinds.values())).values())
        ways, left = 1, len(self.kinds)
        for kind, total in enumerate(self._totals()):
            ways *= comb(left, total) * kinds.count(kind) ** total
            left -= total
        return ways

    def shuffled(self, random: Random) -> Iterator[tuple[int, int]]:
        """Yield a value for each variable, uniformly among the choices that meet all the exact counts."""
        deck = [kind for kind, total in enumerate(self._totals()) for _ in range(total)]
        random.shuffle(deck)
        for (variable, kind_of), dealt in zip(self.kinds.items(), deck):
            yield variable, random.choice([value for value, kind in kind_of.items() if kind == dealt])

    def _totals(self) -> list[int]:
        """Return how many there are of each kind, where the counts are exact."""
        counted = [least for least, _ in self.limits[1:]]
        return [len(self.kinds) - sum(counted), *counted]


def counts_among(propagators: list[MddPropagator], store: Store) -> dict[MddPropagator, Count]:
    """Return the propagators that are counts, each with its count. The store is at a fixpoint."""
    sums = (
        propagator
        for propagator in interruptible(propagators)
        if propagator.mdd.is_sum and propagator.mdd.partial_sums > 1 and propagator.is_idempotent
        if 0 in propagator.mdd.totals  # a soft one may allow every total
    )
    return {propagator: count for propagator in sums if (count := _count_of(propagator, store)) is not None}


def count_groups(counts: dict[MddPropagator, Count], store: Store) -> list[CountGroup]:
    """Return a group for each set of variables on which several counts count different values."""
    by_scope: dict[frozenset[int], dict[MddPropagator, Count]] = {}
    for propagator, count in counts.items():
        by_scope.setdefault(frozenset(count.counted), {})[propagator] = count
    groups = (CountGroup(on_scope, store) for on_scope in by_scope.values() if len(on_scope) > 1)
    return [group for group in groups if len(group.members) > 1]


def _count_of(propagator: MddPropagator, store: Store) -> Count | None:
    """Return a sum as a count of its free variables, unless a value of one of those adds more than 1."""
    counted, fixed = {}, 0
    for layer in propagator.mdd.layers:
        values = store.domain(layer.variable)
        amounts = layer.amounts(values)
        if len(values) == 1:
            fixed += amounts[0]
        elif max(amounts) > 1:
            return None
        else:
            counted[layer.variable] = [value for value, amount in zip(values, amounts) if amount]
    totals = propagator.mdd.totals
    return Count(counted, max(totals.find(1) - fixed, 0), totals.rfind(1) - fixed)


def _width(count: Count) -> int:
    return max(map(len, count.counted.values()))
