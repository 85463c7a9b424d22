"""Counting and sampling whole problems, which are left exactly as they were."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

from constraint import Problem

from propagators.host.reading.problems import read_problem
from propagators.inputs.values import natural, seeded
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.goals import Solution
from propagators.problems.solvers import time_limit_of
from propagators.solver.enumerate.counting import Counts, count_component, counts_here
from propagators.solver.enumerate.parallel_counting import counts_on
from propagators.solver.enumerate.sampling import sample_component
from propagators.solver.enumerate.worker import job_of
from propagators.solver.interface import portfolio_of
from propagators.solver.search.components import solvable_components
from propagators.support.executors import check_executor
from propagators.support.limits import interruptible, time_limited


def count_solutions(
    problem: Problem, *, time_limit: float | None = None, executor: Executor | None = None
) -> int:
    """Return the exact number of solutions.

    What takes a search is counted in parts on the `executor`, if any.
    """
    if executor is not None:
        check_executor(executor)
    with time_limited(time_limit_of(problem, time_limit)):
        model = presolve(read_problem(problem))
        portfolio = portfolio_of(problem, model, goals.COUNT)
        if portfolio is None or (components := solvable_components(portfolio)) is None:
            return 0
        counts: Counts = counts_here
        if executor is not None:
            counts = partial(counts_on, executor, job_of(model, goals.COUNT, portfolio.parameters))
        total = 1
        for component in components:
            portfolio.focus(component)
            total *= count_component(portfolio, counts)
            if not total:
                break
        return total


def sample_solutions(
    problem: Problem, k: int, *, seed: Any = None, time_limit: float | None = None
) -> list[Solution]:
    """Return `k` solutions, drawn independently and exactly uniformly."""
    k, random = natural(k, "k"), seeded(seed)
    with time_limited(time_limit_of(problem, time_limit)):
        portfolio = portfolio_of(problem, presolve(read_problem(problem)), goals.SAMPLE)
        if portfolio is None or (components := solvable_components(portfolio)) is None:
            raise ValueError("there is no solution to sample")
        space = portfolio.space
        fixed = {name: space.store.objects(variable)[0] for variable, name in enumerate(space.names)}
        samples = [fixed.copy() for _ in interruptible(range(k))]
        for component in components:
            portfolio.focus(component)
            for sample, part in interruptible(zip(samples, sample_component(portfolio, k, random))):
                sample.update(part)
        return list(map(space.model.as_shown, samples))
