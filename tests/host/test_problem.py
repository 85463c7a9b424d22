"""Our `Problem`, under every solver. These also run under python-constraint 1.4.0."""

import copy
import os
import pickle
from itertools import product

import constraint as host
import pytest
from differential import tally
from host_solvers import SOLVERS, solvers
from mixed_problems import MixedProblem
from string_problems import StringProblem

from propagators import (
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    TimeLimitError,
    conflict,
    count_solutions,
    violations,
)

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 5000))
BATCH = 100


def problem_with(*constraints, solver=None, values=range(-2, 3)):
    problem = Problem(solver)
    problem.addVariables("abc", values)
    for constraint in constraints:
        problem.addConstraint(constraint)
    return problem


def rows(problem):
    return sorted(tuple(solution[name] for name in "abc") for solution in problem.getSolutions())


def held_by(problem):
    domains = {name: (list(domain), list(domain._hidden)) for name, domain in problem._variables.items()}
    return domains, [(rule, copy.copy(getattr(rule, "__dict__", None))) for rule, _ in problem._constraints]


def check(case, label):
    problem, right = case.build(kind=Problem), tally(case.solutions)
    for name, solver in SOLVERS.items():
        problem.setSolver(solver())
        for _ in range(2):
            assert tally(problem.getSolutions()) == right, (label, name)
            if name != "ParallelSolver":
                assert problem.getSolution() in (case.solutions or [None]), (label, name)
    assert count_solutions(problem) == len(case.solutions), label


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
def test_strings_and_sums_mean_what_python_says(first):
    for seed in range(first, first + BATCH):
        check(StringProblem(seed), f"StringProblem({seed})")


@pytest.mark.parametrize("first", range(0, CASES // 5, BATCH))
def test_every_class_of_the_hosts_keeps_its_meaning(first):
    for seed in range(first, first + BATCH):
        check(MixedProblem(seed), f"MixedProblem({seed})")


def test_the_random_strings_leave_some_solutions_and_rule_some_out():
    cases = list(map(StringProblem, range(300)))
    assert sum(0 < len(case.solutions) < len(case.candidates) for case in cases) > 120


def test_it_is_the_hosts_problem_with_our_solver():
    problem = Problem()
    assert isinstance(problem, host.Problem) and type(problem.getSolver()) is PropagatingSolver
    assert (problem.getSolution(), problem.getSolutions(), list(problem.getSolutionIter())) == (None, [], [])


@solvers
def test_a_solve_changes_nothing(solver):
    sums = host.ExactSumConstraint(2), host.InSetConstraint([0, 1, 2])
    problem = problem_with(*sums, "a >= 1", ["b <= c", "c % 2 == b % 2"], solver=solver())
    before = held_by(problem)
    assert rows(problem) == [(2, 0, 0)]
    assert held_by(problem) == before


@pytest.mark.parametrize("solver", [PropagatingSolver, host.BacktrackingSolver])
def test_iterators_share_nothing(solver):
    problem = problem_with("a < b", NoValleyConstraint(), solver=solver())
    right, first, second = problem.getSolutions(), problem.getSolutionIter(), problem.getSolutionIter()
    problem.addConstraint("a > 9")
    assert list(zip(first, second)) == list(zip(right, right)) != [] == problem.getSolutions()


@solvers
@pytest.mark.parametrize(
    "text",
    ["a > b > [0, 1, 2, -9][a - b - 1]", "c < 0 <= a < [9, 0, 2][a]", "a != 0 != b % a", "0 <= b <= 1 << b"],
)
def test_a_chain_stops_where_pythons_does(text, solver):
    right = [(a, b, c) for a, b, c in product(range(-2, 3), repeat=3) if eval(text)]
    assert rows(problem_with(text, solver=solver())) == right != []


@solvers
def test_a_string_guards_a_later_function(solver):
    problem = problem_with("a != b", solver=solver())
    problem.addConstraint(lambda a, b: 2 / (a - b) == 2, "ab")
    assert len(problem.getSolutions()) == 20


@pytest.mark.skipif(not hasattr(host, "ParallelSolver"), reason="new in python-constraint2")
def test_strings_travel_to_the_hosts_processes():
    problem = problem_with("a == -b * c", "a + b <= 1", solver=host.ParallelSolver(process_mode=True))
    problem.addConstraint(host.MinSumConstraint(0.1, [0.1, 0.1, 0.1]))
    right = [(a, b, c) for a, b, c in product(range(-2, 3), repeat=3) if a == -b * c and -c < a + b <= 1]
    assert rows(problem) == right != []


def test_it_can_be_copied_and_reset():
    problem = problem_with("a % 3 == c", NoValleyConstraint())
    assert rows(pickle.loads(pickle.dumps(problem))) == rows(copy.deepcopy(problem)) == rows(problem) != []
    problem.reset()
    problem.addVariables("abc", range(2))
    assert len(problem.getSolutions()) == 8


def test_a_subclass_of_our_solver_is_called():
    class Backward(PropagatingSolver):
        def getSolutions(self, *arguments):
            return super().getSolutions(*arguments)[::-1]

    plain = problem_with("a == -b * c").getSolutions()
    assert problem_with("a == -b * c", solver=Backward()).getSolutions() == plain[::-1] != plain


def test_the_solvers_time_limit_holds():
    with pytest.raises(TimeLimitError):
        problem_with("a < b", solver=PropagatingSolver(time_limit=0)).getSolutions()


def test_strings_are_named_in_their_place():
    problem = problem_with("a > b", total := host.MaxSumConstraint(0), "c > 9")
    assert [violation.rule for violation in violations(problem, dict.fromkeys("abc", 1))] == [
        "a > b",
        total,
        "c > 9",
    ]
    assert conflict(problem).constraints == [("c > 9", None)]


def test_a_list_must_hold_strings_and_a_scope_may_be_an_iterator():
    problem = problem_with()
    with pytest.raises(TypeError, match="only strings, not 3"):
        problem.addConstraint(["a > 9", 3])
    problem.addConstraint(lambda a, b: a == b, iter("ab"))
    assert len(problem.getSolutions()) == len(problem.getSolutions()) == 25
