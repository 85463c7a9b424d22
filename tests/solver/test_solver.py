"""`PropagatingSolver` and the functions on whole problems."""

from collections import Counter
from itertools import combinations, islice, product
from random import Random

import constraint as host
import pytest
from cases import build, problem_of
from checkers import CHECKERS, CONDITIONS, FAMILY
from constraint import Problem
from scipy.stats import chisquare

from propagators import (
    BigValleyConstraint,
    DeepestValleyConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    TimeLimitError,
    ValleyConstraint,
    count_solutions,
    maximize,
    minimize,
    sample_solutions,
)

TAKES_STRINGS = hasattr(host, "ParallelSolver")


def random_problem(seed):
    """A problem, with its solutions by brute force."""
    random, problem, checks = Random(seed), Problem(PropagatingSolver()), []
    domains = {name: random.sample(range(4), random.randint(2, 4)) for name in "abcdef"}
    for name, domain in domains.items():
        problem.addVariable(name, domain)

    def add(constraint, scope, check):
        problem.addConstraint(constraint, scope)
        checks.append(lambda solution: check(*map(solution.get, scope)))

    sequence = None
    for _ in range(random.randint(1, 3)):
        if sequence is None or random.random() < 0.5:
            pick = random.choices if random.random() < 0.3 else random.sample
            sequence = pick("abcdef", k=random.randint(3, 6))
        name = random.choice([*FAMILY])
        checker, options = (
            CHECKERS[name],
            {"consistency": random.choice(["domain"] * 6 + ["bounds", "check"])},
        )
        if name in CONDITIONS:
            add(build(name, **options), sequence, lambda *xs, f=checker: f(xs))
        elif random.random() < 0.5:
            add(build(name, result=range(2), **options), sequence, lambda *xs, f=checker: f(xs) in (0, 1))
        else:
            add(
                build(name, **options),
                [random.choice("abcdef"), *sequence],
                lambda r, *xs, f=checker: f(xs) == r,
            )
    for kind in random.sample(range(6), random.randint(0, 2)):
        scope = random.sample("abcdef", 3)
        if kind == 0:
            add(host.AllDifferentConstraint(), scope, lambda *xs: len(set(xs)) == 3)
        elif kind == 1:
            add(host.MaxSumConstraint(6), scope, lambda *xs: sum(xs) <= 6)
        elif kind == 2:
            add(host.ExactSumConstraint(4), scope, lambda *xs: sum(xs) == 4)
        elif kind == 3:
            add(
                lambda x, y, z: (x + y) % 3 != z,
                [*scope[:2], random.choice(scope)],
                lambda x, y, z: (x + y) % 3 != z,
            )
        elif kind == 4:
            add(lambda x: x != 1, scope[:1], lambda x: x != 1)
        elif TAKES_STRINGS:
            add(f"{scope[0]} != {scope[1]}", scope[:2], lambda x, y: x != y)
    candidates = (dict(zip(domains, values)) for values in product(*domains.values()))
    return problem, [solution for solution in candidates if all(check(solution) for check in checks)]


def tally(solutions):
    return Counter(frozenset(solution.items()) for solution in solutions)


@pytest.mark.parametrize("seed", range(250))
def test_random_problems(seed):
    problem, solutions = random_problem(seed)
    assert count_solutions(problem) == len(solutions)
    for optimise, best in (minimize, min), (maximize, max):
        found = optimise(problem, "c")
        assert found in solutions if solutions else found is None
        assert not solutions or found["c"] == best(solution["c"] for solution in solutions)
    if solutions:
        assert all(sample in solutions for sample in sample_solutions(problem, 5, seed=seed))
    else:
        with pytest.raises(ValueError, match="no solution"):
            sample_solutions(problem, 1)
    assert tally(problem.getSolutions()) == tally(problem.getSolutionIter()) == tally(solutions)
    assert problem.getSolution() in (solutions or [None])


def assert_uniform(samples, solutions):
    counts = Counter(samples)
    assert counts.keys() == set(solutions)
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize(
    "constraint", [NoValleyConstraint(), BigValleyConstraint(1, tolerance=1).reified()], ids=repr
)
def test_samples_of_one_constraint_are_uniform(constraint):
    domains = [[0, 1]] * constraint.result_variables + [[0, 1, 3], [0, 2], [1, 2, 3], [0, 3], [1, 2]]
    samples = constraint.sample(domains, 4000, seed=1)
    assert_uniform(samples, constraint.solutions(domains))
    assert samples == constraint.sample(domains, 4000, seed=1) != constraint.sample(domains, 4000, seed=2)


