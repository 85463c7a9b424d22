"""The host's own sums, products and strings beside our constraints. These also run under its 1.4.0."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from itertools import product

import constraint as host
import numpy as np
import pytest
from cases import as_tuples, problem_of
from constraint import Problem
from mixed_problems import BOUNDS, TAKES_STRINGS

from propagators import NoValleyConstraint, PropagatingSolver, SignatureConstraint, count_solutions, minimize

needs_strings = pytest.mark.skipif(not TAKES_STRINGS, reason="new in python-constraint2")
solvers = pytest.mark.parametrize("solver", [lambda: None, PropagatingSolver], ids=["default", "ours"])


def problem_with(domains, *constraints, solver=None):
    problem = Problem(solver)
    for name, domain in domains.items():
        problem.addVariable(name, domain)
    for constraint in constraints:
        problem.addConstraint(constraint)
    return problem


@needs_strings
@solvers
def test_our_pruning_brings_out_no_fault_of_the_hosts(solver):
    problem = problem_with(
        {"a": [-2], "b": [-3, 2]}, SignatureConstraint("<"), "a * b <= -4", solver=solver()
    )
    assert count_solutions(problem) == 1
    assert problem.getSolutions() == problem.getSolutions() == [{"a": -2, "b": 2}]


@needs_strings
@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("a % b == c", 12),
        ("a ** b == c", 12),
        ("-a == c", 4),
        ("a / b == c", 8),
        ("a != b != c", 36),
        ("a<b<c", 4),
        ("a + b + 100000 < 100001", 4),
        ("1 == 1 or a", 64),
        ("(a or b) == c", 16),
        ("(a <  # é\n b) == (c < 1)  # remark", 36),
        ("re.match('[01]', str(a))", 32),
    ],
)
def test_strings_mean_what_they_do_in_python(text, count):
    assert count_solutions(problem_with(dict.fromkeys("abc", range(4)), text)) == count


@needs_strings
def test_strings_at_the_edges():
    assert count_solutions(problem_with({"a": [99_999, 100_000], "b": [0]}, "a + b < 100000")) == 1
    assert count_solutions(problem_with(dict.fromkeys(["in", "out"], range(4)), "in + out == 3")) == 4
    assert count_solutions(problem_with({"a": "xy", "b": "y", "c": ["xy", "yx"]}, "a + b == c")) == 1
    assert count_solutions(problem_with({"a": [1 / 3], "b": [1 / 3]}, "a == b")) == 1
    tenths = {"a": [0.1], "b": [0.2], "c": [0.3]}
    assert [count_solutions(problem_with(tenths, f"a + b {sign} c")) for sign in ("==", ">")] == [0, 1]
    with pytest.raises(ValueError, match="'a <' is no Python expression"):
        count_solutions(problem_with(tenths, "a <"))


@needs_strings
@pytest.mark.parametrize("relation", ["==", "<=", ">="])
def test_a_string_that_only_the_host_can_parse_is_pruned_soundly(relation):
    for values in product([[3], [-3, -1, 3]], [[-2], [0, 1, 2]], [[-2], [2], [9]]):
        problem = problem_with(dict(zip(["in", "if", "is"], values)), f"in + if {relation} is")
        assert count_solutions(problem) == sum(
            eval(f"{a} + {b} {relation} {c}") for a, b, c in product(*values)
        )


@needs_strings
def test_a_sum_in_a_string_may_be_long():
    names = [f"x{number}" for number in range(500)]
    assert count_solutions(problem_with(dict.fromkeys(names, range(2)), " + ".join(names) + " == 1")) == 500


@needs_strings
def test_any_other_string_may_be_long():
    names = [f"x{number}" for number in range(500)]
    domains = {name: [0, 1] if name in names[:4] else [0] for name in names}
    twice = " + ".join(f"2 * {name}" for name in names)
    for text, count in (f"{twice} == 4", 6), (f"0 < {twice} < 8", 14), (f"not {twice}", 1):
        assert count_solutions(problem_with(domains, text)) == count
    halves = {name: [value / 2 for value in values] for name, values in domains.items()}
    assert count_solutions(problem_with(halves, " + ".join(names) + " == 0.5")) == 4


@needs_strings
def test_a_sum_in_a_string_prunes():
    names = [f"x{n}" for n in range(60)]
    problem = problem_with(dict.fromkeys(names, range(10)), f"{' + '.join(names)} >= 539")
    assert count_solutions(problem) == 61


@pytest.mark.parametrize(
    ("values", "total"),
    [
        ([0.1, 0.2], 0.3),
        ([Fraction(1, 3), Fraction(1, 2)], Fraction(5, 6)),
        ([Decimal("0.1"), Decimal("0.2")], Decimal("0.3")),
        (np.array([100, 101], dtype=np.int8), 201),
        (np.array([0.5, 1], dtype=np.float32), 1.5),
        (np.array([False, True]), 1),
        ([10**400, 10**400 + 1], 2 * 10**400 + 1),
        ([1j, 1], 1 + 1j),
    ],
    ids=lambda item: type(item).__name__,
)
def test_sums_of_any_numbers(values, total):
    problem = problem_with(dict.fromkeys("ab", tuple(values)), host.ExactSumConstraint(total))
    assert count_solutions(problem) == 2


@pytest.mark.parametrize("scale", ["1e-11", "1e-300", "0.1", "1e21"])
@pytest.mark.parametrize("bound", BOUNDS)
def test_sums_and_products_count_floats_as_their_decimals(bound, scale):
    unit, holds = Decimal(scale), BOUNDS[bound]
    domains = dict.fromkeys("ab", tuple(float(unit * step) for step in range(4)))
    pairs = list(product(range(4), repeat=2))
    cases = [
        ("Sum", [float(3 * unit)], lambda a, b: holds(a + b, 3)),
        ("Sum", [float(unit * Decimal("0.7")), [0.1, 0.3]], lambda a, b: holds(a + 3 * b, 7)),
        ("Prod", [6 * unit * unit], lambda a, b: holds(a * b, 6)),
    ]
    for operation, arguments, meaning in cases:
        if kind := getattr(host, f"{bound}{operation}Constraint", None):
            problem = problem_with(domains, kind(*arguments))
            assert count_solutions(problem) == sum(meaning(*pair) for pair in pairs)


def test_a_sum_of_tenths_and_an_infinity():
    domains = dict.fromkeys("ab", (0.1, 0.2, float("inf")))
    assert count_solutions(problem_with(domains, host.MaxSumConstraint(0.3))) == 3
    assert count_solutions(problem_with(domains, host.MinSumConstraint(0.31))) == 6


@solvers
def test_one_sum_on_several_scopes_is_left_as_it_was(solver):
    total = host.MaxSumConstraint(-1)
    before = dict(vars(total))
    problem = problem_of(NoValleyConstraint(), [range(-2, 2)] * 3, solver())
    for scope in [0, 1], [2], [1, 2]:
        problem.addConstraint(total, scope)
    expected = [
        xs
        for xs in NoValleyConstraint().solutions([range(-2, 2)] * 3)
        if max(sum(xs[:2]), xs[2], sum(xs[1:])) < 0
    ]
    assert as_tuples(problem.getSolutions()) == expected
    assert vars(total) == before == vars(pickle.loads(pickle.dumps(total)))


def test_a_solve_that_raised_leaves_a_sum_usable():
    total, broken = host.MaxSumConstraint(1), problem_of(NoValleyConstraint(), [range(2)] * 2)
    broken.addConstraint(lambda x: 1 / x, [0])
    broken.addConstraint(total)
    with pytest.raises(ZeroDivisionError):
        broken.getSolutions()
    assert len(problem_with(dict.fromkeys("ab", range(2)), total).getSolutions()) == 3
    assert "preProcess" not in vars(total)


def test_a_subclass_that_changes_the_meaning_keeps_it():
    class EvenAndAtMost(host.MaxSumConstraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            even = all(assignments.get(name, 0) % 2 == 0 for name in variables)
            return even and super().__call__(variables, domains, assignments, forwardcheck)

    class Dozen(host.MaxSumConstraint):
        def __init__(self):
            super().__init__(12)

    assert count_solutions(problem_with(dict.fromkeys("ab", range(4)), EvenAndAtMost(3))) == 3
    assert minimize(problem_with({"a": [-1, 0], "b": [13]}, Dozen()), "b") == {"a": -1, "b": 13}


@needs_strings
def test_sums_travel_to_the_hosts_processes():
    problem = problem_of(NoValleyConstraint(), [np.arange(3)] * 3, host.ParallelSolver(process_mode=True))
    problem.addConstraint(host.ExactSumConstraint(4, [1, 1, 2]))
    assert as_tuples(problem.getSolutions()) == [(0, 0, 2), (0, 2, 1), (1, 1, 1), (2, 2, 0)]


def test_a_sum_serves_two_solves_at_once():
    """The second runs while the first is preprocessed, as another thread's may."""
    total, found = host.MaxSumConstraint(-4), []
    expected = [xs for xs in product(range(-2, 3), repeat=3) if sum(xs) <= -4 and not xs[0] > xs[1] < xs[2]]

    def solve(*meanwhile):
        problem = problem_of(NoValleyConstraint(), [range(-2, 3)] * 3)
        for constraint in meanwhile:
            problem.addConstraint(constraint, [0])
        problem.addConstraint(total)
        found.append(as_tuples(problem.getSolutions()))

    solve(lambda x: solve() or True)
    assert len(found) > 2 and found == [expected] * len(found) and "preProcess" not in vars(total)


