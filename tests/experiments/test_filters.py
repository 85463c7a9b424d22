"""Propagators and branchers in plain Python, `propagate`, and the search as written."""

import pickle
from collections import Counter
from functools import partial
from itertools import pairwise, product
from random import Random

import constraint as host
import networkx as nx
import pytest
from checkers import CHECKERS
from differential import tally
from host_solvers import SOLVERS
from mixed_problems import MixedProblem

from propagators import (
    CpSatSolver,
    FilterConstraint,
    LexConstraint,
    NoValleyConstraint,
    Problem,
    PropagatingSolver,
    TimeLimitError,
    WeakerFilteringWarning,
    compare,
    conflict,
    count_solutions,
    optimize,
    plot_search,
    propagate,
    sample_solutions,
    search_tree,
    verify_filter,
    violations,
)


def supported(holds, domains):
    rows = [row for row in product(*domains) if holds(*row)]
    return [
        [value for value in values if value in column] for values, column in zip(domains, zip(*rows))
    ] or None


def only_checking(holds, domains):
    return None if all(len(values) == 1 for values in domains) and not supported(holds, domains) else domains


def one_at_a_time(holds, domains):
    """It removes one value, so it needs to be called again, and returns single values unchecked."""
    if (kept := supported(holds, domains)) is None:
        kept = [[] for _ in domains]
    for values, own in zip(domains, kept):
        if len(values) > len(own) and (len(values) > 1 or all(len(each) == 1 for each in domains)):
            values.remove(next(value for value in values if value not in own))
            break
    return domains


def among(rows, *values):
    return values in rows


class FilterProblem:
    def __init__(self, seed, filters=(supported, only_checking, one_at_a_time)):
        self.random = random = Random(seed)
        names = list("abcde")[: random.randint(2, 5)]
        self.domains = {name: random.sample(range(4), random.randint(1, 4)) for name in names}
        self.rules = []  # each has what is added, and its meaning
        for _ in range(random.randint(1, 3)):
            scope = random.sample(names, random.randint(1, 2)) + random.choices(names, k=len(filters) > 1)
            holds = partial(
                among, {row for row in product(range(4), repeat=len(scope)) if random.random() < 0.7}
            )
            self.rules.append((FilterConstraint(partial(random.choice(filters), holds)), scope, holds))
        a, b, c = scope = [*random.sample(names, 2), random.choice(names)]
        others = [
            (NoValleyConstraint(), names, lambda *xs: CHECKERS["no_valley"](xs)),
            (host.AllDifferentConstraint(), names[:3], lambda *xs: len(set(xs)) == len(xs)),
            (host.AllEqualConstraint(), [a, b], lambda x, y: x == y),
            (host.ExactSumConstraint(5, [2, 1, 1]), scope, lambda x, y, z: 2 * x + y + z == 5),
            (host.MaxSumConstraint(5), names, lambda *xs: sum(xs) <= 5),
            (host.MinProdConstraint(2), [a, b], lambda x, y: x * y >= 2),
            (LexConstraint(), [a, b, b, c], lambda *xs: xs[:2] <= xs[2:]),
            (f"{a} + 2 * {b} == {c} + 3", scope, lambda x, y, z: x + 2 * y == z + 3),
            (f"{a} != {b} and {b} % 2 <= {c} - {a}", scope, lambda x, y, z: x != y and y % 2 <= z - x),
            (lambda x, y, z: x + y != z, scope, lambda x, y, z: x + y != z),
        ]
        self.rules += random.sample(others, random.randint(0, 2))
        rows = (dict(zip(names, row)) for row in product(*self.domains.values()))
        self.solutions = [
            row for row in rows if all(holds(*map(row.get, scope)) for _, scope, holds in self.rules)
        ]

    def build(self, solver=None):
        problem = Problem(solver)
        for name, values in self.domains.items():
            problem.addVariable(name, values)
        for constraint, scope, _ in self.rules:
            problem.addConstraint(constraint, None if isinstance(constraint, str) else scope)
        return problem

    def at_random(self, domains):
        assert domains and all(len(values) > 1 for values in domains.values())
        return (name := self.random.choice(sorted(domains))), self.random.choice(domains[name])


