"""Each heuristic gets a task within a budget of counted work, which is missed when it is switched off."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import inf
from typing import NamedTuple

import pytest
from hard_problems import (
    balanced_trials,
    capped_ward,
    cars,
    chain,
    hidden_clique,
    high_total,
    lookalike,
    nonogram,
    overbooked_day,
    overstretched_ward,
    overworked_fortnight,
    rotation,
    stations,
    terrain,
    two_shapes,
    understaffed_week,
    ward,
    ward_of_wishes,
)

from propagators import PropagatingSolver, TimeLimitError, count_solutions, optimize, sample_solutions
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.column_generation.master import Master
from propagators.solver.column_generation.tree import PriceTree
from propagators.solver.engine.store import Store
from propagators.solver.optimise.branch_and_bound import BranchAndBound
from propagators.solver.parameters import Parameters, Restarts

MILLION, ENDLESS = 10**6, 10**17
OFF = Restarts(share=0, failures=1, growth=1)
SMALL, NOTHING = SizeLimits(2000, 5000, 20_000), SizeLimits(0, 0, 0)


def solved(*makers):
    return lambda use: all(use(make()).getSolution() is not None for make in makers)


def refuted(make):
    return lambda use: use(make()).getSolution() is None


def counted(make, expected):
    return lambda use: count_solutions(use(make())) == expected


def reaches(make, cost=ENDLESS, bound=0):
    def task(use):
        problem, costs = make()
        best = optimize(use(problem), costs)
        return best.solution is not None and best.value <= cost and best.bound >= bound

    return task


def ward_reaches(seed, **goals):
    return reaches(partial(ward, seed), **goals)


def wishes_reach(seed, cost=ENDLESS, bound=0, **sizes):
    def task(use):
        best = optimize(use(ward_of_wishes(seed, **sizes)))
        return best.solution is not None and best.value <= cost and (best.bound or 0) >= bound

    return task


def solved_on_few_nodes(use):
    """Building a graph adds little to the counted work, so here the nodes are counted."""
    problem = use(two_shapes(length=24, values=120))
    problem.getSolution()
    graphs = problem.getSolver().statistics.report.graphs
    return sum(graph.nodes for graph in graphs if graph.form == "MDD") < 5000


def each(make, seeds, **arguments):
    return [partial(make, seed, **arguments) for seed in seeds]


class Case(NamedTuple):
    task: Callable  # takes what gives a problem its solver, and says whether it got what it wanted
    millions: int  # of work
    off: dict
    setting: dict = {}  # with it and without, to keep other heuristics from standing in  # noqa: RUF012


ONLY_BELIEFS = {"weighted_degree": OFF, "probing": OFF}
NO_COLUMNS = {"column_patience": inf}
COLUMNS_AT_ONCE = {"column_patience": 0}
NO_BARGAINS = COLUMNS_AT_ONCE | {"bargaining_share": 0}
ONLY_COLUMNS = NO_BARGAINS | {"column_shares": (ENDLESS,) * 3}
CAPS_APART = COLUMNS_AT_ONCE | {"capped_work": 0, "conjoins_overlapping": False}
FEW_MDDS = {"quick_limits": SMALL}

CASES = {
    "beliefs": Case(solved(*each(cars, [0, 3, 4])), 40, {"beliefs": OFF}),
    "batches of beliefs": Case(
        solved(*each(terrain, [0, 2, 3], side=20)), 45, {"belief_batch_divisor": ENDLESS}
    ),
    "noise in beliefs": Case(
        solved(*each(terrain, [2, 3, 6], side=26)), 120, {"belief_noise": 0}, ONLY_BELIEFS
    ),
    "probing": Case(solved(partial(nonogram, 0, 30)), 150, {"probing": OFF}, {"beliefs": OFF}),
    "probing of three values": Case(
        solved(partial(nonogram, 0, 30, shades=2)), 200, {"most_probed_values": 2}, {"beliefs": OFF}
    ),
    **{
        f"annealing on {name}": Case(
            solved(*each(lookalike, [2, 4], value_of=value_of)), 60, {"annealing": OFF}, FEW_MDDS
        )
        for name, value_of in {
            "ints": int,
            "floats": lambda number: number / 64,
            "fractions": lambda number: Fraction(number, 7),
        }.items()
    },
    "restarts": Case(solved(high_total), 5, {"weighted_degree": Restarts(1, ENDLESS, 1)}),
    "random values": Case(solved(high_total), 5, {"randomises_values": False}),
    "weights of failures": Case(refuted(hidden_clique), 5, {"failure_weight": 0}),
    "components apart": Case(
        refuted(partial(hidden_clique, is_joined=False)),
        40,
        {"component_patience": ENDLESS},
        {"failure_weight": 0},
    ),
    "clashes": Case(refuted(overworked_fortnight), 100, {"clashes": OFF}, {"conjoins_overlapping": False}),
    "implied counts": Case(refuted(overbooked_day), 1, {"implies_counts": False}),
    "implied totals": Case(solved(*each(cars, [0, 1])), 30, {"implies_totals": False}),
    "counting twice": Case(refuted(understaffed_week), 1, {"counts_twice": False}),
    "conjoining overlaps": Case(solved(*each(cars, [0, 1])), 30, {"conjoins_overlapping": False}),
    "conjoining components": Case(counted(chain, 4 * 3**39), 5, {"read_off_limits": NOTHING}),
    "tables": Case(counted(chain, 4 * 3**39), 5, {"most_tabulated_rows": 0}),
    "merging wide sequences": Case(
        lambda use: count_solutions(use(two_shapes())) > 0,
        1,
        {"merging_moves": ENDLESS},
        {"thorough_limits": NOTHING},
    ),
    "quick graphs first": Case(solved_on_few_nodes, 50, {"quick_limits": Parameters.thorough_limits}),
    "thorough graphs later": Case(
        solved(*each(cars, [0])),
        30,
        {"quick_search_work": ENDLESS},
        {"quick_limits": NOTHING, "quick_search_work": MILLION},
    ),
    "rejection": Case(
        lambda use: len(sample_solutions(use(high_total()), 5, seed=0)) == 5,
        10,
        {"first_sampling_work": ENDLESS},
    ),
    "LNS": Case(ward_reaches(0, cost=300), 100, {"uses_lns": False}),
    "costs as priors": Case(ward_reaches(0, cost=300), 30, {"prior_temperatures": 0}),
    "penalties as priors": Case(wishes_reach(0, cost=900), 150, {"prior_temperatures": 0}),
    "penalties in the bound": Case(
        wishes_reach(0, bound=1), 400, {"uses_lagrangian_bound": False}, NO_COLUMNS
    ),
    "Lagrangian bound": Case(ward_reaches(2, bound=180), 100, {"uses_lagrangian_bound": False}),
    "column generation": Case(ward_reaches(0, cost=116, bound=116), 400, NO_COLUMNS),
    "bargaining": Case(wishes_reach(2, cost=2080, nurses=15, days=28), 150, NO_BARGAINS, COLUMNS_AT_ONCE),
    "a start for the master": Case(
        wishes_reach(1, bound=45, nurses=24, days=28), 150, {"seeding_rounds": 0}, COLUMNS_AT_ONCE
    ),
    "smoothing": Case(
        wishes_reach(0, bound=4980, nurses=20, days=49),
        480,
        {"smoothing": 0},
        ONLY_COLUMNS | {"diving_share": 0, "tree_share": 0},
    ),
    "dives": Case(reaches(partial(stations, 0, 8, 20)), 200, {"diving_share": 0}, ONLY_COLUMNS),
    "branch and price": Case(
        reaches(partial(stations, 0, 8, 20), bound=6050), 500, {"tree_share": 0}, ONLY_COLUMNS
    ),
    **{
        name: Case(reaches(partial(capped_ward, 1), cost=1168, bound=1168), 150, off, CAPS_APART)
        for name, off in {
            "caps as resources": {"most_resources": 0},
            "multipliers": {"resource_step": 0},
            "wider beams": {"beam_widths": Parameters.beam_widths[:1]},
        }.items()
    },
    "refutation": Case(
        refuted(overstretched_ward),
        100,
        {"feasibility": OFF},
        {"feasibility": Parameters.feasibility._replace(wait=MILLION)},
    ),
    "folding": Case(refuted(partial(rotation, 60, [50, 30, 51, 40, 40, 30, 30])), 30, {"folding_work": 0}),
    "drawing from the rarest": Case(
        lambda use: len(sample_solutions(use(balanced_trials(80)), 5, seed=0)) == 5,
        100,
        {"draws_from_the_rarest": False},
    ),
}


@pytest.fixture
def succeeds(monkeypatch):
    """Runs a case with a time limit whose clock is the work of all the stores that it makes."""

    def succeeds(case, changes):
        stores = []

        def recorded(values, clock):
            stores.append(Store(values, clock))
            return stores[-1]

        def check_deadline():
            if sum(store.clock.work for store in stores) > case.millions * MILLION:
                raise TimeLimitError

        def use(problem):
            problem.setSolver(solver := PropagatingSolver())
            solver.parameters = replace(solver.parameters, **case.setting | changes)
            return problem

        monkeypatch.setattr("propagators.solver.compile.space.Store", recorded)
        monkeypatch.setattr("propagators.support.work_clock.check_deadline", check_deadline)
        with suppress(TimeLimitError):
            return case.task(use)
        return False

    return succeeds


@pytest.mark.parametrize("heuristic", CASES)
def test_it_meets_its_budget(heuristic, succeeds):
    assert succeeds(CASES[heuristic], {})


@pytest.mark.parametrize("heuristic", CASES)
def test_the_budget_is_missed_without_it(heuristic, succeeds):
    assert not succeeds(CASES[heuristic], CASES[heuristic].off)


@pytest.mark.parametrize("worsening", [Parameters.lns_worsening, 0])
def test_lns_goes_on_from_dearer_solutions_only_if_it_may(worsening, succeeds, monkeypatch):
    """It pays on published rosters. On small wards no budget of work tells the two apart."""
    step, went_uphill = BranchAndBound._lns_step, []

    def watched(optimiser):
        before = optimiser.latest.cost
        step(optimiser)
        went_uphill.append(optimiser.latest.cost > before)

    monkeypatch.setattr(BranchAndBound, "_lns_step", watched)
    assert succeeds(Case(ward_reaches(0), 60, {}), {"lns_worsening": worsening})
    assert went_uphill and any(went_uphill) == bool(worsening)


def test_filtering_by_least_costs_leaves_the_tree_far_fewer_values(succeeds, monkeypatch):
    step, sizes = PriceTree.step, []

    def watched(tree):
        step(tree)
        sizes.append(tree.generation.subproblem.size)

    monkeypatch.setattr(PriceTree, "step", watched)
    smallest = []
    for filters in True, False:
        assert succeeds(Case(ward_reaches(1), 300, {}), {"filters_by_least_costs": filters})
        smallest.append(sizes[-1])
    assert 2 * smallest[0] < smallest[1]


@pytest.mark.parametrize("paths_per_row", [Parameters.paths_per_row, ENDLESS])
def test_the_master_stays_small_only_if_it_is_purged(paths_per_row, succeeds, monkeypatch):
    solve, crowding = Master.solve, []

    def watched(master):
        crowding.append(
            len(master.paths.blocks) / (len(master.subproblem.rows) + len(master.subproblem.blocks))
        )
        return solve(master)

    monkeypatch.setattr(Master, "solve", watched)
    case = Case(wishes_reach(1, nurses=16, days=35), 200, {}, NO_BARGAINS | {"diving_share": 0})
    assert succeeds(case, {"paths_per_row": paths_per_row})
    assert (max(crowding) < 4) == (paths_per_row < ENDLESS)


@pytest.mark.parametrize("positions", [0, ENDLESS])
def test_with_many_wishes_a_plan_comes_before_their_graphs(positions, monkeypatch):
    monkeypatch.setattr("propagators.problems.questions.optimum._STOPGAP_POSITIONS", positions)
    graphs = []

    def stop(best):
        graphs.append(len(best.statistics.report.graphs))
        raise KeyboardInterrupt

    assert optimize(ward_of_wishes(0), progress=stop).solution is not None
    assert (graphs == [0]) == (positions == 0)
