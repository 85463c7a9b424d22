"""Exactly uniform samples of a whole problem."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import log
from random import Random
from typing import Any, NamedTuple

from propagators.problems.goals import Solution
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.solver.compile.count_groups import CountGroup
from propagators.solver.compile.factors import Factors
from propagators.solver.compile.space import Space
from propagators.solver.enumerate.leaves import Leaf, paths_of, read_leaf
from propagators.solver.enumerate.listing import count, leaves
from propagators.solver.enumerate.top_down import TopDownStrategy
from propagators.solver.search.portfolio import Portfolio
from propagators.support.limits import batch_interruptible, interruptible


def sample_component(portfolio: Portfolio, k: int, random: Random) -> list[Solution]:
    """Return `k` samples of the variables in focus.

    Rejection is quick under loose side constraints, counting under tight ones, and one MDD where subproblems
    recur, so they take turns. Each sample is uniform, whichever gives it and whatever was drawn before.
    """
    space = portfolio.space
    samples = list[Solution]()
    if not any(map(space.store.is_shared, portfolio.variables)):
        with space.trying():
            if (leaf := read_leaf(space, portfolio.variables)) is not None:
                space.engine.raise_held_error()
                return leaf.unrank([random.randrange(total) for total in interruptible([leaf.count] * k)])
    proposals = _proposals(space, list(portfolio.variables), random)
    total: int | None = None

    def try_counting(work: int) -> None:
        nonlocal total
        total = count(portfolio, work)

    def propose(work: int) -> None:
        if _satisfies(space, values := next(proposals)):
            samples.append(
                {space.names[variable]: space.store.values[variable][value] for variable, value in values}
            )

    scheduler, top_down = Scheduler(space.store.clock), TopDownStrategy(Factors(space, portfolio.variables))
    rejection = Strategy("rejection", propose, space.parameters.rejection_share)
    scheduler.add(Strategy("counting", try_counting), rejection, top_down)
    scheduler.run(until=lambda: total is not None or len(samples) >= max(k, 1))
    unrank: Callable[[list[int]], list[Solution]] = partial(_unranked, portfolio)
    if (paths := top_down.paths()) is not None:
        names = [space.names[variable] for variable in paths.mdd.variables]
        total, unrank = paths.count, partial(paths.unrank, names)
    if total is None:
        return samples[:k]
    if not total:
        raise ValueError("there is no solution to sample")
    return samples + unrank([random.randrange(total) for _ in interruptible(range(k - len(samples)))])


def _unranked(portfolio: Portfolio, numbers: list[int]) -> list[Solution]:
    """Return the solutions with these numbers, in one pass over the leaves."""
    ascending = sorted(set(batch_interruptible(numbers)))
    found = dict[int, Solution]()
    passed = 0
    with portfolio.space.trying():
        for leaf in leaves(portfolio):
            if here := ascending[len(found) : bisect_left(ascending, passed + leaf.count)]:
                found.update(zip(here, leaf.unrank([number - passed for number in here])))
            passed += leaf.count
    return [found[number] for number in batch_interruptible(numbers)]


class _Source(NamedTuple):
    """Something to draw from."""

    rarity: float  # the log of the share that it allows, of all the combinations of its variables' values
    free: list[int]
    draws: Any  # a `CountGroup`, or a scope with its paths


def _sources(space: Space, variables: list[int]) -> Iterator[_Source]:
    store, wanted = space.store, set(variables)

    def rarity(count: int, free: list[int]) -> float:
        return log(count) - sum(log(store.size(variable)) for variable in free)

    for counts in space.count_groups:
        if wanted.issuperset(counts.kinds) and counts.can_shuffle():
            yield _Source(rarity(counts.arrangements(), list(counts.kinds)), list(counts.kinds), counts)
    for propagator in interruptible(space.split(variables)[1]):
        free = space.free(dict.fromkeys(propagator.variables))
        if (
            len(free) == propagator.free()
            and (paths := paths_of(space, propagator)) is not None
            and paths.count
        ):
            yield _Source(rarity(paths.count, free), free, (propagator.variables, paths))


def _disjoint(sources: Iterable[_Source]) -> list[_Source]:
    """Return the sources that share no variable with an earlier one that is taken."""
    taken, used = [], set[int]()
    for source in sources:
        if used.isdisjoint(source.free):
            taken.append(source)
            used.update(source.free)
    return taken


def _best_cover(sources: list[_Source]) -> list[_Source]:
    """Return the disjoint sources with the fewest draws, by two greedy orders.

    Fewer draws to choose from mean fewer rejections.
    """
    orders = (
        sorted(sources, key=lambda each: each.rarity),
        sorted(sources, key=lambda each: each.rarity / len(each.free)),
    )
    return min(map(_disjoint, orders), key=lambda cover: sum(source.rarity for source in cover))


def _proposals(space: Space, variables: list[int], random: Random) -> Iterator[list[tuple[int, int]]]:
    """Uniform draws from some of the constraints, which share no variable."""
    store, rest = space.store, set(variables)
    decks: list[CountGroup] = []
    graphs: list[Any] = []
    sources = list(_sources(space, variables))
    for _, free, source in (
        _best_cover(sources) if space.parameters.draws_from_the_rarest else _disjoint(sources)
    ):
        (decks if isinstance(source, CountGroup) else graphs).append(source)
        rest.difference_update(free)
    leaf = Leaf({variable: store.objects(variable) for variable in sorted(rest)}, graphs)
    total = leaf.count
    numbers = {variable: _Numbers(list(store.values[variable])) for variable in interruptible(variables)}
    while True:
        for drawn in leaf.unrank(
            [random.randrange(total) for _ in range(space.parameters.proposals_at_once)]
        ):
            values = [
                (variable, numbers[variable][value])
                for variable, value in drawn.items()
                if variable in numbers
            ]
            store.add_work(2000 * len(variables))
            yield values + [pair for deck in decks for pair in deck.shuffled(random)]


class _Numbers:
    """This class finds a value's number.

    Values need not be hashable, and the kernel may hand back an equal one.
    """

    def __init__(self, values: list[Any]) -> None:
        self.values = values
        self.by_identity = {id(value): number for number, value in enumerate(values)}

    def __getitem__(self, value: Any) -> int:
        return self.by_identity[id(value)] if id(value) in self.by_identity else self.values.index(value)


def _satisfies(space: Space, values: list[tuple[int, int]]) -> bool:
    with space.trying():
        holds = all(space.store.assign(*pair) for pair in values) and space.engine.propagate()
        if holds:
            space.engine.raise_held_error()
        return holds
