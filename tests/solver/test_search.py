"""Beyond right answers: no search where graphs suffice, uniform samples, and one answer for a seed."""

from collections import Counter
from itertools import permutations, product

import pytest
from cases import problem_of
from checkers import CHECKERS
from constraint import ExactSumConstraint, Problem
from hard_problems import cars
from scipy.stats import chisquare

from propagators import (
    AmongConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    StretchCircuitConstraint,
    by_name,
    count_solutions,
    sample_solutions,
)
from propagators.host.reading.problems import read_problem
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.goals import Stop
from propagators.solver.interface import portfolio_of
from propagators.solver.parameters import Restarts


def terrain(solver, size=9):
    """Heights with no valley in any line, whose sums are those of a planted hill."""
    hill = [min(at, size - at, 3) for at in range(size)]
    problem, cells = Problem(solver), list(product(range(size), repeat=2))
    problem.addVariables(cells, range(5))
    for axis, at in product(range(2), range(size)):
        line = [cell for cell in cells if cell[axis] == at]
        problem.addConstraint(NoValleyConstraint(), line)
        problem.addConstraint(ExactSumConstraint(sum(min(hill[i], hill[j]) for i, j in line)), line)
    return problem


@pytest.mark.parametrize("branching", ["auto", "beliefs", "dom/wdeg"])
def test_one_seed_gives_one_answer(branching):
    solver = PropagatingSolver(seed=5, branching=branching)
    runs = [(terrain(solver).getSolution(), solver.statistics.nodes) for _ in range(2)]
    assert runs[0] == runs[1] and runs[0][1] > 0


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [({"seed": 0.5}, TypeError, "seed must be a whole"), ({"branching": "best"}, ValueError, "dom/wdeg")],
)
def test_bad_settings(options, error, words):
    with pytest.raises(error, match=words):
        PropagatingSolver(**options)


def test_a_shape_with_a_sum_is_read_off_one_graph():
    problem = problem_of(NoValleyConstraint(), [range(5)] * 6, solver := PropagatingSolver())
    problem.addConstraint(ExactSumConstraint(13))
    rows = [xs for xs in product(range(5), repeat=6) if CHECKERS["no_valley"](xs) and sum(xs) == 13]
    assert sorted(tuple(solution.values()) for solution in problem.getSolutions()) == rows
    assert solver.statistics.nodes == 0


def test_a_shape_with_a_sum_is_counted_and_sampled_however_many_solutions_it_has():
    problem = problem_of(NoValleyConstraint(), [range(6)] * 40)
    problem.addConstraint(ExactSumConstraint(100))
    expected = (NoValleyConstraint() & by_name("sum", result=100)).count([range(6)] * 40)
    assert count_solutions(problem) == expected > 10**8
    for sample in sample_solutions(problem, 5, seed=0):
        assert CHECKERS["no_valley"](list(sample.values())) and sum(sample.values()) == 100


def test_samples_of_exact_counts_are_uniform():
    problem = Problem()
    problem.addVariables(range(5), range(3))
    for value, count in enumerate([2, 2, 1]):
        problem.addConstraint(AmongConstraint(count, values=[value]))
    problem.addConstraint(lambda *xs: xs[0] != xs[4])
    tally = Counter(tuple(sample.values()) for sample in sample_solutions(problem, 2400, seed=1))
    assert set(tally) == {xs for xs in permutations([0, 0, 1, 1, 2]) if xs[0] != xs[4]}
    assert chisquare(list(tally.values())).pvalue > 0.001


def test_sums_of_floats_lose_no_solution_to_rounding():
    """The default solver of python-constraint 2.9.0 finds 7 of them."""
    problem, coins = Problem(PropagatingSolver()), [0.01, 0.05, 0.1]
    for coin in coins:
        problem.addVariable(coin, range(round(0.3 / coin) + 1))
    problem.addConstraint(ExactSumConstraint(0.3, coins), coins)
    ways = sum(a + 5 * b + 10 * c == 30 for a, b, c in product(range(31), range(7), range(4)))
    assert count_solutions(problem) == ways == 16


@pytest.mark.parametrize("length", range(1, 9))
def test_a_ring_is_filtered_by_its_path_and_its_seam(length):
    ring = StretchCircuitConstraint({0: (2, 3), 1: (2, 4)})
    rows = list(ring.solutions([range(2)] * length))
    for ones in range(length + 1):
        problem = problem_of(ring, [range(2)] * length, PropagatingSolver())
        problem.addConstraint(ExactSumConstraint(ones))
        found = problem.getSolution()
        assert (found and tuple(found.values())) in ([xs for xs in rows if sum(xs) == ones] or [None])


def test_a_pass_of_probing_ends_with_its_turn(tune):
    """One over all of these variables would take far longer."""
    tune(weighted_degree=Restarts(0, 1, 1), beliefs=Restarts(0, 1, 1), most_probed_values=99)
    problem = cars(0, length=150)
    portfolio = portfolio_of(problem, presolve(read_problem(problem)), goals.FIRST)
    started = portfolio.store.clock.work
    assert portfolio.first(100_000) is Stop.PAUSED and portfolio.store.clock.work - started < 1_000_000
