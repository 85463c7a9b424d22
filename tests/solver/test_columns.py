"""Column generation as a user meets it. Its answers meet brute force in `test_columns_differential`."""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from random import Random

import pytest
from hard_problems import overstretched_ward, stations, ward

from propagators import (
    AmongConstraint,
    CpSatSolver,
    Problem,
    PropagatingSolver,
    StretchPathConstraint,
    TimeLimitError,
    conflict,
    optimize,
)
from propagators.host.reading.problems import read_problem
from propagators.lp.highs import LinearProgram, LpError
from propagators.mdd.size_limits import SizeLimits
from propagators.presolve.passes import presolve
from propagators.problems.goals import BEST
from propagators.solver.column_generation import hulls
from propagators.solver.column_generation.decomposition import Decomposition
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import Parameters, Turns

ITS_WAYS = {"bargaining", "column generation", "LNS by dives", "branch and price"}
WARD_0 = 116  # the least cost of `ward(0)`, which CP-SAT proves too


@pytest.fixture
def eager(tune):
    tune(column_generation=Turns(share=15, wait=2_000_000), first_pace=5, dive_work=10_000_000)
    tune(lagrangian_heuristic_share=15, diving_share=15, tree_share=5)


@pytest.fixture
def stopped(eager, monkeypatch):
    """Optimises a problem with a wide gap, until the LP raises after so many runs. Returns all it reports."""
    run = LinearProgram._run

    def stopped(runs, error=TimeLimitError, seed=0):
        calls, reports = count(), []

        def stopping(program):
            if next(calls) == runs:
                raise error
            run(program)

        monkeypatch.setattr(LinearProgram, "_run", stopping)
        problem, costs = stations(0, 8, 20)
        problem.setSolver(PropagatingSolver(seed=seed))
        best = optimize(problem, costs, progress=reports.append)
        assert best.value == sum(price * best.solution[name] for name, price in costs.items())
        return [*reports, best]

    return stopped


def test_it_proves_a_ward_with_the_defaults():
    problem, costs = ward(0)
    best = optimize(problem, costs)
    assert (
        best.optimal
        and best.value == sum(cost(best.solution[name]) for name, cost in costs.items()) == WARD_0
    )
    assert best.statistics.report.bounded_by in ITS_WAYS


def test_one_seed_gives_one_answer(stopped):
    def course(seed):
        reports = stopped(300, seed=seed)
        assert reports[-1].statistics.report.work.keys() >= ITS_WAYS
        return [report[:3] for report in reports], reports[-1].statistics.report.work

    assert course(0) == course(0) != course(1)


@pytest.mark.parametrize("error", [KeyboardInterrupt, TimeLimitError])
@pytest.mark.parametrize("runs", [0, 5, 100, 300])
def test_being_stopped_within_an_lp_loses_nothing(error, runs, stopped):
    *reports, best = stopped(runs, error)
    assert not best.optimal and best.bound < best.value
    assert (best.value, best.bound) == (
        min(each.value for each in reports),
        max(each.bound for each in reports),
    )


def test_a_long_lp_comes_back_to_look_at_the_clock(eager, monkeypatch):
    pivots, run = [], LinearProgram._run

    def watched(program):
        run(program)
        pivots.append(program.highs.getInfo().simplex_iteration_count)

    monkeypatch.setattr(LinearProgram, "_run", watched)
    monkeypatch.setattr("propagators.lp.highs._STRETCH_WORK", 0)
    assert optimize(*ward(0)).value == WARD_0
    assert max(pivots) == 50


@pytest.mark.parametrize("heuristic_share", [0, 1])
def test_the_search_goes_on_if_the_lp_fails(heuristic_share, eager, tune, monkeypatch):
    def fail(_):
        raise LpError("on purpose")

    tune(lagrangian_heuristic_share=heuristic_share, overlap_work=0, read_off_limits=SizeLimits(0, 0, 0))
    monkeypatch.setattr(LinearProgram, "solve", fail)
    problem, costs = stations(0, 5, 10)
    best = optimize(problem, costs)
    assert best.statistics.report.fallbacks[-1].reason == "the LP has failed: on purpose"
    problem.setSolver(CpSatSolver(workers=1))
    assert best.optimal and best.value == optimize(problem, costs).value


def test_it_refutes_for_a_solution_an_optimum_and_a_conflict(eager, tune):
    tune(feasibility=Parameters.feasibility._replace(wait=1_000_000))
    problem = overstretched_ward()
    problem.setSolver(solver := PropagatingSolver())
    assert problem.getSolution() is None and solver.statistics.report.found_by == "column generation"
    assert optimize(problem, {(0, 0): 1})[:4] == (None, None, None, True)
    clash = conflict(problem)
    assert clash.minimal
    assert [scope[0] for _, scope in clash.constraints] == [
        *((person, 0) for person in range(12)),
        *((0, day) for day in range(7, 14)),
    ]


