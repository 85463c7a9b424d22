"""Counting, sampling and optimising whole problems, which are left exactly as they were."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from contextlib import closing
from itertools import islice
from random import Random
from typing import Any

from constraint import Problem

from propagators.constraints.base import seeded
from propagators.constraints.hiding import whole_copy
from propagators.limits import breathe, breathing, briskly, check_seconds, time_limited
from propagators.solver.leaves import Leaf, Solution
from propagators.solver.reading import model_of
from propagators.solver.search import Goal, Search, Statistics
from propagators.values import natural


def count_solutions(problem: Problem, *, time_limit: float | None = None) -> int:
    """The exact number of solutions."""
    with time_limited(check_seconds(time_limit)):
        search = _search(problem, Goal.COUNT)
        if search is None:
            return 0
        total = 1
        for component in search.components():
            total *= sum(leaf.count for leaf in search.leaves(component))
            if not total:
                break
        return total


def sample_solutions(
    problem: Problem, k: int, *, seed: Any = None, time_limit: float | None = None
) -> list[Solution]:
    """`k` solutions, drawn independently and exactly uniformly."""
    k, random = natural(k, "k"), seeded(seed)
    with time_limited(check_seconds(time_limit)):
        search = _search(problem, Goal.SAMPLE)
        if search is None:
            raise ValueError("there is no solution to sample")
        samples = [dict.fromkeys(search.domains) | search.assignments for _ in breathing(range(k))]
        for component in search.components():
            for sample, part in breathing(zip(samples, _sample_component(search, component, k, random))):
                sample.update(part)
        return samples


def minimize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which `variable` is as low as it can be, or `None` if there is no solution."""
    return _optimise(problem, variable, False, time_limit)


def maximize(problem: Problem, variable: Any, *, time_limit: float | None = None) -> Solution | None:
    """A solution in which `variable` is as high as it can be, or `None` if there is no solution."""
    return _optimise(problem, variable, True, time_limit)


def _optimise(problem: Problem, variable: Any, highest: bool, time_limit: float | None) -> Solution | None:
    with time_limited(check_seconds(time_limit)):
        search = _search(problem, Goal.FIRST, variable)
        best = None if search is None else _first(search)
        if search is None or best is None:
            return None
        try:
            order = sorted(search.domains[variable], reverse=highest)
        except TypeError as error:
            raise TypeError(f"the values of variable {variable!r} cannot be ordered: {error}") from None
        # Bisection, after one try at the very best value, which exact filtering often makes right.
        low, high, middle = 0, order.index(best[variable]), 0
        while low < high:
            mark = len(search.store.trail)
            better = _first(search) if search.restrict(variable, order[low : middle + 1]) else None
            search.store.undo(mark)
            if better is None:
                low = middle + 1
            else:
                best, high = better, order.index(better[variable])
            middle = (low + high - 1) // 2
        return best


def _first(search: Search) -> Solution | None:
    template = dict.fromkeys(search.domains) | search.assignments
    with closing(search.leaves(search.domains)) as leaves:
        return next((batch[0] for leaf in leaves for batch in leaf.batches(template)), None)


def _sample_component(search: Search, names: list[Any], k: int, random: Random) -> list[Solution]:
    """Rejection is quick under loose side constraints, and counting under tight ones, so they take turns.

    Each is exactly uniform, and which of them finishes does not depend on the values drawn.
    """
    proposals = _accepted_proposals(search, names, random)
    samples: list[Solution] = []
    total, turn = 0, 16
    with closing(search.leaves(names)) as leaves:
        while len(counts := [leaf.count for leaf in islice(leaves, turn)]) == turn:
            total += sum(counts)
            samples += proposals(8 * turn)
            if samples and len(samples) >= k:
                return samples[:k]
            turn = min(2 * turn, 1024)
    total += sum(counts)
    if not total:
        raise ValueError("there is no solution to sample")

    numbers = [random.randrange(total) for _ in breathing(range(k - len(samples)))]
    ascending = sorted(set(briskly(numbers)))
    found: dict[int, Solution] = {}
    passed = 0
    for leaf in search.leaves(names):
        here = ascending[len(found) : bisect_left(ascending, passed + leaf.count)]
        if here:
            found.update(zip(here, leaf.numbered([number - passed for number in here])))
        passed += leaf.count
    return samples + [found[number] for number in briskly(numbers)]


def _accepted_proposals(search: Search, names: list[Any], random: Random) -> Callable[[int], list[Solution]]:
    """A function that draws from some disjoint graphs, and keeps the draws that satisfy the rest."""
    domains = {name: whole_copy(domain) for name, domain in breathing(search.domains.items())}
    fixed = dict(search.assignments)
    proposal = Leaf({name: list(search.domains[name]) for name in names}, [])
    checks = []
    watchers = {
        watcher: None
        for name in names
        for watcher in search.store.variables[name].watchers
        if watcher.is_open
    }
    for watcher in sorted(watchers, key=lambda watcher: -watcher.free):
        free = [name for name in watcher.scope if name not in fixed]
        disjoint = len(free) == watcher.free and all(name in proposal.values for name in free)
        if disjoint and (solutions := search.readable(watcher)) is not None:
            proposal.graphs.append((watcher.scope, solutions))
            for name in free:
                del proposal.values[name]
        else:
            checks.append(watcher)
    checks.sort(key=lambda watcher: watcher.number)  # one may guard the next

    def satisfies(solution: Solution) -> bool:
        breathe()
        errors: list[Exception] = []
        holds = all(watcher.admits(domains, solution, errors) for watcher in checks)
        if holds and errors:
            raise errors[0]
        return holds

    def draw(tries: int) -> list[Solution]:
        count = proposal.count
        drawn = proposal.numbered([random.randrange(count) for _ in breathing(range(tries))])
        return [solution for solution in drawn if satisfies(fixed | solution)]

    return draw


def _search(problem: Problem, goal: Goal, *needed: Any) -> Search | None:
    """The propagated root of the search, or `None` if that already shows there is no solution."""
    model = model_of(problem, *needed)
    search = None if model is None else Search(*model, goal, Statistics())
    return search if search is not None and search.consistent else None
