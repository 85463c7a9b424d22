"""A user's own constraint sees what it sees under the default solver. These also run under 1.4.0."""

import copy
from itertools import product

import constraint as host
import pytest
from cases import as_tuples
from constraint import Constraint, Domain, Problem
from mixed_problems import TAKES_STRINGS

from propagators import (
    NoValleyConstraint,
    PropagatingSolver,
    SignatureConstraint,
    count_solutions,
    maximize,
    minimize,
    sample_solutions,
)

DIFFERENT = SignatureConstraint("[<>]*")


def check_every_way(constraints, meaning, domain=range(4), names="abc", host_too=True):
    def make(solver=None):
        problem = Problem(solver)
        problem.addVariables(names, domain)
        for constraint, scope in constraints:
            problem.addConstraint(constraint, scope)
        return problem

    expected = sorted(xs for xs in product(domain, repeat=len(names)) if meaning(*xs))
    assert expected
    for solver in [None] * host_too + [PropagatingSolver()]:
        problem = make(solver)
        assert as_tuples([problem.getSolution()])[0] in expected
        assert as_tuples(problem.getSolutions()) == as_tuples(problem.getSolutionIter()) == expected
    assert count_solutions(make()) == len(expected)
    assert set(as_tuples(sample_solutions(make(), 30, seed=0))) <= set(expected)
    assert (minimize(make(), "a")["a"], maximize(make(), "a")["a"]) == (expected[0][0], expected[-1][0])


class AtMostTheRest(Constraint):
    """a <= b + c, with a hook that is given each free domain."""

    def __init__(self, hook):
        self.hook = hook

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        assert any(name in assignments for name in variables)
        if all(name in assignments for name in variables):
            return assignments["a"] <= assignments["b"] + assignments["c"]
        for name in variables:
            if forwardcheck and name not in assignments:
                self.hook(domains[name])
        return self.forwardCheck(variables, domains, assignments) if forwardcheck else True


def look_ahead(domain):
    before = sorted(domain)
    domain.pushState()
    domain.hideValue(domain[-1])
    domain.pushState()
    for value in list(domain):
        domain.hideValue(value)
    domain.popState()
    domain.popState()
    assert sorted(domain) == before


def hide_in_a_copy(domain):
    copy.deepcopy(domain).hideValue(domain[0])


@pytest.mark.parametrize("hook", [look_ahead, hide_in_a_copy])
@pytest.mark.parametrize("ours", [[], [(DIFFERENT, "ab")]], ids=["alone", "beside ours"])
def test_all_of_domain(hook, ours):
    check_every_way(
        [*ours, (AtMostTheRest(hook), "abc")], lambda a, b, c: a <= b + c and (not ours or a != b)
    )


class Tallied(Domain):
    """Keeps the sum of its values, through every way in which they come and go."""

    def __init__(self, values):
        super().__init__(values)
        self.name, self.total, self.totals = "tallied", sum(values), []

    def remove(self, value):
        super().remove(value)
        self.total -= value

    def hideValue(self, value):
        super().hideValue(value)
        self.total -= value

    def pushState(self):
        super().pushState()
        self.totals.append(self.total)

    def popState(self):
        super().popState()
        self.total = self.totals.pop()

    def resetState(self):
        super().resetState()
        self.total, self.totals = sum(self), []


@pytest.mark.skipif(not TAKES_STRINGS, reason="python-constraint 1.4.0 drops the subclass itself")
@pytest.mark.parametrize("size", [4, 40])
def test_a_subclass_of_domain(size):
    def inspect(domain):
        assert (type(domain), domain.name, domain.total) == (Tallied, "tallied", sum(domain))

    constraints = [
        (SignatureConstraint("<"), "ab"),
        (host.MaxSumConstraint(5), "bc"),
        (host.NotInSetConstraint([1]), "c"),
        (AtMostTheRest(inspect), "abc"),
    ]
    check_every_way(constraints, lambda a, b, c: a < b and b + c <= 5 and c != 1, Tallied(range(size)))