@pytest.mark.parametrize("first", range(0, 700, 50))
def test_filters_and_branchers_agree_with_brute_force_under_every_solver(first):
    for seed in range(first, first + 50):
        case = FilterProblem(seed)
        branchings = ["auto", "dom/wdeg", "input order", "first fail", case.at_random]
        ours = [
            PropagatingSolver(branching=each, as_written=plain)
            for each in branchings
            for plain in (False, True)
        ]
        others = [make() for name, make in SOLVERS.items() if name != "ParallelSolver"]
        for solver in *ours, *others, CpSatSolver(workers=1):
            problem = case.build(solver)
            assert tally(problem.getSolutions()) == tally(case.solutions), seed
            assert problem.getSolution() in (case.solutions or [None]), seed
        for solver in ours[seed % 10], ours[-2], CpSatSolver(workers=1):
            problem = case.build(solver)
            assert count_solutions(problem) == len(case.solutions), seed
            assert optimize(problem, "a - 2 * b").value == min(
                (row["a"] - 2 * row["b"] for row in case.solutions), default=None
            )
            assert not case.solutions or sample_solutions(problem, 1)[0] in case.solutions
        assert (conflict(problem) is None) == bool(case.solutions)
        assert (
            case.build(PropagatingSolver(branching="input order", as_written=True)).getSolutions()
            == case.solutions
        )


@pytest.mark.parametrize("first", range(0, 700, 100))
def test_propagate_reaches_the_fixpoint_of_domain_consistency(first):
    for seed in range(first, first + 100):
        case = FilterProblem(seed, [supported])
        domains, before = dict(case.domains), None
        while domains != before and all((before := dict(domains)).values()):
            for _, scope, holds in case.rules:
                names = list(dict.fromkeys(scope))
                rows = [
                    row
                    for row in product(*map(domains.get, names))
                    if holds(*[row[names.index(name)] for name in scope])
                ]
                for place, name in enumerate(names):
                    domains[name] = [
                        value for value in domains[name] if any(row[place] == value for row in rows)
                    ]
        assert propagate(case.build()) == (domains if all(domains.values()) else None), seed


@pytest.mark.parametrize("first", range(0, 700, 100))
def test_the_search_as_written_solves_any_problem_and_its_tree_has_its_statistics(first):
    for seed in range(first, first + 100):
        case = MixedProblem(seed)
        problem = case.build(kind=Problem)
        problem.setSolver(
            solver := PropagatingSolver(
                as_written=True, branching=["auto", "first fail", "dom/wdeg"][seed % 3]
            )
        )
        found, tree = problem.getSolutions(), search_tree(problem)
        nodes = [facts for _, facts in tree.nodes(data=True)]
        assert tally(found) == tally(case.solutions), seed
        assert (
            nx.is_arborescence(tree) and [facts["solution"] for facts in nodes if facts["solution"]] == found
        )
        assert sum(facts["decision"][1] == "==" for facts in nodes[1:]) == solver.statistics.nodes
        assert all(
            (facts["failed"] or facts["solution"] is not None) == (not tree[node])
            for node, facts in enumerate(nodes)
        )


def problem_with(constraint, scope="ab", solver=None, values=range(3), names="abc"):
    problem = Problem(solver)
    problem.addVariables(names, values)
    problem.addConstraint(constraint, scope)
    return problem


def test_a_tree_says_what_each_constraint_removed():
    problem = problem_with(host.AllDifferentConstraint(), "abc")
    problem.addConstraint("a < c")
    tree = search_tree(problem)
    assert tree.nodes[0] == {
        "decision": None,
        "removed": {"#1 'a < c'": {"a": [2], "c": [0]}},
        "failed": False,
        "solution": None,
    }
    assert (tree.nodes[1]["decision"], tree.nodes[1]["removed"]) == (
        ("a", "==", 0),
        {"#0 AllDifferentConstraint": {"b": [0]}},
    )
    assert tree.graph["complete"] and len(tree) == 5
    cut = search_tree(problem, node_limit=2)
    assert (len(cut), cut.graph["complete"]) == (2, False)
    assert [text.get_text() for text in plot_search(tree).texts] == ["a = 0", "a ≠ 0", "b = 1", "b ≠ 1"]


def test_as_written_the_statistics_measure_the_model():
    problem = problem_with(
        lambda a, b: a != b, solver=(solver := PropagatingSolver(as_written=True)), values=[0, 1]
    )
    problem.addConstraint(["b != c", "a != c"])
    assert problem.getSolutions() == [] and (solver.statistics.nodes, solver.statistics.failures) == (1, 2)
    assert sum(failed for _, failed in search_tree(problem).nodes(data="failed")) == 2