def test_threads_share_one_of_the_hosts_sums():
    total, interval = host.MaxSumConstraint(-4), sys.getswitchinterval()

    def count(_):
        problem = problem_of(NoValleyConstraint(), [range(-2, 3)] * 3)
        problem.addConstraint(total)
        return len(problem.getSolutions())

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(count, range(300))) == {9}
    finally:
        sys.setswitchinterval(interval)
    assert "preProcess" not in vars(total)


def with_strings(*strings, solver=None):
    problem = host.Problem(solver)
    problem.addVariables("abc", range(1, 7))
    problem.addConstraint(NoValleyConstraint(), "abc")
    for text in strings:
        problem.addConstraint(text)
    return problem


def count_of(*strings):
    rows = (dict(zip("abc", xs)) for xs in product(range(1, 7), repeat=3) if not xs[0] > xs[1] < xs[2])
    return sum(all(eval(text, {}, row) for text in strings) for row in rows)


MISREAD = [
    "c == a % b",
    "-a + b == c",
    "a != b != c",
    "1 < a + b < c * 2",
    "a > 4 or c == 2",
    "a - b >= c - 4",
]


@needs_strings
@pytest.mark.parametrize("text", MISREAD)
def test_what_the_host_made_of_a_string_is_not_enforced(text):
    problem, meant = with_strings("a + b + c <= 16", text), ["a + b + c <= 16", text, "a + c >= 3"]
    for later in [], ["b >= 2"], []:
        problem.getSolution()
        problem.addConstraint(host.MinSumConstraint(3), ["a", "c"])
        problem.addConstraint(later)
        meant += later
        assert count_solutions(problem) == count_of(*meant)
    problem.addVariable("d", [0, 1])
    assert count_solutions(problem) == 2 * count_of(*meant)


@needs_strings
def test_nor_what_it_made_for_its_processes():
    problem = with_strings("a > 4 or c == 2", solver=host.ParallelSolver(process_mode=True))
    problem.getSolutions()
    assert count_solutions(problem) == count_of("a > 4 or c == 2")


@needs_strings
def test_a_users_constraint_stays_if_only_its_scope_differs_from_a_misreading():
    problem = with_strings("b >= -b + a")
    problem.addConstraint(host.VariableMaxSumConstraint("b", ["b", "a"]), ["b", "b", "a"])
    assert count_solutions(problem) == count_of("b >= -b + a", "b >= b + a") < count_of("b >= -b + a")


@needs_strings
def test_a_users_constraint_that_is_like_a_misreading_stays():
    problem = with_strings("a < 6", "c == a % b")
    problem.addConstraint(host.VariableExactSumConstraint("c", ["a", "b"]), ["a", "b", "c"])
    assert (
        count_solutions(problem)
        == count_of("a < 6", "c == a % b", "c == a + b")
        != count_of("a < 6", "c == a % b")
    )
