"""`optimize`, `minimize` and `maximize`. Their optima and bounds meet brute force in `test_differential`."""

from itertools import combinations, pairwise, product

import constraint as host
import pytest
from cases import problem_of
from checkers import CHECKERS
from constraint import ExactSumConstraint, Problem

from propagators import (
    NoValleyConstraint,
    TimeLimitError,
    ValleyConstraint,
    maximize,
    minimize,
    optimize,
)
from propagators.solver.optimising.gap import Gap
from propagators.support import limits

PIGEONS = range(14)
COSTS = dict.fromkeys(PIGEONS, 1)


def pigeons():
    """A solution is easy, but that the holes add up to 91 at least takes a count that no pair can make."""
    problem = Problem()
    problem.addVariables(PIGEONS, range(30))
    for pair in combinations(PIGEONS, 2):
        problem.addConstraint(lambda one, other: one != other, pair)
    return problem


def is_a_solution(solution):
    return len(set(solution.values())) == len(PIGEONS)


def test_the_time_limit_loses_nothing(monkeypatch):
    """The clock is the number of solutions found, so the machine's speed does not matter."""
    found, keep = [], Gap.keep
    monkeypatch.setattr(Gap, "keep", lambda *arguments: (keep(*arguments), found.append(1)))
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
    assert f"best {best.value}, bound {best.value}" in capsys.readouterr().err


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
        (["a"], TypeError, "a variable, or a dict"),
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
