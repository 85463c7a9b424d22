"""Under the default settings a task is done within a budget of work, which is missed without a heuristic."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pytest
from hard_problems import (
    SHAPES,
    SUMS,
    balanced_trials,
    capped_ward,
    cars,
    chain,
    hidden_clique,
    hidden_valley,
    high_total,
    lookalike,
    lot_sizing,
    magic_squares,
    nonogram,
    nonogram_beside_a_clique,
    overbooked_day,
    overstretched_ward,
    overworked_fortnight,
    queens,
    rotation,
    shape_beside_a_function,
    shape_sum_and_count,
    shaped_permutations,
    shared_loads,
    short_staffed_ward,
    sparse_grid,
    terrain,
    thin_corner,
    tight_year,
    two_shapes,
    understaffed_week,
    uneven_units,
    ward,
    ward_of_wishes,
)
from work_limits import work_limited

from propagators import (
    PropagatingSolver,
    TimeLimitError,
    count_solutions,
    optimize,
    sample_solutions,
    solution_set,
)
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.parameters import Parameters, Restarts, Turns

MILLION, ENDLESS = 10**6, 10**17
OFF = Restarts(share=0, failures=1, growth=1)
NOTHING = SizeLimits(0, 0, 0)


def solved(*makers):
    return lambda use: all(use(make()).getSolution() is not None for make in makers)


def refuted(make):
    return lambda use: use(make()).getSolution() is None


def counted(make, expected):
    return lambda use: count_solutions(use(make())) == expected


def sampled(make, count):
    return lambda use: len(sample_solutions(use(make()), count, seed=0)) == count


def gathered(make):
    return lambda use: bool(solution_set(use(make())))


def reaches(make, cost=ENDLESS, bound=0):
    def is_met(best):
        return best.solution is not None and best.value <= cost and (best.bound or 0) >= bound

    def stop_if_met(best):
        if is_met(best):
            raise KeyboardInterrupt

    def task(use):
        problem, costs = made if isinstance(made := make(), tuple) else (made, None)
        return is_met(optimize(use(problem), costs, progress=stop_if_met))

    return task


def proved(make):
    def task(use):
        problem, costs = make()
        return optimize(use(problem), costs).optimal

    return task


def each(make, seeds, **arguments):
    return [partial(make, seed, **arguments) for seed in seeds]


class Case(NamedTuple):
    task: Callable  # takes what gives a problem its solver, and says whether it got what it wanted
    millions: int  # of work
    off: dict  # the parameters that switch the heuristic off


def wishes(*arguments, **goals):
    return reaches(partial(ward_of_wishes, *arguments), **goals)


SEARCH = {
    "beliefs": Case(solved(*each(cars, [0, 3, 4])), 350, {"beliefs": OFF}),
    "batches of beliefs": Case(solved(partial(terrain, 0, 30)), 190, {"belief_batch_divisor": ENDLESS}),
    "noise in beliefs": Case(solved(partial(terrain, 2, 30)), 400, {"belief_noise": 0}),
    "probing": Case(solved(partial(nonogram, 0, 30)), 270, {"probing": OFF}),
    "probing of three values": Case(
        solved(partial(nonogram, 0, 30, shades=2)), 570, {"most_probed_values": 2}
    ),
    "annealing": Case(solved(partial(lookalike, 4, shapes=SHAPES[:5] + SUMS)), 450, {"annealing": OFF}),
    "restarts": Case(solved(high_total), 5, {"weighted_degree": Restarts(1, ENDLESS, 1)}),
    "random values": Case(solved(high_total), 5, {"randomises_values": False}),
    "weights of failures": Case(refuted(hidden_clique), 5, {"failure_weight": 0}),
    "components apart": Case(refuted(nonogram_beside_a_clique), 700, {"components": Turns(0)}),
    "clashes": Case(refuted(overworked_fortnight), 350, {"clashes": Turns(0)}),
    "refuting by an LP": Case(refuted(overstretched_ward), 1400, {"feasibility": Turns(0)}),
    "guiding by an LP": Case(solved(tight_year), 1800, {"feasibility_rounds": 0}),
    "folding": Case(refuted(partial(rotation, 60, [50, 30, 51, 40, 40, 30, 30])), 30, {"folding_share": 0}),
    "rejection": Case(sampled(high_total, 5), 10, {"rejection_share": 0}),
    "drawing from the rarest": Case(
        sampled(partial(balanced_trials, 160), 2), 1400, {"draws_from_the_rarest": False}
    ),
}

GRAPHS = {
    "implied counts": Case(refuted(overbooked_day), 10, {"implies_counts": False}),
    "implied totals": Case(solved(*each(cars, [0, 1])), 250, {"implies_totals": False}),
    "counting twice": Case(refuted(understaffed_week), 20, {"counts_twice": False}),
    "conjoining overlaps": Case(solved(*each(cars, [0, 1])), 250, {"overlap_work": 0}),
    "conjoining components": Case(proved(shape_sum_and_count), 60, {"read_off_limits": NOTHING}),
    "conjoining beside the search": Case(solved(queens), 100, {"conjoining_lead": ENDLESS}),
    "tables": Case(counted(chain, 4 * 3**39), 30, {"most_tabulated_rows": 0}),
    "merging wide sequences": Case(
        lambda use: count_solutions(use(two_shapes())) > 0, 2, {"merging_moves": ENDLESS}
    ),
    "quick graphs first": Case(
        solved(partial(two_shapes, length=24, values=120)), 5, {"quick_limits": Parameters.thorough_limits}
    ),
    "large graphs later": Case(refuted(hidden_valley), 1300, {"thorough_wait": ENDLESS}),
}

OPTIMISING = {
    "LNS": Case(reaches(partial(ward, 0), cost=300), 60, {"lns_share": 0}),
    "costs as priors": Case(reaches(partial(ward, 0), cost=300), 60, {"prior_temperatures": 0}),
    "penalties as priors": Case(wishes(0, cost=900), 170, {"prior_temperatures": 0}),
    "Lagrangian bound": Case(reaches(partial(ward, 2), bound=180), 60, {"bound_share": 0}),
}

COLUMN_GENERATION = {
    "column generation": Case(
        reaches(partial(ward, 0), cost=116, bound=116), 400, {"column_generation": Turns(0)}
    ),
    "augmented Lagrangian method": Case(wishes(2, 15, 28, cost=2080), 470, {"lagrangian_heuristic_share": 0}),
    "bounds from its multipliers": Case(
        reaches(partial(short_staffed_ward, 0, 20, 84, 3), bound=4500), 1470, {"rounds_per_bound": ENDLESS}
    ),
    **{
        name: Case(reaches(partial(short_staffed_ward, 0, 20, 56, 3), bound=4018), 1550, off)
        for name, off in {
            "a start for the master": {"seeding_rounds": 0},
            "smoothing": {"smoothing": 0},
            "purging the master": {"paths_per_row": ENDLESS},
        }.items()
    },
    "LNS by dives": Case(reaches(partial(capped_ward, 0, 20, 21, 4), cost=5270), 1700, {"diving_share": 0}),
    "branch and price": Case(proved(partial(short_staffed_ward, 2, 14, 28, 2)), 1500, {"tree_share": 0}),
    "filtering by least costs": Case(
        proved(partial(short_staffed_ward, 2, 14, 28, 2)), 1500, {"filters_by_least_costs": False}
    ),
    "caps as resources": Case(
        reaches(partial(capped_ward, 1, 12, 28), bound=2650), 700, {"most_resources": 0}
    ),
    "multipliers of resources": Case(
        reaches(partial(capped_ward, 1, 12, 28), bound=2650), 700, {"resource_step": 0}
    ),
    "wider beams": Case(
        proved(partial(capped_ward, 5, 8, 35, 8)), 1500, {"beam_widths": Parameters.beam_widths[:1]}
    ),
}

AMOUNTS = {
    "hidden variables last": Case(reaches(partial(shared_loads, 1)), 100, {"branches_on_hidden_last": False}),
    "splitting": Case(solved(partial(thin_corner, 20_000)), 1, {"splits_wide_domains": False}),
    **{
        name: Case(proved(partial(lot_sizing, 0, 3, 8)), 1400, off)
        for name, off in {
            "the MIP": {"mip": Turns(0)},
            "our own tree": {"lp_tree_share": 0},
            "cuts": {"cut_rounds": 0},
            "sums before graphs": {"wide_divisor": 0},
        }.items()
    },
    **{
        name: Case(reaches(partial(uneven_units, 1, 30, 36), cost=230_200), 4000, off)
        for name, off in {
            "LNS by MIP": {"mip_lns_share": 0},
            "freeing what is in doubt": {"doubt_reach": 1},
        }.items()
    },
}

ALL_SOLUTIONS = {
    "top-down, to count": Case(
        counted(partial(shaped_permutations, 11), 8_728_576), 60, {"top_down": Turns(0)}
    ),
    "top-down, to sample": Case(sampled(partial(sparse_grid, 6), 20), 120, {"top_down": Turns(0)}),
    "top-down, to gather": Case(gathered(partial(sparse_grid, 6)), 50, {"top_down": Turns(0)}),
    "a greater share while states merge": Case(gathered(partial(sparse_grid, 6)), 50, {"merging_power": 0}),
    "a lesser share while they do not": Case(counted(magic_squares, 416), 100, {"top_down": Turns(4)}),
    "searching small leaves": Case(
        gathered(partial(shape_beside_a_function, 7, 5)), 90, {"most_searched_rows": 0}
    ),
    "flattening large leaves": Case(
        gathered(partial(shape_beside_a_function, 13, 5)), 500, {"most_searched_rows": ENDLESS}
    ),
}

CASES = SEARCH | GRAPHS | OPTIMISING | COLUMN_GENERATION | AMOUNTS | ALL_SOLUTIONS


def work_for(case, changes):
    """Return the millions of work that the task took, or `None` if it missed its budget."""

    def use(problem):
        problem.setSolver(solver := PropagatingSolver())
        solver.parameters = replace(solver.parameters, **changes)
        return problem

    with work_limited(case.millions * MILLION) as clocks, suppress(TimeLimitError):
        if case.task(use) and (millions := sum(clock.work for clock in clocks) / MILLION) <= case.millions:
            return millions
    return None


each_heuristic = pytest.mark.parametrize(
    "heuristic",
    [
        pytest.param(name, marks=[pytest.mark.exhaustive] if case.millions > 1000 else [])
        for name, case in CASES.items()
    ],
)


@each_heuristic
def test_it_meets_its_budget(heuristic):
    assert work_for(CASES[heuristic], {}) is not None


@each_heuristic
def test_the_budget_is_missed_without_it(heuristic):
    assert work_for(CASES[heuristic], CASES[heuristic].off) is None


@pytest.mark.parametrize("long_building", [0, ENDLESS])
def test_a_first_plan_comes_before_the_graphs_only_if_those_take_long(long_building, monkeypatch):
    monkeypatch.setattr("propagators.problems.back_end._LONG_BUILDING", long_building)
    graphs = []

    def stop(best):
        graphs.append(len(best.statistics.report.graphs))
        raise KeyboardInterrupt

    assert optimize(ward_of_wishes(0), progress=stop).solution is not None
    assert (graphs == [0]) == (long_building == 0)
