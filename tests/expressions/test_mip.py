"""Wide variables and the MIP: against brute force, with a HiGHS that lies, and under time limits."""

import os
import threading
from itertools import product
from random import Random

import numpy as np
import pytest
from differential import check_block_problem
from expression_problems import ExpressionProblem, check_optimum, check_solutions
from hard_problems import lot_sizing, uneven_units
from work_limits import work_limited
from wrong_lp import wrong_solve

from propagators import NoValleyConstraint, Problem, PropagatingSolver, count_solutions, optimize
from propagators.host.reading.problems import read_problem
from propagators.lp.highs import LinearProgram
from propagators.lp.mip import MipRun, Program
from propagators.mdd.size_limits import SizeLimits
from propagators.model.objective import with_objective
from propagators.model.pricing import Home, WholeObjective
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.solver.compile.compiler import compile_model
from propagators.solver.mip.cuts import Separator
from propagators.solver.mip.linear_form import LinearForm
from propagators.solver.mip.rounding import Rounder
from propagators.solver.mip.tree import LpTree
from propagators.solver.parameters import Turns

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 350))
BATCH, ENDLESS = 50, 10**6


def lying(seed):
    """A `solutions` that mixes true solutions with spoilt ones, and always claims to have searched all."""
    solutions, random = MipRun.solutions, np.random.default_rng(seed)

    def wrong(run, add_work):
        for solution in solutions(run, add_work):
            noise = random.normal(size=len(solution))
            yield [solution + noise, 1e9 * noise, 0 * noise, np.nan * noise, solution][random.integers(5)]
        run.is_complete = True

    return wrong


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
@pytest.mark.parametrize("lies", [False, True])
def test_with_wide_variables_and_the_mip_forced_on(lies, first, tune, monkeypatch, short_turns):
    for module in "model.values", "model.sums", "solver.compile.other_forms":
        monkeypatch.setattr(f"propagators.{module}.WIDE", 1)
    for module in "formulas", "wishes":
        monkeypatch.setattr(f"propagators.presolve.rewriting.{module}.SMALL_TABLE", 0)
    monkeypatch.setattr("propagators.solver.search.tree._LEAST_SPLIT", 1)
    tune(mip=Turns(ENDLESS), mip_for_counts=True, lp_tree_share=ENDLESS, read_off_limits=SizeLimits(0, 0, 0))
    tune(overlap_work=0, lns_share=0, bound_share=0)
    if lies:
        monkeypatch.setattr(MipRun, "solutions", lying(first))
        monkeypatch.setattr(LinearProgram, "solve", wrong_solve(first))
    strategies = set()
    for seed in range(first, first + BATCH):
        for module in "writer", "decomposing":
            monkeypatch.setattr(
                f"propagators.presolve.rewriting.{module}.LISTED", 1 if seed % 5 > 1 else 4096
            )
        case = ExpressionProblem(seed)
        try:
            check_solutions(case, PropagatingSolver(seed=seed))
            best = check_optimum(case, PropagatingSolver(seed=seed), 1 if seed % 3 else -1)
        except Exception as error:
            error.add_note(f"in ExpressionProblem({seed}): {case}")
            raise
        strategies.update(best.statistics.report.work)
    assert {"MIP", "branch and bound"} <= strategies