def test_a_filter_is_called_at_each_change_of_its_own_scope_and_no_other():
    calls = []
    problem = problem_with(
        FilterConstraint(lambda domains: calls.append(str(domains)) or domains), values=range(4)
    )
    problem.addConstraint(["c > 0", "a < c", "b == a + 2"])
    assert propagate(problem) == {"a": [0, 1], "b": [2, 3], "c": [1, 2, 3]}
    assert (
        calls[:2] == ["[[0, 1, 2, 3], [0, 1, 2, 3]]", "[[0, 1, 2], [0, 1, 2, 3]]"]
        and calls[-1] == "[[0, 1], [2, 3]]"
    )


def unequal(domains):
    return supported(lambda a, b: a != b, domains)


def test_the_calls_and_the_work_of_a_chain_grow_with_its_length():
    def work(length):
        problem = Problem(solver := PropagatingSolver())
        problem.addVariables(range(length), range(3))
        for pair in pairwise(range(length)):
            problem.addConstraint(FilterConstraint(unequal), pair)
        assert pickle.loads(pickle.dumps(problem)).getSolution() == problem.getSolution() is not None
        return solver.statistics.report.work.total()

    assert work(800) < 4.5 * work(200)


def test_a_filter_can_be_a_wish_on_values_of_any_kind():
    problem = Problem()
    problem.addVariables("ab", [[1], [2]])
    problem.addConstraint(FilterConstraint(unequal), "ab")
    problem.addConstraint(
        FilterConstraint(lambda domains: [[each for each in domains[0] if each == [2]]]), "a", price=3
    )
    assert optimize(problem).solution == {"a": [2], "b": [1]}
    assert [each.penalty for each in violations(problem, {"a": [1], "b": [2]})] == [3]


@pytest.mark.parametrize(
    "solver",
    [PropagatingSolver, partial(PropagatingSolver, as_written=True), CpSatSolver, host.BacktrackingSolver],
)
@pytest.mark.parametrize(
    "function, error, words",
    [
        (lambda domains: domains[:1], ValueError, "returned 1 domains for 2 variables"),
        (lambda domains: [domains[0], [7]], ValueError, "the value 7 for variable 'b'"),
        (
            lambda domains: True,
            TypeError,
            "must return a list of values for each variable, or None, but returned True",
        ),
        (lambda domains: [0, 0], TypeError, "returned 0 for one"),
        (lambda domains: {}["own"], KeyError, "own"),
    ],
)
def test_a_bad_filter_gets_a_clear_error_and_the_problem_stays_usable(function, error, words, solver):
    problem = problem_with(constraint := FilterConstraint(function), solver=solver())
    for ask in (
        Problem.getSolution,
        Problem.getSolutions,
        propagate,
        count_solutions,
        partial(optimize, objective="a"),
    ):
        with pytest.raises(error, match=words):
            ask(problem)
    constraint.function = unequal
    assert len(problem.getSolutions()) == 18


@pytest.mark.parametrize("as_written", [False, True])
@pytest.mark.parametrize(
    "branch, error, words",
    [
        (lambda domains: ("a", domains.get("a", [0])[0]), ValueError, "'a', which has only one value left"),
        (lambda domains: ("z", 0), ValueError, "'z', which is none of the variables"),
        (lambda domains: ("a", 7), ValueError, "the value 7, which variable 'a' does not have"),
        (lambda domains: "a", TypeError, r"must return \(variable, value\)"),
        (lambda domains: domains.update(a=[]), AttributeError, "update"),
    ],
)
def test_a_bad_brancher_gets_a_clear_error(branch, error, words, as_written):
    problem = problem_with(
        FilterConstraint(unequal), solver=PropagatingSolver(branching=branch, as_written=as_written)
    )
    for ask in Problem.getSolutions, search_tree:
        with pytest.raises(error, match=words):
            ask(problem)
    problem.setSolver(PropagatingSolver())
    assert len(problem.getSolutions()) == 18


def test_propagate_never_filters_weakly_in_silence():
    with pytest.warns(WeakerFilteringWarning, match="8,000,000 combinations"):
        assert (
            len(propagate(problem_with(lambda a, b, c: a * b < c - 198, "abc", values=range(200)))["c"])
            == 200
        )
    assert propagate(problem_with("a + 2 * b + c == 1", None, values=range(200)))["b"] == [0]
    with pytest.warns(WeakerFilteringWarning, match="ZeroDivisionError"):
        propagate(guarded := problem_with(lambda a, b: a / b > 1))
    guarded.addConstraint("b > 0")
    assert propagate(guarded) == {"a": [2], "b": [1], "c": [0, 1, 2]}
    with pytest.raises(NameError):
        propagate(problem_with(lambda a, b: eval("typo")))
    with pytest.raises(TimeLimitError):
        propagate(guarded, time_limit=0)


