"""Soft rules in whole problems, ranked objectives and starts, on both solvers and against brute force."""

from math import inf

import pytest
from differential import tally
from soft_cases import SPREAD
from soft_problems import SoftProblem, check_soft_optimum

from propagators import CpSatSolver, PropagatingSolver, count_solutions, violations
from propagators.mdd.size_limits import SizeLimits

SOLVERS = {"ours": PropagatingSolver, "cpsat": lambda seed: CpSatSolver(seed=seed, workers=1)}


def start_for(case):
    random = case.random
    partial = {name: random.randint(-2, 3) for name in case.variables[1:]}
    return random.choice([None, None, partial, random.choice(case.solutions or case.candidates)])


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("kind", SPREAD)
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_kind_of_piece_is_optimised(solver, kind, seed):
    for number in range(3):
        case = SoftProblem(f"{kind} {seed} {number}", [kind])
        check_soft_optimum(case, SOLVERS[solver](seed=seed), 1 if number else -1, start_for(case))


@pytest.mark.parametrize("first", range(0, 1400, 50))
@pytest.mark.parametrize("solver", SOLVERS)
def test_mixed_rules_are_optimised(solver, first):
    for seed in range(first, first + 50):
        case = SoftProblem(seed)
        check_soft_optimum(case, SOLVERS[solver](seed=seed), 1 if seed % 3 else -1, start_for(case))


@pytest.mark.parametrize("first", range(0, 700, 50))
@pytest.mark.parametrize("most_edges", [0, 30, 10**6])
def test_optima_hold_with_no_conjoining_and_with_few_graphs(tune, most_edges, first):
    limits = SizeLimits(10**5, most_edges, 10**6)
    tune(
        overlap_work=0,
        read_off_limits=SizeLimits(0, 0, 0),
        thorough_limits=limits,
        quick_limits=limits,
    )
    for seed in range(first, first + 50):
        case = SoftProblem(seed)
        check_soft_optimum(case, PropagatingSolver(seed=seed), 1, start_for(case))


@pytest.mark.parametrize("first", range(0, 280, 20))
@pytest.mark.parametrize("solver", SOLVERS)
def test_optima_hold_after_a_first_plan(monkeypatch, solver, first):
    monkeypatch.setattr("propagators.problems.back_end._LONG_BUILDING", 0)
    if solver == "cpsat":
        monkeypatch.setattr("propagators.cpsat.back_end._SMALL_BUILDING", 0)
    for seed in range(first, first + 20):
        case = SoftProblem(seed)
        check_soft_optimum(case, SOLVERS[solver](seed=seed), 1 if seed % 3 else -1, start_for(case))


@pytest.mark.parametrize("first", range(0, 280, 20))
@pytest.mark.parametrize("solver", SOLVERS)
def test_what_is_possible_depends_on_the_hard_sides_alone(solver, first):
    for seed in range(first, first + 20):
        case = SoftProblem(seed)
        for own in None, SOLVERS[solver](seed=seed):
            assert tally(case.build(own).getSolutions()) == tally(case.solutions)
        assert count_solutions(case.build()) == len(case.solutions)


@pytest.mark.parametrize("first", range(0, 280, 20))
def test_the_violations_of_a_problem_add_up(first):
    for seed in range(first, first + 20):
        case = SoftProblem(seed)
        problem = case.build()
        for values in case.random.choices(case.candidates, k=10):
            total = sum(violation.penalty for violation in violations(problem, values))
            assert total == pytest.approx(
                case.penalty(values) if values in case.solutions else inf, rel=1e-12
            )
