"""The catalog's reformulation, as a strength and as a network in a problem."""

from itertools import product
from random import Random

import constraint as host
import pytest
from cases import as_tuples, problem_of, random_items
from checkers import CHECKERS
from harness import check_reformulations, is_within, random_combination
from plain_networks import SPELLED, TOLERANCE, fixpoint

from propagators import (
    MAXINT,
    Arc,
    Automaton,
    AutomatonConstraint,
    BigValleyConstraint,
    CpSatSolver,
    DeepestValleyConstraint,
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    RegexConstraint,
    TooLargeError,
    WeakerFilteringWarning,
    add_reformulation,
    by_name,
    compare,
    count_solutions,
)

EXAMPLE = [[2, 3], [4], [1, 4], [0, 1, 2], [4, 5], [2], [2, 3], [0, 4, 5], [0]]


def test_glue_removes_more_than_the_reformulation_and_less_than_exact_filtering():
    deepest = DeepestValleyConstraint()
    assert deepest.filter(EXAMPLE, consistency="reformulation") == EXAMPLE
    assert deepest.filter(EXAMPLE, consistency="glue") == [[2], *EXAMPLE[1:]]
    assert deepest.filter(EXAMPLE) == [[2], [4], [4], [2], [4, 5], [2], [2, 3], [0, 4, 5], [0]]


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("name", SPELLED)
def test_the_core_constraints_reach_the_fixpoint_of_their_tables(name, seed):
    random, constraint = Random(seed), by_name(name, **{"tolerance": TOLERANCE} if "big" in name else {})
    heads, removed = constraint.result_variables, 0
    for trial in range(60):
        items = random_items(random, longest=8, values=range(6))
        if trial % 2:  # a zigzag, whose many valleys and peaks leave something to remove
            items = [
                random.sample(range(3 * (at % 2), 3 * (at % 2) + 4), random.randint(1, 2)) for at in range(7)
            ]
        results = random.sample([0, 1, 2, 3, MAXINT], random.randint(1, 2)) if heads else [0]
        for strength in "reformulation", "glue":
            expected = fixpoint(name, results, items, strength == "glue")
            assert constraint.filter([results] * heads + items, consistency=strength) == (
                expected and expected[1 - heads :]
            )
            removed += expected is not None and sum(map(len, expected[1:])) < sum(map(len, items))
    assert removed


@pytest.mark.parametrize("seed", range(35))
def test_products_and_reified_rules(seed):
    random = Random(seed)
    check_reformulations(random_combination(random, random_items(random, longest=5, most=2), 1 + seed % 2))


@pytest.mark.parametrize("solver", [PropagatingSolver, CpSatSolver, host.BacktrackingSolver])
@pytest.mark.parametrize("glue", [False, True])
def test_the_network_has_the_rules_solutions_under_any_solver(solver, glue):
    problem = Problem(solver())
    problem.addVariables("abcd", range(3))
    problem.addVariable("r", [0, 1, MAXINT])
    names = add_reformulation(problem, DeepestValleyConstraint(), iter("rabcd"), glue=glue)
    found = problem.getSolutions()
    assert sorted([*map(each.get, "abcd"), each["r"]] for each in found) == [
        [*row, CHECKERS["deepest_valley"](row)] for row in product(range(3), repeat=4)
    ]
    valley = next(each for each in found if [*map(each.get, "abcd")] == [2, 1, 2, 2])
    assert [[valley[name] for name in names[role]] for role in ("signature", "state", "aggregate")] == [
        [">", "<", "="],
        ["level", "falling", "level", "level"],
        [None, None, 1, 1],
    ]
    assert ("reverse state" in names) == glue


def test_a_researcher_can_constrain_the_new_variables_of_two_networks():
    problem = host.Problem()
    problem.addVariables("abcde", range(3))
    first, second = (
        add_reformulation(problem, BigValleyConstraint([1, 2], tolerance=0), xs) for xs in ("abcde", "edcba")
    )
    assert set(first["extreme"]).isdisjoint(second["extreme"])
    problem.addConstraint(lambda valleys: valleys == 1, [first["aggregate"][2]])
    assert count_solutions(problem) == sum(a > b < c for a, b, c, _, _ in product(range(3), repeat=5))


@pytest.mark.parametrize(
    "rule, scope, options, error, words",
    [
        (RegexConstraint("0*"), "ab", {"glue": True}, ValueError, "has no glue matrix"),
        (NoValleyConstraint().soft(), "ab", {}, ValueError, "is soft"),
        (NoValleyConstraint(), "az", {}, ValueError, "no variable 'z'"),
        (DeepestValleyConstraint(), "a", {}, ValueError, "at least one"),
        (max, "ab", {}, TypeError, "a constraint of this library"),
        (NoValleyConstraint(memory_limit=1000), "ab", {}, TooLargeError, "the reformulation"),
    ],
)
def test_a_bad_network_is_refused_and_changes_nothing(rule, scope, options, error, words):
    problem = Problem()
    problem.addVariables("ab", range(3))
    with pytest.raises(error, match=words):
        add_reformulation(problem, rule, scope, **options)
    assert len(problem.getSolution()) == 2 and count_solutions(problem) == 9


def test_glue_needs_a_matrix():
    words = RegexConstraint("0*")
    for ask in (
        lambda: RegexConstraint("0*", consistency="glue"),
        lambda: words.filter([[0]], consistency="glue"),
        lambda: compare(words, [[0]], strengths=["glue"]),
    ):
        with pytest.raises(ValueError, match="has no glue matrix"):
            ask()
    glued = NoValleyConstraint(consistency="glue")
    assert [rule.consistency for rule in (glued & words, glued.after([3]))] == ["glue", "reformulation"]
    assert glued.after([3]).filter([[1], [0, 2]]) == [[1], [0]]


def test_a_network_past_the_memory_limit_falls_back():
    rule = NoValleyConstraint(consistency="glue", memory_limit=3000)
    with pytest.warns(WeakerFilteringWarning):
        assert len(as_tuples(problem_of(rule, [range(3)] * 3).getSolutions())) == 22


def test_a_users_functions_need_not_take_registers_that_no_sequence_joins():
    def rule(limit):
        arcs = [
            Arc("before", "=>", "before"),
            Arc("before", "<", "after", update={"foot": lambda x: x}),
            Arc("after", "<=>", "after", guard=lambda foot, y: limit // (y - foot + 3) >= 2),
        ]
        return AutomatonConstraint(Automaton(["before", "after"], arcs, counters={"foot": None}))

    domains = [range(3)] * 4
    assert is_within(rule(6).filter(domains), rule(6).filter(domains, consistency="reformulation"))
    with pytest.raises(ZeroDivisionError):
        rule(6).filter([[3], [4], [0, 1]], consistency="reformulation")


def test_the_command_line_has_both_strengths(run):
    line = "filter deepest_valley --result 2,3 " + " ".join(
        ",".join(map(str, values)) for values in EXAMPLE[1:]
    )
    printed = [
        run(f"{line} --consistency {each}", "")[1].split()[1] for each in ("reformulation", "glue", "domain")
    ]
    assert printed == ["1,4", "1,4", "4"]