@pytest.mark.parametrize("k", [1, 40, 4000], ids=["by rejection", "mixed", "by counting"])
def test_samples_with_side_constraints_are_uniform(k):
    problem = problem_of(NoValleyConstraint(), [range(3)] * 5)
    problem.addConstraint(lambda *xs: sum(xs) % 2 == 0, range(5))
    problem.addVariable(5, "ab")
    solutions = [
        (*xs, z)
        for xs in product(range(3), repeat=5)
        for z in "ab"
        if CHECKERS["no_valley"](xs) and sum(xs) % 2 == 0
    ]
    samples = [
        sample for seed in range(max(1, 1200 // k)) for sample in sample_solutions(problem, k, seed=seed)
    ]
    assert_uniform([tuple(sample.values()) for sample in samples], solutions)


def test_sampling_needs_no_count_under_a_loose_side_constraint():
    problem = problem_of(NoValleyConstraint(), [range(10)] * 40)
    problem.addConstraint(lambda *xs: sum(xs) % 3 == 0, range(40))
    for sample in sample_solutions(problem, 20, seed=0):
        assert CHECKERS["no_valley"](list(sample.values()))
        assert sum(sample.values()) % 3 == 0


def test_independent_parts_multiply():
    problem = Problem()
    for part in range(30):
        names = [(part, position) for position in range(5)]
        problem.addVariables(names, range(6))
        problem.addConstraint(NoValleyConstraint(), names)
        problem.addConstraint(lambda a, b: a + b >= 0, names[:2])
    problem.addVariable("free", "abc")
    assert count_solutions(problem) == 3 * 1792**30


def test_the_problem_is_left_as_it_was():
    solver = host.BacktrackingSolver()
    problem = problem_of(NoValleyConstraint(), [range(4)] * 4, solver)
    problem.addConstraint(host.MaxSumConstraint(9), range(4))
    if TAKES_STRINGS:
        problem.addVariables(["a", "b"], [0, 1])
        problem.addConstraint("a < b")
    expected = problem.getSolutions()
    running = problem.getSolutionIter()
    first = next(running)  # its search now has values hidden
    before = repr(vars(problem))
    assert count_solutions(problem) == len(expected)
    assert minimize(problem, 0)[0] == 0
    assert sample_solutions(problem, 1)[0] in expected
    assert problem.getSolver() is solver
    assert repr(vars(problem)) == before
    assert tally([first, *running]) == tally(expected)


@pytest.mark.parametrize(("values", "most_nodes"), [(10, 0), (20, 1000)])
def test_a_contradiction_on_one_sequence_needs_no_search(values, most_nodes):
    """Where the intersection is slow to build, the search gets a few turns meanwhile."""
    solver = PropagatingSolver(time_limit=60)
    problem = problem_of(NoValleyConstraint(), [range(values)] * 200, solver)
    problem.addConstraint(BigValleyConstraint(1, tolerance=2), range(200))
    assert problem.getSolution() is None
    assert solver.statistics.report.found_by == "propagation"
    assert solver.statistics.nodes <= most_nodes and solver.statistics.failures > 0
    problem.addConstraint(build("max_width_strictly_increasing_sequence", result=3), range(200))
    assert count_solutions(problem, time_limit=60) == 0


@pytest.mark.filterwarnings("ignore::propagators.WeakerFilteringWarning")
def test_constraints_stay_apart_where_their_product_is_too_large():
    parts = [
        build(name, memory_limit=30_000)
        for name in ("all_equal_valley", "increasing_peak", "all_equal_peak_max")
    ]
    problem = Problem(solver := PropagatingSolver())
    problem.addVariables(range(5), range(7))
    for part in parts:
        problem.addConstraint(part)
    whole = build("all_equal_valley") & build("increasing_peak") & build("all_equal_peak_max")
    assert len(problem.getSolutions()) == whole.count([range(7)] * 5)
    assert solver.statistics.nodes > 0


def test_a_last_constraint_is_read_off_its_graph():
    solver = PropagatingSolver()
    problem = problem_of(DeepestValleyConstraint(), [range(6)] * 6, solver)
    assert len(problem.getSolutions()) == 6**5 - 1792
    assert solver.statistics.nodes == 0
    assert solver.statistics.propagations > 0
    assert solver.statistics.time > 0


def test_solutions_are_independent_plain_dicts():
    problem = Problem(PropagatingSolver())
    names = ["__class__", "b", "c", "d", "e", "f"]
    problem.addVariables(names, range(6))
    problem.addConstraint(NoValleyConstraint(), names)
    first, *others = problem.getSolutions()
    first["extra"] = first.pop("b")
    assert all(type(solution) is dict and list(solution) == names for solution in others)
    assert len(tally(others)) == len(others) == NoValleyConstraint().count([range(6)] * 6) - 1


def test_no_recursion_limit():
    problem = problem_of(ValleyConstraint(3), [range(3)] * 1200, PropagatingSolver())
    for variable in range(0, 1200, 1):
        problem.addConstraint(lambda x, y: x + y != 9, [variable, (variable + 1) % 1200])
    assert CHECKERS["valley"](list(problem.getSolution().values())) == 3


def test_any_problem_of_the_host():
    problem = Problem(PropagatingSolver())
    problem.addVariables(range(6), range(6))
    problem.addVariable("unhashable", [[1], [2], [1]])
    for a, b in product(range(6), repeat=2):
        if a < b:
            problem.addConstraint(lambda x, y, gap=b - a: x != y and abs(x - y) != gap, [a, b])
    assert len(problem.getSolutions()) == count_solutions(problem) == 4 * 2


def test_the_time_limit_raises_and_keeps_what_was_found():
    solver = PropagatingSolver(time_limit=0.05)
    problem = problem_of(NoValleyConstraint(), [range(20)] * 30, solver)
    with pytest.raises(TimeLimitError) as caught:
        problem.getSolutions()
    assert all(CHECKERS["no_valley"](list(solution.values())) for solution in caught.value.solutions[:50])
    pigeons = Problem(solver)
    pigeons.addVariables(range(20), range(19))
    for pair in combinations(range(20), 2):
        pigeons.addConstraint(lambda one, other: one != other, pair)
    with pytest.raises(TimeLimitError):
        pigeons.getSolution()
    with pytest.raises(TimeLimitError):
        count_solutions(pigeons, time_limit=0.01)
    problem.setSolver(PropagatingSolver())
    assert len(list(islice(problem.getSolutionIter(), 5))) == 5
