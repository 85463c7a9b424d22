"""Checks of a solver's answers against brute force, which both solvers go through."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache

from block_problems import BlockProblem
from large_problems import InParts, LargeProblem

from propagators import PropagatingSolver, count_solutions, optimize

block_problem = lru_cache(50)(BlockProblem)


def tally(solutions):
    return Counter(frozenset(solution.items()) for solution in solutions)


def check_optimum(case, problem, sign):
    reports = []
    best = optimize(problem, case.costs, maximize=sign < 0, progress=reports.append)
    assert best.optimal and best.value == best.bound
    if not case.solutions:
        assert (best.solution, reports) == (None, [])
        return
    least = min(sign * case.cost(solution) for solution in case.solutions)
    assert sign * case.cost(best.solution) == least
    for report in best, *reports:
        # A total of floats is reported as the nearest float.
        as_reported = float if isinstance(report.value, float) else Fraction
        assert report.solution in case.solutions and report.value == as_reported(case.cost(report.solution))
        assert sign * report.bound <= as_reported(least)


def check_large_problems(seeds, solver):
    for seed in seeds:
        case = LargeProblem(seed)
        try:
            check_optimum(case, case.build(solver(seed)), 1 if seed % 3 else -1)
        except Exception as error:
            error.add_note(f"in LargeProblem({seed})")
            raise


def check_problems_in_parts(seeds, solver):
    for seed in seeds:
        case = InParts(seed)
        problem = case.build(solver(seed))
        check_optimum(case, problem, 1 if seed % 3 else -1)
        assert count_solutions(problem) == len(case.solutions)
        if isinstance(problem.getSolver(), PropagatingSolver):
            problem = case.build(solver(seed), in_charge=True)
            assert tally(problem.getSolutions()) == tally(case.solutions)


def check_block_problem(seed):
    """Returns the report."""
    case, sign, reports = block_problem(seed), 1 if seed % 3 else -1, []
    try:
        best = optimize(
            case.build(PropagatingSolver(seed=seed)), case.costs, maximize=sign < 0, progress=reports.append
        )
        found = case.build(PropagatingSolver(seed=seed)).getSolution()
        assert best.optimal
        if not case.penalties:
            assert (best.solution, found, reports) == (None, None, [])
            return best.statistics.report
        assert frozenset(found.items()) in case.penalties
        least = min(sign * case.value(dict(solution), sign) for solution in case.penalties)
        assert sign * best.value == sign * best.bound == least
        for report in best, *reports:
            assert report.value == case.value(report.solution, sign) and sign * report.bound <= least
    except Exception as error:
        error.add_note(f"in BlockProblem({seed})")
        raise
    return best.statistics.report