def increasing(domains, fault=None):
    """An exact filter for a strictly increasing sequence, with a fault that can be planted."""
    gap = 0 if fault == "not strict" else 2 if fault == "too strict" else 1
    places = range(1 + (fault == "skips the first"), len(domains) - (fault == "skips the last"))
    if fault == "stops at singles" and all(len(values) == 1 for values in domains):
        return domains
    for at in [] if fault == "only backward" else places:
        low = max(domains[at - 1]) if fault == "wrong end" else min(domains[at - 1])
        domains[at] = [
            value for value in domains[at] if value >= low + gap or (fault, value) == ("spares 3", 3)
        ]
        if not domains[at]:
            return None
    for at in [] if fault == "only forward" else places if fault == "wrong order" else places[::-1]:
        high = max(domains[at], default=-9)
        domains[at - 1] = [
            value for value in domains[at - 1] if value <= high - gap or (fault, value) == ("spares 3", 3)
        ]
    if fault == "fails at holes" and any(
        values and max(values) - min(values) >= len(values) for values in domains
    ):
        return None
    return [values[:3] for values in domains] if fault == "truncates" else domains


def rises(values):
    return values == sorted(set(values))


FAULTS = {
    **dict.fromkeys(["too strict", "wrong end", "fails at holes", "truncates"], "unsound"),
    **dict.fromkeys(
        ["not strict", "skips the first", "skips the last", "stops at singles", "spares 3"], "incomplete"
    ),
    **dict.fromkeys(["only backward", "only forward", "wrong order"], "incomplete"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_verify_filter_finds_a_planted_fault_and_shrinks_it(fault):
    faulty, domains = partial(increasing, fault=fault), [range(9)] * 4
    found = verify_filter(faulty, rises, domains)
    got = faulty([values.copy() for values in found.domains])
    assert (found.kind, found.got) == (FAULTS[fault], got if got and all(got) else None)
    assert found.expected == supported(lambda *values: rises(list(values)), found.domains) != found.got
    assert sum(map(len, found.domains)) <= {"truncates": 7, "wrong order": 6}.get(fault, 5)
    is_only_weak = fault in ("only backward", "only forward", "wrong order")
    assert (verify_filter(faulty, rises, domains, exact=False) is None) == is_only_weak


def test_verify_filter_passes_what_is_right_and_tries_all_of_a_small_case():
    rule, tried = NoValleyConstraint(), Counter()
    assert verify_filter(increasing, rises, [range(9)] * 4) is None
    assert verify_filter(FilterConstraint(rule.filter), rule.holds, [range(4)] * 5, trials=200) is None
    assert (
        verify_filter(
            lambda domains: tried.update([str(domains)]) or increasing(domains), rises, [range(3)] * 2
        )
        is None
    )
    assert len(tried) == tried.total() == 49


def test_compare_takes_any_constraint_and_a_fixed_branching():
    rule, domains = NoValleyConstraint(), [[2], range(4), range(4), [1, 3]]
    constraints = {
        "ours": rule,
        "filter": FilterConstraint(rule.filter),
        "function": lambda *xs: rule.holds(xs),
    }
    rows = compare(constraints, domains, strengths=["domain"], branching="input order", all_solutions=True)
    assert [row["consistency"] for row in rows] == ["domain", "own", "own"]
    count = rule.count(domains)
    assert {(row["removed"], row["solutions"], row["nodes"], row["failures"]) for row in rows} == {
        (2, count, count - 1, 0)
    }
    (row,) = compare(host.AllDifferentConstraint(), [[0, 1], [0, 1], range(3)], branching="first fail")
    assert (row["constraint"], row["removed"]) == ("AllDifferentConstraint", 2)


@pytest.mark.parametrize("seed", range(21))
def test_filters_work_under_the_hosts_processes_and_its_local_search(seed):
    case = FilterProblem(seed)
    case.rules = [
        rule for rule in case.rules if isinstance(rule[0], FilterConstraint)
    ]  # lambdas do not pickle
    rows = (dict(zip(case.domains, row)) for row in product(*case.domains.values()))
    expected = [row for row in rows if all(holds(*map(row.get, scope)) for _, scope, holds in case.rules)]
    for solver in host.ParallelSolver(), host.ParallelSolver(process_mode=seed % 7 == 0):
        assert tally(case.build(solver).getSolutions()) == tally(expected)
    assert case.build(host.MinConflictsSolver(20)).getSolution() in [None, *expected]
