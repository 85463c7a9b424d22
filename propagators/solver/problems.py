"""Counting and sampling whole problems, which are left exactly as they were."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import closing
from math import prod
from random import Random
from time import time
from typing import Any

from constraint import Problem

from propagators.constraints.base import seeded
from propagators.constraints.propagators import Entry, HostDomains
from propagators.executors import check_executor, in_order, packed
from propagators.limits import breathing, check_seconds, seconds_left, time_limited
from propagators.solver.branching.turns import Turns
from propagators.solver.goals import Goal
from propagators.solver.leaves import Solution
from propagators.solver.listing import count
from propagators.solver.parts.mapping import PARTS, count_part, split
from propagators.solver.propagating import settings_of
from propagators.solver.reading import model_of
from propagators.solver.sampling import sample_component
from propagators.solver.space import Space
from propagators.values import natural


def count_solutions(
    problem: Problem, *, time_limit: float | None = None, executor: Executor | None = None
) -> int:
    """The exact number of solutions. What takes a search is counted in parts on the `executor`, if any."""
    if executor is not None:
        check_executor(executor)
    with time_limited(check_seconds(time_limit)):
        if (model := model_of(problem)) is None or (turns := turns_of(problem, model, Goal.COUNT)) is None:
            return 0
        total, searched = 1, []
        for component in turns.space.components():
            turns.focus(component)
            if executor is not None and any(map(turns.store.is_shared, component)):
                searched.append(component)
            elif not (total := total * (count(turns) or 0)):
                return 0
        if executor is not None and searched:
            total *= _count_on(executor, packed(*model, Goal.COUNT), turns, searched)
        return total


def _count_on(executor: Executor, job: bytes, turns: Turns, components: list[list[int]]) -> int:
    tasks, owners, totals = [], [], [0] * len(components)
    for number, component in enumerate(components):
        turns.focus(component)
        parts = split(turns, {}, PARTS // len(components), only_shared=True)
        tasks += [(component, part) for part in parts]
        owners += [number] * len(parts)
    deadline = None if (left := seconds_left()) is None else time() + left
    with closing(in_order(executor, count_part, (job, deadline), tasks, PARTS)) as counts:
        for owner, own in zip(owners, counts):
            totals[owner] += own
    return prod(totals)


def sample_solutions(
    problem: Problem, k: int, *, seed: Any = None, time_limit: float | None = None
) -> list[Solution]:
    """`k` solutions, drawn independently and exactly uniformly."""
    k, random = natural(k, "k"), seeded(seed)
    with time_limited(check_seconds(time_limit)):
        if (model := model_of(problem)) is None or (turns := turns_of(problem, model, Goal.SAMPLE)) is None:
            raise ValueError("there is no solution to sample")
        space = turns.space
        fixed = {name: space.store.objects(variable)[0] for variable, name in enumerate(space.names)}
        samples = [fixed.copy() for _ in breathing(range(k))]
        for component in space.components():
            turns.focus(component)
            for sample, part in breathing(zip(samples, sample_component(turns, k, random))):
                sample.update(part)
        return samples


def turns_of(problem: Problem, model: tuple[HostDomains, list[Entry]], goal: Goal) -> Turns | None:
    """`None` if propagation already shows that there is no solution."""
    if not (space := Space(*model, goal)).is_consistent:
        return None
    seed, branching = settings_of(problem)
    return Turns(space, Random(seed), branching)
