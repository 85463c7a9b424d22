"""How python-constraint calls a constraint. These also run under its release 1.4.0."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice, product
from random import Random

import constraint as host
import pytest
from cases import as_tuples, build, cases, problem_of, random_case
from checkers import CHECKERS, CONDITIONS, CORE, FAMILY, brute_force, projections
from constraint import Domain, ExactSumConstraint, Problem
from host_solvers import solvers
from hypothesis import given, settings
from hypothesis import strategies as st

from propagators import (
    DeepestValleyConstraint,
    NoValleyConstraint,
    PropagatingSolver,
    SignatureConstraint,
    ValleyConstraint,
)

NO_VALLEY = brute_force(CHECKERS["no_valley"], [range(3)] * 4)


@solvers
@pytest.mark.parametrize("name", FAMILY)
@settings(max_examples=8)
@given(data=st.data())
def test_every_solver_returns_exactly_the_solutions(name, solver, data):
    case = data.draw(cases(name))
    assert as_tuples(problem_of(case.constraint, case.domains, solver()).getSolutions()) == sorted(
        case.solutions
    )


@pytest.mark.skipif(not hasattr(host, "ParallelSolver"), reason="new in python-constraint2")
@pytest.mark.parametrize("name", CORE)
def test_parallel_solver_with_processes(name):
    case = random_case(name, Random(1), [[0, 1, 3]] * 4)
    found = problem_of(case.constraint, case.domains, host.ParallelSolver(process_mode=True)).getSolutions()
    assert as_tuples(found) == sorted(case.solutions) != []


@pytest.mark.parametrize("name", CORE)
def test_min_conflicts(name, monkeypatch):
    random = Random(0)
    monkeypatch.setattr("random.choice", random.choice)
    monkeypatch.setattr("random.shuffle", random.shuffle)
    case = random_case(name, Random(1), [[0, 1, 3]] * 4)
    found = [
        problem_of(case.constraint, case.domains, host.MinConflictsSolver(50)).getSolution()
        for _ in range(10)
    ]
    assert any(found)
    assert set(as_tuples(filter(None, found))) <= set(case.solutions)


@solvers
def test_stale_domains_lose_nothing(solver):
    problem = problem_of(NoValleyConstraint(), [range(3)] * 4)
    problem.addVariable(4, [0, 1, 2])
    problem.addConstraint(NoValleyConstraint(), [4])
    problem.addConstraint(host.AllEqualConstraint(), [4, 0])
    problem.getSolution()
    list(islice(problem.getSolutionIter(), 3))
    problem.setSolver(solver())
    assert as_tuples(problem.getSolutions()) == [(*xs, xs[0]) for xs in NO_VALLEY]


def test_a_scope_that_grows_finds_its_values_again():
    problem = Problem()
    problem.addVariable(0, [0, 1])
    problem.addVariables([1, 2], [0, 1])
    problem.addConstraint(ValleyConstraint())
    assert {solution[0] for solution in problem.getSolutions()} == {0}
    problem.addVariable(3, [1])
    assert (1, 1, 0, 1) in as_tuples(problem.getSolutions())


def test_pruning_before_search_replaces_domains_and_leaves_the_originals():
    originals = {"a": Domain([2]), "b": Domain([3, 0, 2]), "c": Domain([2])}
    domains = dict(originals)
    NoValleyConstraint().preProcess(["a", "b", "c"], domains, [], {})
    assert domains["b"] == [3, 2]
    assert originals["b"] == [3, 0, 2]


def test_no_solution_is_seen_before_search_and_does_not_crash_the_hosts_constraints():
    problem = problem_of(NoValleyConstraint(), [[2], [0, 1], [2]])
    problem.addConstraint(ExactSumConstraint(5))
    problem.setSolver(host.Solver())  # raises if it is asked to search
    assert problem.getSolution() is None
    assert problem.getSolutions() == []


@pytest.mark.parametrize("first", [0, 3], ids=["in our scope", "outside it"])
def test_our_pruning_does_not_make_the_hosts_sums_crash_each_other(first):
    problem = problem_of(NoValleyConstraint(), [[5], [0, 5], [5]])
    problem.addVariable(3, [0, 5])
    problem.addConstraint(host.MaxSumConstraint(5), [first, 1])
    problem.addConstraint(host.NotInSetConstraint([0] if first else []), [3])
    problem.addConstraint(ExactSumConstraint(10), [first, 1, 3])
    assert problem.getSolutions() == problem.getSolutions() == []


def posted(constraint, domains):
    """The scope that a solver would be handed, after `preProcess`."""
    scope = list(domains)
    vconstraints = {name: [(constraint, scope)] for name in scope}
    constraint.preProcess(scope, dict(domains), [], vconstraints)
    return vconstraints[scope[0]][0][1]


@pytest.mark.parametrize("post", [posted, lambda constraint, domains: list(domains)])
@pytest.mark.parametrize("forwardcheck", [[], None, False, True, [Domain([1])]])
def test_forwardcheck(forwardcheck, post):
    constraint = NoValleyConstraint()
    domains = {name: Domain(range(3)) for name in "abcde"}
    scope = post(constraint, domains)
    assert constraint(scope, domains, {"a": 2, "b": 1}, forwardcheck)
    assert domains["a"] == domains["b"] == [0, 1, 2]
    assert domains["c"] == domains["e"] == ([0, 1] if forwardcheck else [0, 1, 2])
    assert not constraint(scope, domains, {"a": 2, "c": 0, "e": 1}, forwardcheck)


@pytest.mark.exhaustive
@pytest.mark.parametrize("memory_limit", [1 << 30, 400_000], ids=["trail", "short trail"])
@pytest.mark.parametrize("name", [*CORE, "valley", "max_increasing_slope", "sum_surf_increasing"])
def test_each_call_is_domain_consistent_whatever_came_before(name, memory_limit):
    """Random narrowing, assigning and widening, in any order and with reordered domains."""
    random = Random(name)
    results = (
        [] if name in CONDITIONS else [sorted({CHECKERS[name](xs) for xs in product(range(4), repeat=5)})]
    )
    full = results + [range(4)] * 5
    solutions = brute_force(
        lambda v: CHECKERS[name](v[len(results) :]) == (v[0] if results else True), full, len(results)
    )
    constraint = build(name, memory_limit=memory_limit)
    scope = posted(constraint, {position: Domain(values) for position, values in enumerate(full)})
    history = [[list(values) for values in full]]
    for _ in range(300):
        del history[random.choice([len(history)] * 3 + [random.randint(1, len(history))]) :]
        current = [random.sample(values, len(values)) for values in history[-1]]
        for position in random.sample(scope, random.randint(0, 2)):
            source = full if random.random() < 0.1 else current
            current[position] = random.sample(source[position], random.randint(1, len(source[position])))
        assignments = {
            p: values[0] for p, values in enumerate(current) if len(values) == 1 and random.random() < 0.7
        }
        domains = {p: Domain(full[p] if p in assignments else values) for p, values in enumerate(current)}
        expected = projections([s for s in solutions if all(x in values for x, values in zip(s, current))])
        forwardcheck = random.random() < 0.7
        assert constraint(scope, domains, assignments, forwardcheck) == (expected is not None)
        if expected:
            free = [p for p in scope if p not in assignments]
            assert [sorted(domains[p]) for p in free] == [
                expected[p] if forwardcheck else sorted(current[p]) for p in free
            ]
            history.append(current)


class Counted(float):
    """A number that counts how often it is compared for equality, as a search of a list does."""

    comparisons = 0
    __hash__ = float.__hash__

    def __eq__(self, other):
        Counted.comparisons += 1
        return float(self) == other


@pytest.mark.parametrize("solver", [lambda: None, PropagatingSolver])
@pytest.mark.parametrize("consistency", ["domain", "bounds", "check"])
def test_pruning_a_wide_domain_does_not_search_it_for_each_value(consistency, solver):
    size = 2000
    problem = Problem(solver())
    problem.addVariables("ac", [size / 2])
    problem.addVariable("b", list(map(Counted, reversed(range(size)))))
    problem.addConstraint(ValleyConstraint(0, consistency=consistency), "abc")
    Counted.comparisons = 0
    assert problem.getSolution()["b"] >= size / 2
    assert Counted.comparisons < 100 * size


def test_hidden_values_of_a_wide_domain_come_back():
    domains = {"a": Domain(range(100)), "b": Domain(range(100))}
    constraint = SignatureConstraint("<")
    scope = posted(constraint, domains)
    domains["b"].pushState()
    assert constraint(scope, domains, {"a": 97}, True)
    assert domains["b"] == [98, 99]
    domains["b"].popState()
    assert sorted(domains["b"]) == list(range(100))


def test_a_call_with_values_that_preprocess_never_saw():
    constraint = DeepestValleyConstraint()
    scope = posted(constraint, {name: Domain(range(3)) for name in "rabc"})
    domains = {"r": Domain([0, 7]), "a": Domain([9]), "b": Domain([7, 8]), "c": Domain([9])}
    assert constraint(scope, domains, {}, True)
    assert (domains["r"], domains["b"]) == ([7], [7])


@pytest.mark.parametrize("name", CORE)
def test_first_solution_without_a_dead_end(name):
    verdicts = []
    constraint = build(name, **{} if name in CONDITIONS else {"result": 3})

    class Watching(type(constraint)):
        def __call__(self, *arguments):
            verdicts.append(super().__call__(*arguments))
            return verdicts[-1]

    constraint.__class__ = Watching
    random = Random(0)
    solution = problem_of(constraint, [[5, *random.sample(range(12), 6)] for _ in range(40)]).getSolution()
    assert CHECKERS[name](as_tuples([solution])[0]) == (name in CONDITIONS or 3)
    assert verdicts == [True] * 40


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
@pytest.mark.parametrize("name", [*CORE, "big_peak", "min_width_peak", "max_surf_zigzag"])
def test_survives_copying_after_use(name, clone):
    case = random_case(name, Random(2), [[0, 1, 3]] * 5)
    for variant in case, (case & case).reified():
        problem = problem_of(variant.constraint, variant.domains)
        problem.getSolution()
        assert clone(variant.constraint).count(variant.domains) == len(variant.solutions)
        assert as_tuples(problem_of(clone(variant.constraint), variant.domains).getSolutions()) == sorted(
            variant.solutions
        )


def test_threads_share_one_constraint_and_one_scope():
    constraint = NoValleyConstraint()
    domains = {position: Domain(range(3)) for position in range(4)}
    scope = posted(constraint, domains)

    def work(size):
        accepted = [
            xs for xs in product(range(3), repeat=4) if constraint(scope, domains, dict(enumerate(xs)), None)
        ]
        return accepted, constraint.count([range(size)] * 3)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            answers = list(pool.map(work, [3, 4] * 10))
    finally:
        sys.setswitchinterval(interval)
    assert answers == [(NO_VALLEY, 22), (NO_VALLEY, 50)] * 10


@solvers
def test_one_constraint_on_several_scopes(solver):
    constraint, problem = NoValleyConstraint(), Problem(solver())
    domains = [[0, 2], [1, 3], [0, 2, 5], [1, 7], [0, 6]]
    for variable, domain in enumerate(domains):
        problem.addVariable(variable, domain)
    scopes = [[0, 1, 2], [2, 3, 4], [4, 1, 3], [3]]
    for scope in scopes:
        problem.addConstraint(constraint, scope)
    expected = brute_force(
        lambda xs: all(CHECKERS["no_valley"]([xs[i] for i in scope]) for scope in scopes), domains
    )
    assert as_tuples(problem.getSolutions()) == expected


@solvers
@pytest.mark.parametrize("scope", [[0, 1, 2, 3, 1], [0, 1, 0, 2, 3], [1, 2, 1, 1, 3, 0]])
@pytest.mark.parametrize("name", ["deepest_valley", "valley"])
@pytest.mark.parametrize("consistency", ["domain", "bounds", "check"])
def test_repeated_variables(scope, name, consistency, solver):
    problem = Problem(solver())
    problem.addVariables(range(4), range(3))
    problem.addConstraint(build(name, consistency=consistency), scope)
    expected = brute_force(
        lambda xs: CHECKERS[name]([xs[i] for i in scope[1:]]) == xs[scope[0]], [range(3)] * 4
    )
    assert as_tuples(problem.getSolutions()) == expected


def test_variables_named_out_of_order():
    names = [f"x{i}" for i in range(12)]
    problem = Problem()
    problem.addVariables(names, [0, 1])
    problem.addConstraint(NoValleyConstraint(), names)
    found = sorted(tuple(map(solution.get, names)) for solution in problem.getSolutions())
    assert found == brute_force(CHECKERS["no_valley"], [[0, 1]] * 12)


def test_bad_input_names_the_variable_and_changes_nothing():
    problem = Problem()
    problem.addVariables(["a", "c"], [2])
    problem.addVariable("b", [0, 2, "high"])
    scope = ["a", "b", "c"]
    problem.addConstraint(NoValleyConstraint(), scope)
    with pytest.raises(TypeError, match="variable 'b' has the value 'high'"):
        problem.getSolution()
    scope.remove("b")
    assert len(problem.getSolutions()) == 3


@pytest.mark.parametrize(("scope", "message"), [({0, 1}, "order matters"), (iter([0, 1]), "iterator")])
def test_scope_must_be_a_sequence(scope, message):
    problem = Problem()
    problem.addVariables([0, 1], [0, 1])
    problem.addConstraint(NoValleyConstraint(), scope)
    with pytest.raises(TypeError, match=message):
        problem.getSolutions()


@pytest.mark.parametrize("unary", [lambda a: a > 1, lambda a: 1 / 0], ids=["empty domain", "error"])
def test_a_solve_that_ends_early_leaves_the_next_one_pruned(unary):
    class Watcher(host.BacktrackingSolver):
        def getSolution(self, domains, constraints, vconstraints):
            return list(domains[1])

    ended = Problem(PropagatingSolver())
    ended.addVariable("a", [1])
    ended.addConstraint(unary, ["a"])
    with suppress(ZeroDivisionError):
        assert ended.getSolution() is None
    assert problem_of(NoValleyConstraint(), [[2], range(4), [2]], Watcher()).getSolution() == [2, 3]
