"""Column generation, forced on, against brute force. DIFFERENTIAL_CASES sets how many problems."""

import os
from itertools import product
from random import Random

import pytest
from block_problems import BlockProblem
from constraint import MinSumConstraint, Problem
from differential import check_block_problem, check_optimum
from grid_problems import GridProblem
from wrong_lp import wrong_solve

from propagators import PropagatingSolver, RegexConstraint, optimize
from propagators.lp.highs import LinearProgram
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.parameters import Turns

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 200))
BATCH = 50
NOTHING, ENDLESS = SizeLimits(0, 0, 0), 10**17

# With turns of the usual length, the search would end such small problems before any LP has its turn.
pytestmark = pytest.mark.usefixtures("short_turns")


def forced(seed):
    """Parameters under which it does all the work, in each of its ways."""
    random = Random(seed)
    return {
        "read_off_limits": NOTHING,
        "column_generation": Turns(share=ENDLESS),
        "feasibility": Turns(share=ENDLESS, wait=10_000),
        "bound_share": 0,
        "lns_share": 0,
        "most_lp_failures": ENDLESS,
        "overlap_work": 10**6 * (random.random() < 0.3),
        "counts_twice": False,
        "block_limits": random.choice([NOTHING, SizeLimits(0, 10**6, 10**6)]),
        "most_resources": random.choice([1, 16, 16]),
        "beam_widths": random.choice([(1,), (2, 50)]),
        "most_links": random.choice([0, 2, 1000]),
        "paths_per_row": random.choice([0.1, 2]),
        "lagrangian_heuristic_share": random.choice([0, 0, ENDLESS]),
        "first_pace": 2,
        "slowest_pace": 2,
        "resting_rounds": 1,
        "diving_share": random.choice([0, ENDLESS]),
        "tree_share": ENDLESS,
        "most_steps": 20,
    }


def check(seed, tune):
    """Returns the report, whose `bounded_by` says who had the last word."""
    tune(**forced(seed))
    return check_block_problem(seed)


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_every_optimum_bound_and_refutation_is_true_even_if_the_lp_is_wrong(first, tune, monkeypatch):
    seeds = range(first, first + BATCH)
    assert {check(seed, tune).bounded_by for seed in seeds} >= {"column generation", "branch and price"}
    monkeypatch.setattr(LinearProgram, "solve", wrong_solve(first))
    assert "branch and price" in {check(seed, tune).bounded_by for seed in seeds}


@pytest.mark.parametrize("first", range(0, CASES // 10, 20))
def test_grids_whose_graphs_cross(first, tune):
    for seed in range(first, first + 20):
        tune(**forced(seed))
        case = GridProblem(seed)
        check_optimum(case, case.build(PropagatingSolver(seed=seed)), 1 if seed % 3 else -1)
        assert case.build(PropagatingSolver(seed=seed)).getSolution() in (case.solutions or [None])


@pytest.mark.parametrize("objective", [None, {("Ada", 0): 1, ("Bo", 1): 2}])
def test_a_block_whose_rules_clash_only_together_refutes_the_problem(objective, tune):
    tune(**forced(0) | {"overlap_work": 0, "block_limits": SizeLimits(0, 10**6, 10**6)})
    problem, days = Problem(solver := PropagatingSolver()), range(12)
    problem.addVariables(list(product(["Ada", "Bo"], days)), [0, 1])
    even_ones = "0* (1 0* 1 0*)*"
    for name, expression in [("Ada", even_ones), ("Ada", f"{even_ones} 1 0*"), ("Bo", even_ones)]:
        problem.addConstraint(RegexConstraint(expression), list(product([name], days)))
    problem.addConstraint(MinSumConstraint(3), list(product(["Ada", "Bo"], days[:3])))
    if objective is None:
        assert problem.getSolution() is None and solver.statistics.report.work["column generation"]
    else:
        best = optimize(problem, objective)
        assert best.optimal and best.solution is None and best.statistics.report.work["column generation"]


def test_the_problems_give_refutation_something_to_refute(tune):
    def is_refuted_so(seed):
        tune(**forced(seed))
        found = BlockProblem(seed).build(solver := PropagatingSolver(seed=seed)).getSolution()
        return found is None and solver.statistics.report.found_by == "column generation"

    assert not BlockProblem(next(filter(is_refuted_so, range(600)))).penalties
