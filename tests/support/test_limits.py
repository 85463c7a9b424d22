"""Time and memory limits inside a `Problem`. The clock here counts lines run, so nothing is timed."""

import gc
import sys
import tracemalloc
import warnings
from itertools import product
from random import Random

import constraint as host
import pytest
from checkers import CHECKERS
from hard_problems import sparse_grid
from mixed_problems import MixedProblem

from propagators import (
    BigPeakConstraint,
    BigValleyConstraint,
    CpSatSolver,
    NoPeakConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    TimeLimitError,
    TooLargeError,
    ValleyConstraint,
    WeakerFilteringWarning,
    by_name,
    compare,
    count_solutions,
    maximize,
    minimize,
    sample_solutions,
    solution_set,
)
from propagators.presolve import merging

LINES_A_SECOND = 1_000_000


class LineClock:
    def __init__(self):
        self.lines = self.last_look = self.longest_gap = 0

    def __call__(self):
        self.longest_gap = max(self.longest_gap, self.lines - self.last_look)
        self.last_look = self.lines
        return self.lines / LINES_A_SECOND

    def trace(self, frame, event, argument):
        self.lines += 1
        assert self.lines < 3 * LINES_A_SECOND, "the time limit was ignored"
        return self.trace

    def run(self, work, monkeypatch):
        for name, module in list(sys.modules.items()):
            if name.startswith("propagators") and hasattr(module, "perf_counter"):
                monkeypatch.setattr(module, "perf_counter", self)
        before = sys.gettrace()
        sys.settrace(self.trace)
        try:
            return work()
        finally:
            sys.settrace(before)
            self()


def problem_of(length, values, *constraints, solver=None):
    problem = host.Problem(solver)
    problem.addVariables(range(length), range(values))
    for constraint in constraints:
        problem.addConstraint(constraint, range(length))
    return problem


def solve(problem):
    problem.setSolver(PropagatingSolver(time_limit=1))
    return problem.getSolutions()


def count(problem):
    return count_solutions(problem, time_limit=1)


def gather(problem):
    return solution_set(problem, time_limit=1)


def sampler(k):
    return lambda problem: sample_solutions(problem, k, time_limit=1)


def to_merge():
    return problem_of(
        60, 24, ValleyConstraint(9), BigPeakConstraint(8, tolerance=3), by_name("peak", result=10)
    )


def with_many_strings():
    problem = host.Problem()
    problem.addVariables("abc", range(9))
    problem.addConstraint([f"a + b * c != {number}" for number in range(20_000)])
    return problem


LONG_WORK = {
    "tables, solver": (solve, lambda: problem_of(50, 600, BigValleyConstraint(2, tolerance=5))),
    "tables": (count, lambda: problem_of(60, 40, by_name("max_surf_peak", result=300))),
    "merging, solver": (solve, to_merge),
    "merging": (count, to_merge),
    "samples of free variables": (sampler(30_000), lambda: problem_of(200, 10)),
    "samples of a graph": (sampler(30_000), lambda: problem_of(20, 10, NoValleyConstraint())),
    "samples of a wide graph": (sampler(1000), lambda: problem_of(10, 2000, NoValleyConstraint())),
    "wide domains": (count, lambda: problem_of(12, 100_000, ValleyConstraint(1), NoPeakConstraint())),
    "a sum": (count, lambda: problem_of(400, 1000, host.ExactSumConstraint(500))),
    "all different": (count, lambda: problem_of(200, 200, host.AllDifferentConstraint())),
    "a set of one rule": (gather, lambda: problem_of(60, 40, by_name("max_surf_peak", result=300))),
    "a set from leaves": (gather, lambda: problem_of(12, 10, lambda *xs: sum(xs) % 2)),
    "a set built top-down": (gather, lambda: sparse_grid(12)),
    "strings": (count, with_many_strings),
    "listing": (solve, lambda: problem_of(2, 20_000)),
    "optimising": (
        lambda problem: maximize(problem, 0, time_limit=1),
        lambda: problem_of(30, 10, ValleyConstraint(5), lambda *xs: sum(xs) < 0),
    ),
}


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", LONG_WORK)
def test_long_work_keeps_looking_at_the_clock(name, monkeypatch):
    (work, make), clock = LONG_WORK[name], LineClock()
    problem = make()
    with pytest.raises(TimeLimitError):
        clock.run(lambda: work(problem), monkeypatch)
    assert clock.longest_gap < LINES_A_SECOND / 4
    assert clock() < 1.25


def test_a_row_of_compare_ends_soon_after_the_time_limit(monkeypatch):
    constraint, clock = BigValleyConstraint(2, tolerance=5), LineClock()
    (row,) = clock.run(
        lambda: compare(constraint, [range(600)] * 50, strengths=["domain"], time_limit=1), monkeypatch
    )
    assert (row["timed_out"], row["removed"], row["filter_time"]) == (True, None, None)
    assert clock() < 2


