"""The model between a problem and the solvers."""

from dataclasses import FrozenInstanceError
from itertools import combinations, product
from random import Random

import constraint as host
import pytest
from mixed_problems import on

from propagators import CpSatSolver, NoValleyConstraint, PropagatingSolver, Statistics
from propagators.host.reading.problems import read_problem, users_constraints
from propagators.model.objective import with_objective
from propagators.presolve.passes import ALL_PASSES, presolve
from propagators.problems import goals


class IsEven(host.Constraint):
    def __call__(self, variables, domains, assignments, forwardcheck=False):
        return (
            any(name not in assignments for name in variables)
            or sum(map(assignments.get, variables)) % 2 == 0
        )


def of_every_kind():
    problem = host.Problem()
    problem.addVariables("abc", range(5))
    problem.addConstraint(NoValleyConstraint())
    problem.addConstraint(host.InSetConstraint([1, 2, 3]), "ab")
    problem.addConstraint(host.MaxSumConstraint(7), "abc")
    problem.addConstraint(host.MinProdConstraint(2), "ac")
    problem.addConstraint(host.AllDifferentConstraint(), "ab")
    problem.addConstraint(host.AllEqualConstraint(), "ac")
    problem.addConstraint(lambda b, c: b > c, "bc")
    problem.addConstraint(IsEven(), "ac")
    problem.addConstraint(host.SomeInSetConstraint([3], 1), "abb")
    problem.addConstraint("1 < a + b < 6")
    return problem


def kinds(model):
    return [
        (type(constraint).__name__, "".join(constraint.scope), *constraint.origins)
        for constraint in model.constraints
    ]


def test_constraints_are_typed_in_the_users_order_and_know_their_origins():
    problem = of_every_kind()
    assert kinds(read_problem(problem)) == [
        ("OnSequence", "abc", 0),
        ("Predicate", "a", 1),
        ("Predicate", "b", 1),
        ("Linear", "abc", 2),
        ("Product", "ac", 3),
        ("AllDifferent", "ab", 4),
        ("AllEqual", "ac", 5),
        ("Predicate", "bc", 6),
        ("Opaque", "ac", 7),
        ("Linear", "abb", 8),
        ("Formula", "ab", 9),
    ]
    assert users_constraints(problem)[9] == ("1 < a + b < 6", None)


def test_presolve_keeps_origins_and_changes_no_model():
    model = with_objective(read_problem(of_every_kind()), "a", maximize=False)
    for rewrite in ALL_PASSES:
        before = dict(model.domains), kinds(model)
        rewritten = rewrite(model)
        assert (model.domains, kinds(model)) == before
        model = rewritten
    assert [origin for _, _, origin in kinds(model)] == [0, 2, 3, 4, 5, 6, 7, 8, 9]
    assert model.domains["b"] == (1, 2, 3)
    with pytest.raises(FrozenInstanceError):
        model.constraints[0].scope = ()


def test_a_subset_gets_back_what_the_others_would_prune():
    model = read_problem(of_every_kind()).subset([0, 9])
    assert kinds(model) == [("OnSequence", "abc", 0), ("Formula", "ab", 9)]
    assert presolve(model).domains["b"] == (0, 1, 2, 3, 4)


def test_a_priced_sum_leaves_the_model():
    problem = host.Problem()
    problem.addVariables("ab", range(3))
    problem.addVariable("total", range(5))
    problem.addConstraint("a + b == total")
    model = presolve(with_objective(read_problem(problem), {"total": 2}, maximize=False))
    assert (model.constraints, model.objective.criteria[0].prices) == ((), {})
    assert [(term.variable, price) for term, price in model.objective.criteria[0].priced_terms] == [
        ("a", 2),
        ("b", 2),
    ]


def random_rule(random):
    scope, number = random.sample("abcd", 3), random.randrange(3)
    return random.choice(
        [
            on(scope[:1], lambda: lambda x: x != number, lambda x: x != number),
            on(scope[:2], lambda: lambda x, y: x < y, lambda x, y: x < y),
            on(scope[:2], host.AllDifferentConstraint, lambda x, y: x != y),
            on(scope, lambda: host.ExactSumConstraint(2 + number), lambda *xs: sum(xs) == 2 + number),
            on(scope, NoValleyConstraint, lambda x, y, z: not x > y < z),
        ]
    )


def can_hold(rules):
    rows = (dict(zip("abcd", row)) for row in product(range(3), repeat=4))
    return any(all(rule.holds(row) for rule in rules) for row in rows)


def conflict_by_deletion(model, ids, solver):
    def has_solution(kept):
        presolved = presolve(model.subset(kept))
        return not presolved.is_empty and any(solver.back_end().solve(presolved, goals.FIRST, Statistics()))

    for dropped in list(ids):
        if not has_solution(others := [kept for kept in ids if kept != dropped]):
            ids = others
    return ids


@pytest.mark.parametrize(
    "make_solver", [PropagatingSolver, lambda: CpSatSolver(workers=1)], ids=["ours", "CP-SAT"]
)
def test_subsets_give_a_minimal_conflict_on_either_back_end(make_solver):
    conflicts = []
    for seed in range(25):
        random, problem = Random(seed), host.Problem()
        rules = [random_rule(random) for _ in range(9)]
        problem.addVariables("abcd", range(3))
        for rule in rules:
            problem.addConstraint(rule.make(), rule.scope)
        if not can_hold(rules):
            ids = conflict_by_deletion(read_problem(problem), list(range(9)), make_solver())
            conflicts.append(conflict := [rules[number] for number in ids])
            assert not can_hold(conflict) and all(map(can_hold, combinations(conflict, len(conflict) - 1)))
    assert len(conflicts) > 10 and max(map(len, conflicts)) > 3


def test_variables_share_a_domain_only_if_they_have_the_very_same_values():
    problem = host.Problem()
    problem.addVariables("ab", [0, 1])
    problem.addVariable("c", [False, True])
    problem.addVariable("d", [False])
    model = read_problem(problem)
    assert model.map_domains(repr) == ["(0, 1)", "(0, 1)", "(False, True)", "(False,)"]
    assert len(set(map(id, model.map_domains(list)))) == 3
