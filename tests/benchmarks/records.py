"""Prints what the solver does on generated problems: its work, by strategy, and a digest of the answer.

None of it depends on the clock. So a change that should only reorganise the code leaves the output as it is.
"""

import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from zlib import crc32

import plain
from constraint import Problem
from families import FAMILIES

from propagators import (
    PropagatingSolver,
    TimeLimitError,
    conflict,
    count_solutions,
    optimize,
    sample_solutions,
)

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
import hard_problems as hard
from grid_problems import GridProblem
from mixed_problems import MixedProblem
from work_limits import work_limited

_MOST_WORK = 10**9  # after which a run is stopped
_INSTANCES = {
    "dispatch": ["6/1", "24/2"],
    "terrain": ["15/1", "30/2"],
    "tariff": ["48/1", "96/2"],
    "commitment": ["10 units, 24 hours/1"],
    "fairness": ["12 people, 28 days/0"],
}
_WITHOUT_COSTS = {
    "nonogram": partial(hard.nonogram, 0, 30),
    "lookalike": partial(hard.lookalike, 2),
    "cars": partial(hard.cars, 0),
    "rotation": partial(hard.rotation, 30, [22, 22, 21, 22, 20, 15, 15]),
    "overworked fortnight": hard.overworked_fortnight,
    "overstretched ward": hard.overstretched_ward,
}
_WITH_COSTS = {
    "ward": partial(hard.ward, 0),
    "ward of wishes": lambda: (hard.ward_of_wishes(0), {}),
    "capped ward": partial(hard.capped_ward, 1, 20, 28),
    "stations": partial(hard.stations, 0, 8, 20),
    "heat pump": partial(hard.heat_pump, 96),
}


def solve(make):
    """Return the solution of a problem, or each improvement if it has an objective, and who did the work."""
    problem, objective = make()
    problem.setSolver(solver := PropagatingSolver())
    if objective is None:
        return problem.getSolution(), solver.statistics.report.work
    improvements = []
    best = optimize(problem, objective, progress=lambda optimum: improvements.append(optimum[:3]))
    return improvements, best.statistics.report.work


def list_all(add_constraints):
    problem = Problem(solver := PropagatingSolver())
    add_constraints(problem, toy=False)
    return problem.getSolutions(), solver.statistics.report.work


def ask_everything(make_case):
    answers = []
    for seed in range(150):
        problem = make_case(seed).build(PropagatingSolver(seed=seed))
        count = count_solutions(problem)
        best = optimize(problem, next(iter(make_case(seed).domains)))
        more = sample_solutions(problem, 3, seed=seed) if count else len(conflict(problem).constraints)
        answers.append((count, best.solution, more))
    return answers, Counter()


def runs():
    for family, names in _INSTANCES.items():
        instances = FAMILIES[family].instances(False, None)
        for name in names:
            yield f"{family} {name}", partial(solve, partial(FAMILIES[family].ours, instances[name]))
    for name, make in _WITHOUT_COSTS.items():
        yield name, partial(solve, lambda make=make: (make(), None))
    for name, make in _WITH_COSTS.items():
        yield name, partial(solve, make)
    for add_constraints in plain.queens, plain.coins, plain.sudoku:
        yield add_constraints.__name__, partial(list_all, add_constraints)
    for make_case in GridProblem, MixedProblem:
        yield make_case.__name__, partial(ask_everything, make_case)


def main():
    for name, run in runs():
        answer, by_strategy = "stopped", Counter()
        with work_limited(_MOST_WORK) as clocks, suppress(TimeLimitError):
            answer, by_strategy = run()
        work, digest = sum(clock.work for clock in clocks), crc32(repr(answer).encode())
        print(f"{name}: work {work}, answer {digest:08x}, {dict(sorted(by_strategy.items()))}", flush=True)


if __name__ == "__main__":
    main()
