"""The one harness: every method of a constraint, against brute force on its checker."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise, product
from math import exp, inf

import constraint as host
import networkx as nx
import pytest
from cases import (
    AMOUNTS,
    as_tuples,
    problem_of,
    random_case,
    random_costs,
)
from checkers import FAMILY, projections
from host_solvers import SOLVERS
from set_checks import check_set

from propagators import Problem, PropagatingSolver, add_reformulation, count_solutions, propagate


def check_filters(case):
    constraint, domains, expected = case.constraint, case.domains, projections(case.solutions)
    assert constraint.filter(domains) == expected
    assert constraint.filter(domains, engine="networkx") == expected
    if expected:
        assert constraint.filter(expected) == expected

    bounds = constraint.filter(domains, consistency="bounds")
    assert bounds == constraint.filter(domains, consistency="bounds", engine="networkx")
    for weaker in bounds, constraint.filter(domains, consistency="check"):
        assert weaker is not None or expected is None
        assert all(set(kept) <= set(given) for kept, given in zip(weaker or [], domains))
        assert all(set(exact) <= set(kept) for exact, kept in zip(expected or [], weaker or []))


def is_within(domains, others):
    return domains is None or (others is not None and all(map(set.issubset, map(set, domains), others)))


def check_reformulations(case):
    constraint, domains = case.constraint, case.domains
    strengths = ["domain", *["glue"] * (constraint.glue is not None), "reformulation"]
    kept = [
        projections(case.solutions),
        *(constraint.filter(domains, consistency=each) for each in strengths),
    ]
    assert all(is_within(*pair) for pair in pairwise([*kept, domains]))
    for strength, filtered in zip(strengths[1:], kept[2:]):
        problem = Problem(PropagatingSolver(as_written=True))
        for variable, values in enumerate(domains):
            problem.addVariable(variable, values)
        add_reformulation(problem, constraint, range(len(domains)), glue=strength == "glue")
        left = propagate(problem)
        assert (left and [sorted(left[variable]) for variable in range(len(domains))]) == filtered
        found = [tuple(map(solution.get, range(len(domains)))) for solution in problem.getSolutions()]
        assert sorted(found) == sorted(case.solutions)


def check_enumeration(case, random):
    constraint, domains, expected = case.constraint, case.domains, case.solutions
    assert constraint.count(domains) == len(expected)
    assert list(constraint.solutions(domains)) == expected
    start, stop = sorted(random.randrange(len(expected) + 2) for _ in range(2))
    assert list(constraint.solutions(domains, start=start, stop=stop)) == expected[start:stop]
    assert constraint.value_counts(domains) == [
        {value: sum(solution[position] == value for solution in expected) for value in domain}
        for position, domain in enumerate(domains)
    ]
    if expected:
        assert set(constraint.sample(domains, 5, seed=0)) <= set(expected)
    candidate = tuple(map(random.choice, domains))
    assert constraint.holds(candidate) == case.holds(candidate)


def check_solution_set(case, random):
    found, names = case.constraint.solution_set(case.domains), list(range(len(case.domains)))
    assert check_set(found, names, case.domains, case.solutions, random, case.penalty) == case.solutions


def check_graph(case):
    graph = case.constraint.graph(case.domains)
    ends = sorted(
        (node for node, kind in graph.nodes(data="kind") if kind in ("source", "sink")), key=lambda n: n.layer
    )
    paths = list(nx.all_simple_paths(graph, *ends)) if ends else []
    spelled = []
    for path in paths:
        values = [graph.nodes[node]["value"] for node in path[1:-1]]
        spelled.append((*values[-1], *values[:-1]) if case.heads else tuple(values))
    assert sorted(spelled) == sorted(case.solutions)
    assert set(graph) == {node for path in paths for node in path}
    assert all(graph.nodes[a]["layer"] + 1 == graph.nodes[b]["layer"] for a, b in graph.edges)


def check_costs(case, random, kind=None):
    constraint, domains = case.constraint, case.domains
    costs, total = random_costs(random, domains, kind or random.choice(list(AMOUNTS)))
    expected = {solution: total(solution, case.penalty(solution)) for solution in case.solutions}
    ranked = list(constraint.ranked(domains, costs))
    assert (len(ranked), dict(ranked)) == (
        len(expected),
        {values: cost.given for values, cost in expected.items()},
    )
    assert [expected[costed.values].exact for costed in ranked] == sorted(
        cost.exact for cost in expected.values()
    )
    best = min(
        case.solutions, key=lambda solution: expected[solution].exact, default=None
    )  # the first of equals
    assert constraint.cheapest(domains, costs) == (best and (best, expected[best].given))
    least = [{} for _ in domains]
    for solution in sorted(expected, key=lambda solution: -expected[solution].exact):
        for own, value in zip(least, solution):
            own[value] = expected[solution].given
    assert constraint.least_costs(domains, costs) == least


def chances_of(case, total, temperature):
    """By solution."""
    costs = {solution: total(solution, case.penalty(solution)).exact for solution in case.solutions}
    least = min(costs.values(), default=0)
    weights = {
        solution: exp(max((least - cost) / Fraction(temperature), -999)) for solution, cost in costs.items()
    }
    return {solution: weight / sum(weights.values()) for solution, weight in weights.items()}


def check_marginals(case, random):
    costs, total = random_costs(random, case.domains, random.choice(["small", "small", "fraction", "huge"]))
    temperature = random.choice([1, 0.5, 7, Fraction(1, 64)])
    if not (chances := chances_of(case, total, temperature)):
        with pytest.raises(ValueError, match="no solution"):
            case.constraint.marginals(case.domains, costs)
        return
    expected = [dict.fromkeys(domain, 0) for domain in case.domains]
    for solution, chance in chances.items():
        for by_value, value in zip(expected, solution):
            by_value[value] += chance
    found = case.constraint.marginals(case.domains, costs, temperature=temperature)
    assert found == [pytest.approx(by_value, abs=1e-9) for by_value in expected]
    drawn = case.constraint.sample(case.domains, 5, seed=0, costs=costs, temperature=temperature)
    assert len(drawn) == 5 and all(chances[solution] > 1e-9 for solution in drawn)


def check_penalty_of_a_hard_rule(case, random):
    """Whatever the prices, the penalty is zero exactly where the rule holds."""
    wish = case.constraint.soft(under=2, over=3)
    for sequence in {tuple(map(random.choice, case.items)) for _ in range(30)}:
        holds = case.holds(sequence)
        assert case.constraint.penalty(sequence) == (0 if holds else inf)
        assert (wish.penalty(sequence) == 0) == holds == (not case.constraint.violations(sequence))
    assert {values for values, cost in wish.ranked(case.items) if not cost} == set(case.solutions)


def check_violations(case):
    """For a case that knows its `faults`."""
    for sequence in product(*case.items):
        expected, found = case.faults(sequence), case.constraint.violations(sequence)
        assert case.constraint.penalty(sequence) == case.penalty(sequence)
        assert [violation.positions.start for violation in found] == sorted(fault.start for fault in expected)
        knows_stops = all(fault.stop is not None for fault in expected)
        assert Counter(
            (one.positions.start, knows_stops and one.positions.stop, one.measure, one.amount, one.penalty)
            for one in found
        ) == Counter(fault._replace(stop=knows_stops and fault.stop) for fault in expected)


def check_solvers(case):
    for solver in None, PropagatingSolver():
        found = problem_of(case.constraint, case.domains, solver).getSolutions()
        assert as_tuples(found) == sorted(case.solutions)


def check_everything(case, random, kind=None):
    check_filters(case)
    check_enumeration(case, random)
    check_graph(case)
    check_costs(case, random, kind)
    check_solvers(case)
    check_marginals(case, random)
    check_solution_set(case, random)


def check_every_solver(case):
    for solver in SOLVERS.values():
        found = problem_of(case.constraint, case.domains, solver()).getSolutions()
        assert as_tuples(found) == sorted(case.solutions)
    guess = problem_of(case.constraint, case.domains, host.MinConflictsSolver(5)).getSolution()
    assert guess is None or as_tuples([guess])[0] in case.solutions
    assert count_solutions(problem_of(case.constraint, case.domains)) == len(case.solutions)


def random_combination(random, items, depth, **options):
    if not depth:
        return random_case(random.choice([*FAMILY]), random, items, **options)
    case = random_combination(random, items, depth - 1, **options)
    if random.random() < 0.3:
        return case & random_combination(random, items, random.randrange(min(depth, 2)))
    return case.reified(random.choice([[0], [1], [0, 1]]))
