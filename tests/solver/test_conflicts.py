"""Conflicts are impossible and minimal by brute force, and keep their guards."""

from itertools import combinations, count, islice, product
from operator import ne

import constraint as host
import pytest
from hard_problems import grid, overstretched_ward
from mixed_problems import MixedProblem
from soft_problems import SoftProblem
from work_limits import work_limited

from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    CpSatSolver,
    ForbiddenConstraint,
    IncreasingConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    StretchPathConstraint,
    TimeLimitError,
    conflict,
)
from propagators.solver.back_end import SearchBackEnd


def check_conflict(case, solver):
    problem = case.build(solver)
    found = conflict(problem)
    # The host keeps strings apart from the other constraints, and both in order.
    others = [rule for rule in case.rules if rule.scope is not None]
    meanings = {id(entry[0]): rule for entry, rule in zip(problem._constraints, others, strict=True)}
    texts = {rule.make(): rule for rule in case.rules if rule.scope is None}
    rules = [
        texts[given] if isinstance(given, str) else meanings[id(given)] for given, _ in found.constraints
    ]
    assert [scope for _, scope in found.constraints] == [rule.scope for rule in rules]
    verdicts = {tuple(bool(rule.holds(values)) for rule in rules) for values in case.candidates}
    assert found.minimal and (True,) * len(rules) not in verdicts
    for left_out in range(len(rules)):
        assert tuple(place != left_out for place in range(len(rules))) in verdicts
    return len(rules)


def impossible_problems(first, number):
    """Each has the rules of several random problems, none of which is impossible alone."""

    def made(seed):
        case = MixedProblem(seed)
        for extra in range(1, 4):
            case.rules += MixedProblem(seed + extra, domains=case.domains).rules
        case.rules = [rule for rule in case.rules if any(map(rule.holds, case.candidates))]
        return case

    cases = map(made, count(first * 100))
    return islice((case for case in cases if not case.solutions), number)


@pytest.mark.parametrize("first", range(0, 1000, 25))
def test_conflicts_are_minimal(first):
    sizes = [check_conflict(case, PropagatingSolver(seed=first)) for case in impossible_problems(first, 25)]
    assert min(sizes) >= 2 and len(sizes) == 25


@pytest.mark.parametrize("first", range(1000, 1140, 10))
def test_conflicts_are_minimal_on_cpsat_and_with_no_work_to_spare(first, monkeypatch):
    for case in impossible_problems(first, 10):
        check_conflict(case, CpSatSolver(workers=1))
    monkeypatch.setattr("propagators.problems.questions.conflicts._LEAST_WORK", 0)
    for case in impossible_problems(first, 10):
        check_conflict(case, None)


@pytest.mark.parametrize("first", range(0, 140, 20))
def test_only_hard_sides_can_conflict(first):
    for case in map(SoftProblem, range(first, first + 20)):
        assert (conflict(case.build()) is None) == bool(case.solutions)


def problem_on(domains, *constraints):
    problem = host.Problem()
    for name, domain in domains.items():
        problem.addVariable(name, domain)
    for constraint in constraints:
        problem.addConstraint(*constraint)
    return problem


def test_a_guard_stays_under_its_function():
    def is_not_zero(y):
        return y != 0

    def has_a_large_ratio(x, y):
        return x / y > 1

    def is_small(x, z):
        return x + z < 2

    def is_large(z):
        return z > 0

    guard, guarded = (is_not_zero, ["y"]), (has_a_large_ratio, ["x", "y"])
    domains = dict.fromkeys("xyz", range(3))
    found = conflict(problem_on(domains, guard, guarded, (is_large, ["z"]), (is_small, ["x", "z"])))
    assert [entry[0]._func for entry in found.constraints] == [is_not_zero, has_a_large_ratio, is_small]
    # With no need for the function, there is none for its guard.
    found = conflict(problem_on(domains, guard, guarded, (is_large, ["z"]), (lambda z: z == 0, ["z"])))
    assert [scope for _, scope in found.constraints] == [["z"], ["z"]] and found.minimal


def test_a_guard_stays_even_where_the_rest_would_hide_the_error():
    def fails_or_raises(x, y):
        return x / y > 5 if x < 2 else True

    problem = problem_on(
        dict.fromkeys("xy", range(3)),
        (lambda y: y != 0, ["y"]),
        (fails_or_raises, ["x", "y"]),
        (lambda x, y: x < 2 and y > 0, ["x", "y"]),
    )
    assert len(conflict(problem).constraints) == 3


