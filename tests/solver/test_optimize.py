"""`optimize`, `minimize` and `maximize`. Their optima and bounds meet brute force in `test_differential`."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import combinations, pairwise, permutations, product
from math import nan
from operator import ne

import constraint as host
import pytest
from cases import problem_of
from checkers import CHECKERS
from constraint import ExactSumConstraint, Problem

from propagators import (
    CpSatSolver,
    NoValleyConstraint,
    PropagatingSolver,
    TimeLimitError,
    ValleyConstraint,
    count_solutions,
    map_problem,
    maximize,
    minimize,
    optimize,
    sample_solutions,
)
from propagators.problems.optimiser import Optimiser
from propagators.problems.questions.optimum import Optimum, _standing
from propagators.solver.parameters import Restarts
from propagators.support import limits

PIGEONS = range(14)
COSTS = dict.fromkeys(PIGEONS, 1)


def pigeons(holes=30):
    """A solution is easy, but that the holes add up to 91 at least takes a count that no pair can make."""
    problem = Problem()
    problem.addVariables(PIGEONS, range(holes))
    for pair in combinations(PIGEONS, 2):
        problem.addConstraint(lambda one, other: one != other, pair)
    return problem


def is_a_solution(solution):
    return len(set(solution.values())) == len(PIGEONS)


def test_the_time_limit_loses_nothing(monkeypatch):
    """The clock is the number of solutions found, so the machine's speed does not matter."""
    found, keep = [], Optimiser.keep
    monkeypatch.setattr(Optimiser, "keep", lambda *arguments: (keep(*arguments), found.append(1)))
    monkeypatch.setattr(limits, "perf_counter", found.__len__)
    best = optimize(pigeons(), COSTS, time_limit=0.5)
    assert is_a_solution(best.solution) and not best.optimal
    assert best.bound <= 91 <= best.value == sum(best.solution.values())
    assert best.statistics.nodes > 0
    with pytest.raises(TimeLimitError) as caught:
        minimize(pigeons(), COSTS, time_limit=0.5)
    assert is_a_solution(caught.value.solutions[-1])


def test_no_time_is_no_proof_that_there_is_no_solution():
    assert optimize(pigeons(), COSTS, time_limit=0)[:4] == (None, None, None, False)


def test_ctrl_c_loses_nothing():
    reports = []

    def interrupt(report):
        reports.append(report)
        raise KeyboardInterrupt

    best = optimize(pigeons(), COSTS, progress=interrupt)
    assert best[:4] == reports[0][:4] and is_a_solution(best.solution) and not best.optimal


def test_progress_only_gets_better(capsys):
    problem, reports = problem_of(NoValleyConstraint(), [range(6)] * 5), []
    problem.addConstraint(lambda *xs: sum(xs) % 7 == 5 and len(set(xs)) == 5)
    costs = dict(enumerate([3, -1, 4, -1, 5]))
    best = optimize(problem, costs, progress=reports.append)
    gaps = [report.value - report.bound for report in reports]
    assert len(gaps) > 1 and all(wider > closer for wider, closer in pairwise(gaps))
    assert reports[-1][:4] == best[:4] and best.optimal
    optimize(problem, costs, progress=True)
    assert f"best {best.value}, bound {best.value}, gap 0.0%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("value", "bound", "gap"),
    [
        (200, 150, "25.0%"),
        (-150, -200, "25.0%"),
        (0, 0, "0.0%"),
        ((3, 10, 7), (3, 9, 0), "10.0%"),
        ("b", "a", None),
    ],
)
def test_the_gap_is_a_share_of_the_larger_number_in_the_first_open_rank(value, bound, gap):
    shown = _standing(Optimum({}, value, bound, False, None))
    assert shown == f"best {value}, bound {bound}" + (f", gap {gap}" if gap else "")


@pytest.mark.parametrize("values", [["pear", "apple", "fig"], [2.5, -0.5, 1], [(2, 1), (0, 3), (1, 1)]])
def test_a_variable_needs_only_an_order(values):
    problem = Problem()
    problem.addVariables("ab", values)
    problem.addConstraint(lambda a, b: a < b, "ab")
    assert optimize(problem, "a", maximize=True)[1:4] == (values[2], values[2], True)
    assert (minimize(problem, "a")["a"], maximize(problem, "b")["b"]) == (values[1], values[0])