def in_a_new_process(*lines):
    path = f"import sys; sys.path[:] = {sys.path!r}"
    done = subprocess.run(
        [sys.executable, "-c", "\n".join([path, *lines])], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


BY_HIGHS = """
from hard_problems import rotation
from propagators import PropagatingSolver
problem = rotation(9, [6] * 7)
problem.setSolver(solver := PropagatingSolver())
print(sum(problem.getSolution().values()), solver.statistics.report.found_by)
"""
BY_OR_TOOLS = """
from hard_problems import battery
from propagators import CpSatSolver, optimize
problem, costs = battery(4)
problem.setSolver(CpSatSolver(workers=1))
print(optimize(problem, costs).value == -5 * sum(costs.values()))
"""
USERS_HIGHS = """
import highspy
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 3)
own.maximize(own.addVariable(0, 7))
print(own.getObjectiveValue())
"""


def test_highs_and_or_tools_share_a_process_in_both_orders():
    assert in_a_new_process(BY_HIGHS, BY_OR_TOOLS, BY_HIGHS) == ["42", "folding", "True", "42", "folding"]
    assert in_a_new_process(BY_OR_TOOLS, BY_HIGHS, BY_OR_TOOLS) == ["True", "42", "folding", "True"]


def test_a_users_own_highs_keeps_its_threads():
    assert in_a_new_process(BY_HIGHS, USERS_HIGHS, BY_HIGHS, USERS_HIGHS) == ["42", "folding", "7.0"] * 2


def test_neither_importing_nor_an_easy_optimum_loads_highs_or_numpy():
    loaded = "print(sorted({'highspy', 'numpy'} & sys.modules.keys()))"
    easy = "from hard_problems import battery; propagators.optimize(*battery(20))"
    assert in_a_new_process("import propagators", loaded, easy, loaded) == ["[]", "[]"]


def convex_cost(points, total):
    """The least that a mix of two of the points costs, or `None`."""
    return min(
        (
            near_cost + Fraction((far_cost - near_cost) * (total - near), (far - near) or 1)
            for (near, near_cost), (far, far_cost) in product(points, repeat=2)
            if near <= total <= far
        ),
        default=None,
    )


@pytest.mark.parametrize("seed", range(30))
def test_hulls_are_rounded_down_and_by_little(seed):
    random = Random(seed)
    one, other = (
        [(random.randint(-5, 9), random.randint(-500, 500)) for _ in range(random.randint(1, 7))]
        for _ in "ab"
    )
    first, second = hulls.hull_of(one), hulls.hull_of(other)
    sums = [(a + b, a_cost + b_cost) for (a, a_cost), (b, b_cost) in product(one, other)]
    for total in range(-11, 20):
        costs = convex_cost(one, total), convex_cost(other, total)
        for hull, expected in [
            (first, costs[0]),
            (hulls.within(first, 0, 4), costs[0] if 0 <= total <= 4 else None),
            (hulls.added(first, second), None if None in costs else sum(costs)),
            (hulls.shared_out(first, second), convex_cost(sums, total)),
        ]:
            if expected is None:
                assert not (hull and hull[0][0] <= total <= hull[-1][0])
            else:
                assert expected - 3 < hulls.cost_at(hull, total) <= expected


WITHIN_A_USERS_MIP = """
import random, highspy
from propagators import AmongConstraint, Problem, StretchCircuitConstraint

def solve_a_roster(event):
    problem, days = Problem(), range(63)
    problem.addVariables(days, [0, 1])
    problem.addConstraint(StretchCircuitConstraint({0: (2, 4), 1: (4, 6)}), days)
    for weekday in range(7):
        problem.addConstraint(AmongConstraint(6, values=[1]), days[weekday::7])
    assert problem.getSolution()
    ways.add(problem.getSolver().statistics.report.found_by)

ways, draw, own = set(), random.Random(1), highspy.Highs()
own.silent()
own.setOptionValue("threads", 1)
xs = [own.addBinary() for _ in range(40)]
for _ in range(6):
    own.addConstr(sum(draw.randint(10, 99) * x for x in xs) <= 1000)
own.setObjective(sum(draw.randint(10, 99) * x for x in xs), highspy.ObjSense.kMaximize)
own.cbMipImprovingSolution.subscribe(solve_a_roster)
own.run()
print(round(own.getObjectiveValue()), *ways)
"""


def test_our_lp_leaves_a_users_running_mip_alone():
    assert in_a_new_process(WITHIN_A_USERS_MIP) == ["1377", "folding"]


def test_a_cap_is_a_resource_even_with_a_fixed_variable_and_is_dropped_if_it_cannot_bind():
    problem, days = Problem(), range(14)
    problem.addVariables(days, range(3))
    problem.addVariable("holiday", [0])
    problem.addConstraint(StretchPathConstraint({0: (2, 4), frozenset([1, 2]): (2, 5)}), days)
    problem.addConstraint(AmongConstraint(range(4), values=[1]), [*days, "holiday"])
    problem.addConstraint(AmongConstraint(range(14), values=[2]), days)
    parameters = replace(Parameters(), overlap_work=0, read_off_limits=SizeLimits(0, 0, 0), capped_work=0)
    space = compile_model(presolve(read_problem(problem)), BEST, replace(parameters, implies_counts=False))
    assert space.rule_out([(0, 2)])
    decomposition = Decomposition(space)
    assert [len(block.resources) for block in decomposition.blocks] == [1] and not decomposition.sums
