"""Refuting counts that disagree in total, as when the days need 49 shifts and the people can give 40."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import permutations

from propagators.model.values import are_distinct
from propagators.solver.compile.count_groups import Count
from propagators.solver.engine.store import Store
from propagators.support.limits import interruptible


class _Cover:
    """A cover adds up counts that share no variable."""

    def __init__(self) -> None:
        self.counted: dict[int, list[int]] = {}
        self.least = self.most = 0

    def add(self, count: Count) -> None:
        self.counted |= count.counted
        self.least += count.least
        self.most += count.most

    def is_within(self, other: _Cover) -> bool:
        """Return whether the other counts every value that this one does."""
        return all(
            set(values) <= set(other.counted.get(variable, ())) for variable, values in self.counted.items()
        )


def totals_agree(counts: Iterable[Count], store: Store) -> bool:
    """Return whether no counts need more of certain values than others, which cover them, allow.

    Counts of the same objects are packed into covers as they come, which finds a grid's rows and columns.
    """
    covers_by_objects: dict[frozenset[Hashable], list[_Cover]] = {}
    for given in interruptible(counts):
        if not all(are_distinct(store.values[variable]) for variable in given.counted):
            continue
        for count in _both_sides(given, store):
            objects = (
                store.values[variable][value]
                for variable, values in count.counted.items()
                for value in values
            )
            covers = covers_by_objects.setdefault(frozenset(objects), [])
            cover = next((cover for cover in covers if cover.counted.keys().isdisjoint(count.counted)), None)
            if cover is None:
                covers.append(cover := _Cover())
            cover.add(count)
    return not any(
        needed.least > allowed.most and needed.is_within(allowed)
        for covers in covers_by_objects.values()
        for needed, allowed in interruptible(permutations(covers, 2))
    )


def _both_sides(count: Count, store: Store) -> Iterator[Count]:
    """Yield a count and that of the other values, both on just the variables that can go either way."""
    counted, others, certain = {}, {}, 0
    for variable, values in count.counted.items():
        rest = sorted(set(store.domain(variable)).difference(values))
        if values and rest:
            counted[variable], others[variable] = values, rest
        elif values:
            certain += 1
    least, most = count.least - certain, count.most - certain
    yield Count(counted, least, most)
    yield Count(others, len(others) - most, len(others) - least)