@pytest.mark.parametrize("first", range(0, CASES // 10 + BATCH, BATCH))
@pytest.mark.parametrize("lies", [False, True])
def test_our_tree_bounds_graphs_and_wishes_as_flows(lies, first, tune, monkeypatch, short_turns):
    tune(mip=Turns(ENDLESS), mip_for_counts=True, lp_tree_share=ENDLESS, read_off_limits=SizeLimits(0, 0, 0))
    tune(lns_share=0, bound_share=0, column_generation=Turns(0))
    if lies:
        monkeypatch.setattr(MipRun, "solutions", lying(first))
        monkeypatch.setattr(LinearProgram, "solve", wrong_solve(first))
    provers = set()
    for seed in range(first, first + BATCH):
        tune(overlap_work=seed % 2 * 10**6)
        provers.add(check_block_problem(seed).bounded_by)
    assert lies or "branch and bound" in provers


@pytest.mark.parametrize("seed", range(14))
def test_sums_of_wide_ranges_in_any_steps(seed):
    random = Random(seed)
    domains = [
        range(start := random.randint(-200, 50), start + (step := random.choice([-3, 1, 2])) * 130, step)
        for _ in "ab"
    ]
    problem = Problem()
    for name, values in zip("abc", [*domains, range(3)]):
        problem.addVariable(name, values)
    texts = [
        f"{random.randint(-5, 5)}*a + {random.randint(-5, 5)}*b + 7*c {relation} {random.randint(-300, 300)}"
        for relation in ("<=", random.choice([">", "=="]))
    ]
    problem.addConstraint(texts)
    holds = eval(f"lambda a, b, c: {' and '.join(texts)}")
    rows = [row for row in product(*domains, range(3)) if holds(*row)]
    assert count_solutions(problem) == len(rows) and (problem.getSolution() is None) == (not rows)
    assert optimize(problem, "3*a - 2*b + c").value == min(
        (3 * a - 2 * b + c for a, b, c in rows), default=None
    )


def test_one_seed_gives_one_answer():
    first, second = (optimize(*lot_sizing(0, 3, 8), gap=0.02) for _ in range(2))
    assert first.statistics.report.work["MIP"] and first[:3] == second[:3]
    assert first.statistics.report.work == second.statistics.report.work


def test_after_ctrl_c_the_best_plan_is_kept_and_highs_stops():
    def stop(best):
        if best.statistics.report.found_by == "MIP":
            raise KeyboardInterrupt

    assert optimize(*lot_sizing(0, items=8), progress=stop).solution is not None
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize("seed", range(28))
def test_no_cut_loses_a_solution_whatever_the_multipliers(seed):
    random, cuts = np.random.default_rng(seed), 0
    upper, matrix = (
        random.integers(1, 5, 4),
        random.integers(-9, 10, (3, 4)) * random.choice([1, 10**4, 10**9]),
    )
    matrix += random.integers(-3, 4, (3, 4))
    points = np.array(list(product(*(range(most + 1) for most in upper))))
    totals = points @ matrix.T
    least, most = np.quantile(totals, [0.1, 0.7], axis=0).astype(np.int64)
    solutions = points[((least <= totals) & (totals <= most)).all(1)]
    rows, columns = np.nonzero(matrix)
    program = Program(0 * upper, upper, upper > 0, least, most, rows, columns, matrix[rows, columns])
    for _ in range(300):
        chosen = random.permutation(3)[: random.integers(1, 4)]
        multipliers = random.normal(size=len(chosen)) * random.choice([1e-12, 1e-9, 1e-4, 0.2, 3, 1e9, 1e30])
        if cut := Rounder(program, chosen, random.random(4) * upper).cut(multipliers):
            assert (solutions[:, cut.columns] @ cut.amounts <= cut.most).all()
            cuts += 1
    assert cuts and len(solutions)


def test_a_column_for_each_value_lets_the_cuts_of_sums_raise_the_bound(tune, monkeypatch):
    def bound_after_cuts():
        model = presolve(with_objective(read_problem(problem), costs, False))
        space = compile_model(model, goals.BEST, PropagatingSolver.parameters)
        homes = {name: Home(0, space.store, number) for name, number in space.numbers.items()}
        program = LinearForm(space, WholeObjective(model, homes, 1).costs[0], 1).program
        tree, separator = LpTree(program, lambda work: None), Separator(program, space.parameters)
        for _ in range(6):
            tree.add_cuts(separator)
        return tree.least_cost

    problem, costs = uneven_units(0, 8, 10)
    with_both = bound_after_cuts()
    with monkeypatch.context() as patch:
        patch.setattr("propagators.solver.mip.cuts._DIVISORS", 0)
        assert bound_after_cuts() < with_both
    tune(most_one_hot_values=0)
    assert bound_after_cuts() < with_both


@pytest.mark.parametrize("by_bounds", [False, True])
def test_sums_of_wide_variables_get_no_graphs(by_bounds, tune):
    tune(keeps_wide_sums_by_bounds=by_bounds)
    best = optimize(*lot_sizing(0, 1, 3))
    assert best.optimal and any(graph.variables > 2 for graph in best.statistics.report.graphs) != by_bounds


def test_wide_variables_are_never_gone_through(monkeypatch):
    problem = Problem()
    problem.addVariables("abcd", range(200_000))
    problem.addConstraint(["a + 2*b == c + 77_777", "a == 0 or b > 50_000", "abs(c - d) >= 1234"])
    problem.addConstraint("a + d >= 90_001", price=3)
    monkeypatch.setattr("propagators.presolve.rewriting.forms.Form.of_function", None)
    with work_limited(3 * 10**9):
        best = optimize(problem, "max(a, b) + 2 * abs(c - 40_000) + d")
    plan = best.solution
    assert best.optimal and plan["a"] + 2 * plan["b"] == plan["c"] + 77_777
    # b is 50,001, the least that lets a be positive, and each unit of a saves one of d until c is 40,000.
    assert best.value == 50_001 + (90_001 - 17_775)


def test_a_graph_too_large_for_a_flow_is_left_out_of_the_program(tune):
    tune(most_flow_edges=10, mip=Turns(ENDLESS), lp_tree_share=ENDLESS, read_off_limits=SizeLimits(0, 0, 0))
    problem, costs = lot_sizing(0, 2, 4)
    problem.addConstraint(NoValleyConstraint(), [("make", 0, month) for month in range(4)])
    reports = []
    with work_limited(10**8):
        optimize(problem, costs, progress=lambda best: reports.append(best.statistics.report.bounded_by))
    assert "branch and bound" in reports
