"""Prints what the solver does on seeded instances: nodes, failures, counted work, and a digest of the answer.

None of it depends on the clock. So a change that should only reorganise the code leaves the output as it is.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from zlib import crc32

import plain
from constraint import Problem
from families import FAMILIES

from propagators import PropagatingSolver, count_solutions, optimize, sample_solutions
from propagators.solver.search.portfolio import Portfolio

sys.path.append(str(Path(__file__).parents[1] / "helpers"))
from grid_problems import GridProblem
from mixed_problems import MixedProblem

_INSTANCES = {
    "dispatch": ["6/1", "24/2"],
    "terrain": ["15/1", "30/2"],
    "tariff": ["48/1", "96/2"],
    "lookalike": ["3/0", "5/1", "10/1"],
    "nonograms": [3, 20, 30],
    "rotating": ["Example1", "Example2", "Example9"],
    "cars": [4, 40],
    "nurses": ["Instance1", "Instance2", "Instance4"],
}
_IMPROVEMENTS = 25  # after which an optimisation is stopped


def solve(family, instance):
    problem, objective = family.ours(instance)
    problem.setSolver(PropagatingSolver())
    if objective is None:
        return problem.getSolution()
    improvements = []

    def note(optimum):
        improvements.append((optimum.solution, optimum.value, optimum.bound))
        if len(improvements) == _IMPROVEMENTS:
            raise KeyboardInterrupt

    optimize(problem, objective, progress=note)
    return improvements


def list_all(add_constraints):
    problem = Problem(PropagatingSolver())
    add_constraints(problem, toy=False)
    return problem.getSolutions()


def ask_everything(make_case):
    answers = []
    for seed in range(150):
        problem = make_case(seed).build(PropagatingSolver(seed=seed))
        count = count_solutions(problem)
        best = optimize(problem, next(iter(make_case(seed).domains)))
        answers.append((count, best.solution, count and sample_solutions(problem, 3, seed=seed)))
    return answers


def runs(folder):
    for family_name, names in _INSTANCES.items():
        family = FAMILIES[family_name]
        instances = family.instances(False, folder)
        for name in names:
            name = name if isinstance(name, str) else list(instances)[name]
            yield f"{family_name} {name}", partial(solve, family, instances[name])
    for add_constraints in plain.queens, plain.coins, plain.sudoku:
        yield add_constraints.__name__, partial(list_all, add_constraints)
    for make_case in GridProblem, MixedProblem:
        yield make_case.__name__, partial(ask_everything, make_case)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", metavar="FOLDER", help="with the public data that the benchmark page lists")
    folder = parser.parse_args().data
    searches, start = [], Portfolio.__init__

    def watched(self, *arguments):
        start(self, *arguments)
        searches.append(self)

    Portfolio.__init__ = watched
    Portfolio.add_to = lambda self, statistics: None  # it would set the counters back
    for name, run in runs(folder):
        digest = crc32(repr(run()).encode())
        nodes = sum(search.search.nodes for search in searches)
        failures = sum(search.space.engine.failures for search in searches)
        work = sum(search.store.work for search in searches)
        print(f"{name}: {nodes} nodes, {failures} failures, work {work}, answer {digest:08x}", flush=True)
        searches.clear()


if __name__ == "__main__":
    main()