@pytest.mark.skipif(
    not hasattr(host, "VariableExactSumConstraint"), reason="python-constraint 1.4.0 has none"
)
@pytest.mark.parametrize("totals", [range(-100, 100), range(-100, 100, 7)])
def test_a_variable_that_a_sum_defines(totals):
    prices, problem = [3, -2, 5, -4, 1], problem_of(ValleyConstraint(1), [range(4)] * 5)
    problem.addVariable("total", totals)
    problem.addConstraint(
        host.VariableExactSumConstraint("total", range(5), [*prices, 1]), [*range(5), "total"]
    )

    def total(xs):
        return sum(price * x for price, x in zip(prices, xs))

    rows = [xs for xs in product(range(4), repeat=5) if CHECKERS["valley"](xs) == 1 and total(xs) in totals]
    for optimise, best in (minimize, min), (maximize, max):
        *xs, found = optimise(problem, "total").values()
        assert tuple(xs) in rows and found == total(xs) == best(map(total, rows))


def test_a_shape_with_a_sum_needs_no_search():
    problem, prices = problem_of(ValleyConstraint(1), [range(4)] * 7), [5, 1, 4, 2, 8, 3, 6]
    problem.addConstraint(ExactSumConstraint(11))
    rows = [xs for xs in product(range(4), repeat=7) if CHECKERS["valley"](xs) == 1 and sum(xs) == 11]
    best = optimize(problem, dict(enumerate(prices)))
    assert best.value == min(sum(price * x for price, x in zip(prices, xs)) for xs in rows)
    assert best.optimal and best.statistics.nodes == 0


def test_a_constraint_alone_takes_wide_domains():
    costs = {at: lambda x, target=target: (x - target) ** 2 for at, target in enumerate([900, 100, 900])}
    best = optimize(problem_of(NoValleyConstraint(), [range(2000)] * 3), costs)
    assert best[1:4] == (2 * 400**2, 2 * 400**2, True) and best.statistics.nodes == 0


@pytest.mark.parametrize(
    ("objective", "error", "words"),
    [
        ("depth", ValueError, "no variable 'depth'"),
        ({"a": 1, "depth": 1}, ValueError, "no variable 'depth'"),
        ({"a"}, TypeError, "a variable, a string such as"),
        (["a", ["a"]], TypeError, "a variable, a string such as"),
        (["a", "depth"], ValueError, "no variable 'depth'"),
        ([], ValueError, "list of objectives is empty"),
        ({"a": {0: 1}}, ValueError, "variable 'a'"),
        ({"a": float("nan")}, ValueError, "variable 'a'"),
        ({"mixed": 1}, TypeError, "variable 'mixed'"),
        ("mixed", TypeError, "variable 'mixed' cannot be ordered"),
    ],
)
def test_a_bad_objective_names_its_fault(objective, error, words):
    problem = Problem()
    problem.addVariable("a", range(3))
    problem.addVariable("mixed", [1, "one"])
    with pytest.raises(error, match=words):
        optimize(problem, objective)


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
@pytest.mark.parametrize(
    "values",
    [
        [3.0, nan, 1.0],
        [nan],
        [Decimal(3), Decimal("nan"), Decimal(1)],
        [(3.0, 1), (nan, 1), (1.0, 1)],
        [frozenset("ab"), frozenset("c"), frozenset("a")],
    ],
)
def test_values_with_no_order_are_refused(values, solver):
    for domain in permutations(values):
        problem = Problem(solver())
        problem.addVariable("a", list(domain))
        with pytest.raises(ValueError, match=r"variable 'a' cannot be ordered: .* (is|does) not"):
            optimize(problem, "a")


def test_values_may_tie():
    class Task:
        def __init__(self, hours):
            self.hours = hours

        def __lt__(self, other):
            return self.hours < other.hours

    problem = Problem()
    problem.addVariable("a", list(map(Task, [2, 1, 2, 1, 3])))
    assert (minimize(problem, "a")["a"].hours, maximize(problem, "a")["a"].hours) == (1, 3)


def flocks(count, solver):
    """Each has five pigeons in different holes. The proofs of their least totals multiply unless apart."""
    problem = Problem(solver)
    for flock in range(count):
        problem.addVariables(names := [(flock, pigeon) for pigeon in range(5)], range(80))
        for pair in combinations(names, 2):
            problem.addConstraint(ne, pair)
    return problem, {(flock, pigeon): 1 for flock in range(count) for pigeon in range(5)}