def test_it_prints_one_rule_to_a_line():
    days = [("Ann", day) for day in range(9)]
    problem = problem_on(
        dict.fromkeys(days, range(3)),
        (NoValleyConstraint().soft(), days),
        (IncreasingConstraint().named("<never down>"), days),
        (AmongConstraint(1, values=[2]), days[:2]),
        (host.InSetConstraint([0, 1]), days[-1:]),
    )
    assert str(conflict(problem)).splitlines() == [
        "<never down> on ('Ann', 0), ('Ann', 1), ..., ('Ann', 8) (9 variables)",
        "AmongConstraint(values=[2], result=1) on ('Ann', 0), ('Ann', 1)",
        "InSetConstraint on ('Ann', 8)",
    ]


def pigeons():
    """One more than there are holes, which takes a search for ever to see."""
    return problem_on(
        dict.fromkeys(range(15), range(14)), *((ne, pair) for pair in combinations(range(15), 2))
    )


def test_with_no_verdict_in_time_it_raises():
    with pytest.raises(TimeLimitError):
        conflict(pigeons(), time_limit=0.05)


def test_a_hard_question_does_not_hold_up_an_easy_conflict():
    problem = pigeons()
    name = next(iter(problem._variables))
    # Taking either of these out leaves the pigeons, which take for ever.
    problem.addConstraint(lambda hole: hole == 0, [name])
    problem.addConstraint(lambda hole: hole == 1, [name])
    found = conflict(problem, time_limit=60)
    assert (len(found.constraints), found.minimal) == (2, True)


def test_a_local_clash_is_found_without_solving_the_rest_again(monkeypatch):
    rows = [[(row, day) for day in range(6)] for row in range(40)]
    problem = problem_on(
        {cell: range(3) for row in rows for cell in row}, *((IncreasingConstraint(), row) for row in rows)
    )
    problem.addConstraint(AmongConstraint(2, values=[2]), rows[7][:3])
    problem.addConstraint(AmongConstraint(1, values=[1]), rows[7][3:])
    attempt, sizes = SearchBackEnd.attempt, []

    def counted(solver, model, *rest):
        sizes.append(len(model.constraints))
        return attempt(solver, model, *rest)

    monkeypatch.setattr(SearchBackEnd, "attempt", counted)
    assert len(conflict(problem).constraints) == 3 and sum(sizes[1:]) < 15
    monkeypatch.setattr(
        "propagators.problems.questions.conflicts._Narrowing._keep_surroundings", lambda _: None
    )
    assert len(conflict(problem).constraints) == 3 and sum(sizes) > 200


def test_ctrl_c_keeps_a_conflict_that_is_not_yet_minimal():
    calls = count()

    def impatient(x):
        if next(calls) > 2:
            raise KeyboardInterrupt
        return False

    found = conflict(problem_on({"x": range(3)}, (impatient, ["x"]), (lambda x: x > 0, ["x"])))
    assert not found.minimal and found.constraints[0][0]._func is impatient


def test_a_conflict_begins_with_the_constraints_that_an_lp_has_used(monkeypatch):
    """Its proof rests on the twelve people and the seven days of the second week, of 21."""
    attempt, sizes = SearchBackEnd.attempt, []

    def counted(solver, model, *rest):
        sizes.append(len(model.constraints))
        if len(sizes) == 3:
            raise KeyboardInterrupt
        return attempt(solver, model, *rest)

    monkeypatch.setattr(SearchBackEnd, "attempt", counted)
    assert len(conflict(overstretched_ward()).constraints) == 19 and sizes[:2] == [33, 19]


@pytest.mark.exhaustive
def test_a_conflict_on_neighbouring_days_is_found_from_the_day_that_fails_most():
    """Eleven posts a day are too many for twelve people, when two must rest after each night."""
    need = {"night": 2, "ward": 1, "clinic": 1, "lead": 1, "day": 6}
    problem, rows, columns = grid(12, 28, posts := [*need, "off"])
    words = [["night", post] for post in need] + [["ward", post] for post in posts if post != "clinic"]
    rule = AmongSeqConstraint(0, 1, width=6, values=["night"]) & ForbiddenConstraint(words)
    for row in rows:
        problem.addConstraint(rule & StretchPathConstraint({"lead": (7, 7)}), row)
        problem.addConstraint(AmongConstraint([4, 5], values=["night"]), row)
    for column, (post, people) in product(columns, need.items()):
        problem.addConstraint(AmongConstraint(people, values=[post]), column)
    with work_limited(2 * 10**9):
        assert len(conflict(problem).constraints) <= 40
