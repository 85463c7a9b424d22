"""Counting and sampling whole problems, which are left exactly as they were."""

from __future__ import annotations

from random import Random
from typing import Any

from constraint import Problem

from propagators.constraints.base import seeded
from propagators.limits import breathing, check_seconds, time_limited
from propagators.solver.branching.turns import Turns
from propagators.solver.goals import Goal
from propagators.solver.leaves import Solution
from propagators.solver.listing import count
from propagators.solver.propagating import settings_of
from propagators.solver.reading import model_of
from propagators.solver.sampling import sample_component
from propagators.solver.space import Space
from propagators.values import natural


def count_solutions(problem: Problem, *, time_limit: float | None = None) -> int:
    """The exact number of solutions."""
    with time_limited(check_seconds(time_limit)):
        if (turns := _turns(problem, Goal.COUNT)) is None:
            return 0
        total = 1
        for component in turns.space.components():
            turns.focus(component)
            if not (total := total * (count(turns) or 0)):
                break
        return total


def sample_solutions(
    problem: Problem, k: int, *, seed: Any = None, time_limit: float | None = None
) -> list[Solution]:
    """`k` solutions, drawn independently and exactly uniformly."""
    k, random = natural(k, "k"), seeded(seed)
    with time_limited(check_seconds(time_limit)):
        if (turns := _turns(problem, Goal.SAMPLE)) is None:
            raise ValueError("there is no solution to sample")
        space = turns.space
        fixed = {name: space.store.objects(variable)[0] for variable, name in enumerate(space.names)}
        samples = [fixed.copy() for _ in breathing(range(k))]
        for component in space.components():
            turns.focus(component)
            for sample, part in breathing(zip(samples, sample_component(turns, k, random))):
                sample.update(part)
        return samples


def _turns(problem: Problem, goal: Goal) -> Turns | None:
    """`None` if propagation already shows that there is no solution."""
    model = model_of(problem)
    if model is None or not (space := Space(*model, goal)).is_consistent:
        return None
    seed, branching = settings_of(problem)
    return Turns(space, Random(seed), branching)