def test_independent_parts_are_optimised_each_alone():
    one, many = (optimize(*flocks(count, PropagatingSolver(time_limit=60))) for count in (1, 12))
    assert many[1:4] == (120, 120, True) and many.statistics.nodes <= 5 * 12 * one.statistics.nodes


def beside_an_odd_ring(problem):
    ring = [f"r{place}" for place in range(21)]
    problem.addVariables(ring, [0, 1])
    for pair in zip(ring, ring[1:] + ring[:1]):
        problem.addConstraint(ne, pair)
    return problem


@pytest.mark.parametrize("holes", [13, 30], ids=["hard to refute", "hard to count"])
def test_a_hard_part_does_not_hide_an_impossible_one(holes):
    problem = beside_an_odd_ring(pigeons(holes))
    assert count_solutions(problem, time_limit=60) == 0
    with pytest.raises(ValueError, match="no solution"):
        sample_solutions(problem, 1, time_limit=60)
    problem.setSolver(PropagatingSolver(time_limit=60))
    with ThreadPoolExecutor(1) as pool:
        assert problem.getSolutions() == list(map_problem(dict, problem, pool)) == []
    assert problem.getSolution() is None
    for solver in PropagatingSolver, CpSatSolver:
        problem.setSolver(solver(time_limit=60))
        assert optimize(problem, COSTS)[:4] == (None, None, None, True)


def test_an_error_in_one_part_counts_only_if_the_others_can_hold():
    problem = Problem()
    problem.addVariables("ab", range(2))
    problem.addConstraint(lambda a, b: 1 / (a - a), "ab")
    problem.addVariables("cd", range(2))
    problem.addConstraint(ne, "cd")
    with pytest.raises(ZeroDivisionError):
        optimize(problem, "a")
    assert optimize(beside_an_odd_ring(problem), "a")[:4] == (None, None, None, True)


def test_a_users_class_sees_all_domains_in_any_part():
    class AtMostTheSize(host.Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return sum(assignments.get(name, 0) for name in variables) <= len(domains)

    problem = Problem()
    problem.addVariables("abcd", range(9))
    problem.addConstraint(AtMostTheSize(), "ab")
    problem.addConstraint(ne, "cd")
    assert optimize(problem, dict.fromkeys("abcd", 1), maximize=True).value == 4 + 15


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
def test_every_function_keeps_the_time_limit_of_the_solver(solver):
    problem = pigeons()
    problem.setSolver(solver(time_limit=0))
    with ThreadPoolExecutor(1) as pool:
        for call in [
            lambda: count_solutions(problem),
            lambda: sample_solutions(problem, 1),
            lambda: minimize(problem, 0),
            lambda: maximize(problem, 0),
            lambda: next(map_problem(dict, problem, pool)),
        ]:
            with pytest.raises(TimeLimitError):
                call()
    assert optimize(problem, 0).solution is None and minimize(problem, 0, time_limit=60)[0] == 0


def test_allowances_that_grow_stay_within_a_machine_word(tune, short_turns):
    """A long search comes to such numbers by itself."""
    steep = Restarts(share=1, failures=1, growth=1e15)
    tune(weighted_degree=steep, beliefs=steep, probing=steep)
    problem = Problem()
    problem.addVariables(range(7), range(9))
    for pair in combinations(range(7), 2):
        problem.addConstraint(ne, pair)
    assert optimize(problem, dict.fromkeys(range(7), 1)).value == 21


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_that_only_looks_as_good_is_beaten(sign, solver):
    """Both totals of the first rank are shown as 1.3."""
    problem = Problem(solver())
    problem.addVariables("ab", [0, 1])
    problem.addVariable("c", [1])
    problem.addConstraint(ExactSumConstraint(1), "ab")
    ranks = [{"a": sign * 0.3, "b": sign * (0.1 + 0.2), "c": sign * 1.0}, {"a": sign * 100}]
    best = optimize(problem, ranks, maximize=sign < 0, start={"a": 0, "b": 1, "c": 1})
    assert best[:4] == ({"a": 1, "b": 0, "c": 1}, (sign * 1.3, sign * 100), (sign * 1.3, sign * 100), True)
