"""Counting and sampling whole problems, which are left exactly as they were."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import cache, partial
from random import Random
from typing import Any

from constraint import Problem

from propagators.constraints.base import seeded
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.inputs.values import natural
from propagators.solver.branching.turns import Turns
from propagators.solver.enumerate.leaves import Solution
from propagators.solver.enumerate.listing import count
from propagators.solver.enumerate.parallel_counting import count_on
from propagators.solver.enumerate.sampling import sample_component
from propagators.solver.goals import Goal
from propagators.solver.propagating import settings_of
from propagators.solver.reading import model_of
from propagators.solver.space import Space
from propagators.support.executors import check_executor, packed
from propagators.support.limits import breathing, check_seconds, time_limited


def count_solutions(
    problem: Problem, *, time_limit: float | None = None, executor: Executor | None = None
) -> int:
    """The exact number of solutions. What takes a search is counted in parts on the `executor`, if any."""
    if executor is not None:
        check_executor(executor)
    with time_limited(check_seconds(time_limit)):
        if (model := model_of(problem)) is None or (turns := turns_of(problem, model, Goal.COUNT)) is None:
            return 0
        total, job = 1, cache(partial(packed, *model, Goal.COUNT))
        for component in turns.space.components():
            turns.focus(component)
            total *= (count(turns) or 0) if executor is None else count_on(executor, job, turns)
            if not total:
                break
        return total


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