def test_a_time_limit_that_stopped_preprocessing_leaves_the_problem_whole():
    problem = problem_of(5, 4, NoValleyConstraint(), host.MaxSumConstraint(99))
    problem.setSolver(PropagatingSolver(time_limit=0))
    with pytest.raises(TimeLimitError):
        problem.getSolution()
    problem.setSolver(host.BacktrackingSolver())
    assert len(problem.getSolutions()) == sum(map(CHECKERS["no_valley"], product(range(4), repeat=5)))


@pytest.mark.filterwarnings("ignore::propagators.WeakerFilteringWarning")
def test_a_product_too_large_to_read_is_searched():
    constraints = NoValleyConstraint(memory_limit=2**20), NoPeakConstraint()
    solution = problem_of(100, 60, *constraints, solver=PropagatingSolver()).getSolution()
    values = [solution[position] for position in range(100)]
    assert values in (sorted(values), sorted(values, reverse=True))


def test_the_combinations_of_a_reified_products_results_are_refused_before_they_are_made():
    constraint = (ValleyConstraint() & by_name("peak") & by_name("inflexion")).reified()
    with pytest.raises(TooLargeError, match="combinations of results"):
        constraint.filter([[0, 1], *[range(1000)] * 3, *[range(2)] * 3])


def test_any_memory_limit_gives_the_same_solutions():
    warned = 0
    for seed in range(300):
        case = MixedProblem(seed, memory_limit=int(2 ** Random(seed).uniform(6, 16)))
        case.rules.sort(key=lambda rule: not rule.ours)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", WeakerFilteringWarning)
            assert count_solutions(case.build()) == len(case.solutions), seed
            if case.solutions:
                assert maximize(case.build(), "a")["a"] == max(one["a"] for one in case.solutions), seed
                assert all(one in case.solutions for one in sample_solutions(case.build(), 3, seed=0)), seed
            if case.rules[0].ours and all(rule.scope for rule in case.rules):
                for solver in None, PropagatingSolver():
                    found = case.build(solver).getSolutions()
                    assert len(found) == len(case.solutions), seed
                    assert all(one in found for one in case.solutions), seed
        warned += bool(caught)
    assert warned > 50


def many_graphs(solver, name, values=24, **arguments):
    """Twenty rules on overlapping scopes."""
    problem = host.Problem(solver)
    for row in range(10):
        names = [(row, place) for place in range(11)]
        problem.addVariables(names, range(values))
        for scope in names[:-1], names[1:]:
            problem.addConstraint(by_name(name, **arguments), scope)
    return problem


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


class OnlyPreprocesses(host.Solver):
    """Stands for the host's solvers, whose own search would take more memory than our graphs."""

    def getSolution(self, domains, constraints, vconstraints):
        return None


def test_a_problems_tables_share_one_memory_limit():
    def peak(limit):
        problem = many_graphs(OnlyPreprocesses(), "big_valley", result=2, tolerance=1, memory_limit=limit)
        return peak_of(problem.getSolution)

    with pytest.warns(WeakerFilteringWarning, match="past the problem's memory limit of 2 MiB"):
        assert peak(2**21) < 1.25 * 2**21 < peak(2**30) / 1.4


def test_diagrams_leave_room_for_the_tables_that_serve_in_their_place():
    def peak(limit):
        problem = many_graphs(PropagatingSolver(), "all_equal_valley", 13, memory_limit=limit)
        return peak_of(problem.getSolution)

    assert peak(2**22) < 1.25 * 2**22 < peak(2**30) / 1.4


def test_they_share_it_in_cp_sat_too():
    problem = problem_of(12, 8, solver=CpSatSolver(workers=1))
    problem.addConstraint(rule := NoValleyConstraint(memory_limit=2**19), range(12))
    assert problem.getSolution()
    for start in range(8):
        problem.addConstraint(rule, range(start, 12))
    with pytest.raises(TooLargeError, match="past the problem's memory limit of 512 KiB"):
        problem.getSolution()
    problem.addConstraint(NoPeakConstraint(memory_limit=2**24), range(3))
    assert problem.getSolution()


def test_a_full_problem_leaves_its_constraints_their_own_limit():
    arguments = {"result": range(9), "tolerance": 1, "memory_limit": 2**21}
    problem, rule = (
        many_graphs(OnlyPreprocesses(), "big_valley", **arguments),
        by_name("big_valley", **arguments),
    )
    problem.addConstraint(rule, [(0, place) for place in range(11)])
    with pytest.warns(WeakerFilteringWarning):
        problem.getSolution()
    assert rule.filter([range(24)] * 11) == [list(range(24))] * 11


def test_many_counts_on_one_long_sequence_are_not_multiplied(monkeypatch):
    """As the cover of a large roster has them. They compare no neighbours, so their diagrams are narrow."""
    problem = problem_of(60, 19, *(by_name("among", values=[value], result=range(9)) for value in range(18)))
    monkeypatch.setattr(merging, "_conjunction", lambda *_: pytest.fail("their product has 9 ** 18 states"))
    assert minimize(problem, 0)[0] == 0


def test_the_garbage_collector_stays_on():
    seen = []
    problem = problem_of(3, 3, NoValleyConstraint(), lambda *xs: seen.append(gc.isenabled()) or True)
    assert count_solutions(problem) == 22 and seen and all(seen)
