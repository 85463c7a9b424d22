"""Exactly uniform samples of a whole problem."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from random import Random
from typing import Any

from propagators.solver.branching.turns import Turns
from propagators.solver.diagrams.counts import Counts
from propagators.solver.enumerate.leaves import Leaf, Solution
from propagators.solver.enumerate.listing import count, leaves
from propagators.solver.space import Space
from propagators.support.limits import breathing, briskly

_FIRST_WORK = 100_000


def sample_component(turns: Turns, k: int, random: Random) -> list[Solution]:
    """Rejection is quick under loose side constraints, and counting under tight ones, so they take turns.

    Each sample is uniform, whichever of them gives it and whatever was drawn before.
    """
    space, samples, work = turns.space, list[Solution](), _FIRST_WORK
    if not any(map(space.store.is_shared, turns.variables)):
        with space.trying():
            if (leaf := space.leaf(turns.variables)) is not None:
                space.network.raise_held_error()
                return leaf.numbered([random.randrange(total) for total in breathing([leaf.count] * k)])
    proposals = _proposals(space, list(turns.variables), random)
    while (total := count(turns, work)) is None:
        deadline = space.store.work + work
        while space.store.work < deadline:
            if _satisfies(space, values := next(proposals)):
                samples.append({space.names[one]: space.store.values[one][value] for one, value in values})
            if samples and len(samples) >= k:
                return samples[:k]
        work *= 2
    if not total:
        raise ValueError("there is no solution to sample")
    return samples + _numbered(turns, [random.randrange(total) for _ in breathing(range(k - len(samples)))])


def _numbered(turns: Turns, numbers: list[int]) -> list[Solution]:
    ascending, found, passed = sorted(set(briskly(numbers))), dict[int, Solution](), 0
    with turns.space.trying():
        for leaf in leaves(turns):
            if here := ascending[len(found) : bisect_left(ascending, passed + leaf.count)]:
                found.update(zip(here, leaf.numbered([number - passed for number in here])))
            passed += leaf.count
    return [found[number] for number in briskly(numbers)]


def _proposals(space: Space, variables: list[int], random: Random) -> Iterator[list[tuple[int, int]]]:
    """Uniform draws from some of the constraints, which share no variable."""
    store, rest = space.store, set(variables)
    decks: list[Counts] = []
    for counts in space.counts:
        if rest.issuperset(counts.kinds) and counts.can_shuffle():
            decks.append(counts)
            rest.difference_update(counts.kinds)
    graphs: list[Any] = []
    for propagator in sorted(space.split(variables)[1], key=lambda one: -one.free()):
        free = {variable for variable in propagator.variables if store.size(variable) > 1}
        if len(free) == propagator.free() and free <= rest and (found := space.read(propagator)) is not None:
            graphs.append((propagator.variables, found))
            rest -= free
    leaf = Leaf({variable: store.objects(variable) for variable in sorted(rest)}, graphs)
    total, numbers = leaf.count, {one: _Numbers(store.values[one]) for one in breathing(variables)}
    while True:
        for drawn in leaf.numbered([random.randrange(total) for _ in range(16)]):
            values = [(one, numbers[one][value]) for one, value in drawn.items() if one in numbers]
            store.pace(2000 * len(variables))
            yield values + [pair for deck in decks for pair in deck.shuffled(random)]


class _Numbers:
    """Finds a value's number. Values need not be hashable, and the kernel may hand back an equal one."""

    def __init__(self, values: list[Any]) -> None:
        self.values, self.by_identity = values, {id(value): number for number, value in enumerate(values)}

    def __getitem__(self, value: Any) -> int:
        return self.by_identity[id(value)] if id(value) in self.by_identity else self.values.index(value)


def _satisfies(space: Space, values: list[tuple[int, int]]) -> bool:
    with space.trying():
        holds = all(space.store.assign(*pair) for pair in values) and space.network.propagate()
        if holds:
            space.network.raise_held_error()
        return holds