def test_an_assigned_variable_keeps_its_domain():
    class BelowItsTop(Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return all(assignments[name] < max(domains[name]) for name in variables if name in assignments)

    problem = Problem(PropagatingSolver())
    problem.addVariables("ab", range(3))
    problem.addConstraint(BelowItsTop())
    assert count_solutions(problem) == len(problem.getSolutions()) == 4


def test_values_hidden_outside_the_scope_come_back():
    class Meddling(Constraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            if forwardcheck and "d" not in assignments and assignments.get("a") in domains["d"]:
                domains["d"].hideValue(assignments["a"])  # implied by another constraint
            return True

    constraints = [(Meddling(), "abc"), (lambda a, b, c, d: a != d, "abcd")]
    check_every_way(constraints, lambda a, b, c, d: a != d, range(3), "abcd")


def test_what_a_preprocess_does():
    class Odd(Constraint):
        def preProcess(self, variables, domains, constraints, vconstraints):
            for value in [value for value in domains["a"] if value % 2 == 0]:
                domains["a"].remove(value)
            added = host.FunctionConstraint(lambda b, c: b != c), ["b", "c"]
            for name in "bc":
                vconstraints[name].append(added)

    for constraints in [(Odd(), "ab"), (DIFFERENT, "ab")], [(DIFFERENT, "ab"), (Odd(), "ab")]:
        check_every_way(constraints, lambda a, b, c: a % 2 and a != b != c)


def test_a_subclass_of_ours_that_answers_for_itself():
    class NoValleyNorZero(NoValleyConstraint):
        def __call__(self, variables, domains, assignments, forwardcheck=False):
            return 0 not in assignments.values() and super().__call__(
                variables, domains, assignments, forwardcheck
            )

    constraints = [(NoValleyNorZero(), "abc"), (DIFFERENT, "abc")]
    check_every_way(constraints, lambda a, b, c: a * b * c and a != b != c and not a > b < c)


GUARDS = {
    "function": [(lambda a, b: a != b, "ab")],
    "all different": [(host.AllDifferentConstraint(), "ab")],
    "sequence": [(DIFFERENT, "ab")],
    "bounds": [(SignatureConstraint("[<>]*", consistency="bounds"), "ab")],
    "check": [(SignatureConstraint("[<>]*", consistency="check"), "ab")],
    "repeated variable": [(DIFFERENT, "aba")],
    "merged": [(NoValleyConstraint(), "ab"), (DIFFERENT, "ab")],
}


@pytest.mark.parametrize("guard", GUARDS.values(), ids=GUARDS)
@pytest.mark.parametrize("names", ["abc", "abcde"])
def test_a_guard_has_passed_before_what_it_guards_can_raise(guard, names):
    def guarded(a, b, *others):
        if a == b:
            raise RuntimeError("this error is never held back")
        return sum(others) / (b - a) >= 0

    for beside in [], [(NoValleyConstraint(), "ab")]:
        constraints = [*guard, (guarded, names), *beside]
        check_every_way(constraints, lambda a, b, *others: a != b and sum(others) * (b - a) >= 0, names=names)


@pytest.mark.parametrize(
    "guard",
    [
        (host.NotInSetConstraint([0]), "ab"),
        (host.MinSumConstraint(4), "ab"),
        (SignatureConstraint("<"), "ba"),
    ],
)
def test_a_guard_for_one_variable(guard):
    meaning = {"NotInSetConstraint": min, "MinSumConstraint": lambda a, b: a + b >= 4}.get(
        type(guard[0]).__name__, lambda a, b: b < a
    )
    constraints = [(NoValleyConstraint(), "ab"), guard, (lambda a: 6 / a > 2, "a")]
    check_every_way(constraints, lambda a, b: meaning(a, b) and a < 3, names="ab")


def test_guards_that_hold_only_together_or_come_later():
    constraints = [
        (lambda a, c: 6 // (c - a) == 3, "ac"),
        (lambda a, b: a < b, "ab"),
        (lambda b, c: b < c, "bc"),
    ]
    check_every_way(constraints, lambda a, b, c: a < b < c == a + 2, host_too=False)
    constraints = [(lambda a, b: a > b, "ab"), (lambda a: 6 / a > 2, "a")]
    problem = Problem()
    problem.addVariables("ab", range(4))
    for constraint, scope in constraints:
        problem.addConstraint(constraint, scope)
    assert count_solutions(problem) == 3


@pytest.mark.parametrize("domain", [[1], range(3), range(30)], ids=len)
@pytest.mark.parametrize(
    "solve", [Problem.getSolutions, count_solutions, lambda problem: sample_solutions(problem, 9999, seed=0)]
)
def test_an_error_that_nothing_guards_is_raised(solve, domain):
    problem = Problem(PropagatingSolver())
    problem.addVariables("abc", domain)
    problem.addConstraint(lambda a, b, c: c / (a - b) > 0)
    with pytest.raises(ZeroDivisionError):
        solve(problem)


def test_a_function_tells_equal_values_of_different_types_apart():
    problem = Problem(PropagatingSolver())
    problem.addVariables("abc", [0, 1, False, True, 1])
    problem.addConstraint(NoValleyConstraint(), "abc")
    assert count_solutions(problem) == 7
    problem.addConstraint(lambda a, b: (a, b) == (1, 0) and a is True, "ab")
    assert sorted(map(repr, problem.getSolutions())) == [
        "{'a': True, 'b': 0, 'c': 0}",
        "{'a': True, 'b': False, 'c': 0}",
    ]
