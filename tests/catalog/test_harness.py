"""One harness for every constraint that `names()` lists, against nothing but its checker."""

from collections import Counter
from itertools import count, islice, product
from random import Random

import networkx as nx
import pytest
from cases import (
    AMOUNTS,
    MOST_NAMES,
    build,
    cases,
    random_case,
    random_items,
)
from checkers import CHECKERS, EVERYDAY, FAMILY, ORDERED, TIME_SERIES, projections
from harness import (
    check_costs,
    check_enumeration,
    check_every_solver,
    check_everything,
    check_penalty_of_a_hard_rule,
    check_reformulations,
    check_solvers,
    random_combination,
)
from hypothesis import given
from hypothesis import strategies as st

from propagators import names, verify_glue

# The patterns in which a level stretch may or may not join an occurrence.
GUESSED = ("_peak", "_valley", "_summit", "_gorge", "creasing_sequence")


def test_every_name_has_a_checker():
    assert names() == sorted(CHECKERS)
    assert (len(FAMILY), len(TIME_SERIES), len(ORDERED), len(EVERYDAY)) == (25, 304, 282, 34)


@pytest.mark.parametrize("name", FAMILY)
@given(data=st.data())
def test_family_agrees_with_brute_force(name, data):
    check_everything(data.draw(cases(name)), Random(0))


@pytest.mark.parametrize("name", names())
def test_agrees_with_brute_force(name):
    random = Random(name)
    for _ in range(4):
        check_everything(random_case(name, random, random_items(random, longest=7, most=2)), random)
    check_everything(random_case(name, random, [random.sample(range(-1, 3), 3) for _ in range(6)]), random)


@pytest.mark.parametrize("name", names())
def test_the_penalty_is_zero_exactly_where_the_rule_holds(name):
    random = Random(name)
    drawn = (random_case(name, random, [random.sample(range(-1, 3), 2) for _ in range(7)]) for _ in count())
    for case in islice((case for case in drawn if not case.heads), 2):
        check_penalty_of_a_hard_rule(case, random)


@pytest.mark.parametrize("name", names())
def test_the_reformulation_keeps_what_glue_does_and_that_what_is_in_a_solution(name):
    random = Random(name)
    check_reformulations(random_case(name, random, [random.sample(range(-1, 3), 2) for _ in range(5)]))


@pytest.mark.parametrize("name", MOST_NAMES)
def test_no_strength_loses_a_solution(name):
    for consistency in "bounds", "check", "reformulation":
        random = Random(name)
        for _ in range(2):
            check_solvers(random_case(name, random, random_items(random, longest=5), consistency=consistency))


@pytest.mark.parametrize("name", MOST_NAMES)
@pytest.mark.parametrize("engine", ["kernel", "networkx"])
def test_each_engine_under_every_solver(name, engine):
    random = Random(name)
    for consistency in "domain", random.choice(["domain", "bounds"]):
        items = random_items(random, longest=5, most=2)
        check_every_solver(random_case(name, random, items, engine=engine, consistency=consistency))


@pytest.mark.parametrize("name", MOST_NAMES)
def test_networkx_counts_and_lists(name):
    random = Random(name)
    case = random_case(name, random, engine="networkx")
    check_enumeration(case, random)
    assert case.constraint.distribution(case.items) == Counter(map(CHECKERS[name], product(*case.items)))


@pytest.mark.parametrize("name", MOST_NAMES)
def test_every_kind_of_cost(name):
    random = Random(name)
    items = [random.sample(range(3), random.randint(2, 3)) for _ in range(6)]
    case = random_case(name, random, items)
    for kind in AMOUNTS:
        check_costs(case, random, kind)
    check_costs(random_case(name, random, engine="networkx"), random)


@pytest.mark.parametrize("name", MOST_NAMES)
def test_cheapest_is_the_shortest_path_of_networkx(name):
    random = Random(name)
    items = [random.sample(range(4), 3) for _ in range(7)]
    case = random_case(name, random, items)
    costs = [{value: random.randint(-9, 9) for value in domain} for domain in case.domains]
    graph, cheapest = case.constraint.graph(case.domains), case.constraint.cheapest(case.domains, costs)
    ends = {kind: node for node, kind in graph.nodes(data="kind")}
    for _, target, edge in graph.edges(data=True):
        node = graph.nodes[target]
        if node["kind"] == "value":
            edge["cost"] = costs[len(case.heads) + node["layer"]][node["value"]]
        else:
            edge["cost"] = costs[0][node["value"][0]] if node["kind"] == "results" else 0
    shortest = nx.bellman_ford_path_length(graph, ends["source"], ends["sink"], "cost") if ends else None
    assert (cheapest and cheapest.cost) == shortest


@pytest.mark.parametrize("seed", range(60))
def test_combinations_on_networkx(seed):
    random = Random(seed)
    case = random_combination(
        random, random_items(random, longest=4, most=2), 1 + seed % 3, engine="networkx"
    )
    assert case.constraint.engine == "networkx"
    check_enumeration(case, random)
    check_costs(case, random)
    check_every_solver(case)


@pytest.mark.parametrize("name", names())
def test_distribution_is_the_histogram_of_the_checker(name):
    items = [Random(f"{name}{position}").sample(range(-1, 3), 2 + position % 2) for position in range(7)]
    assert build(name).distribution(items) == Counter(map(CHECKERS[name], product(*items)))


@pytest.mark.parametrize("name", names())
def test_probes_equal_reevaluation(name):
    random, constraint = Random(name), build(name)
    for length in 1, 2, 5, 9, 14:
        xs = [random.randint(-1, 2) for _ in range(length)]
        probe = constraint.probe(xs)
        for position, value in product(range(length), range(-2, 4)):
            assert probe.result(position, value) == CHECKERS[name](
                [*xs[:position], value, *xs[position + 1 :]]
            )


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", names())
def test_glue_matrix_is_right_at_every_split(name):
    constraint = build(name)
    if constraint.glue is None and name not in EVERYDAY:
        assert name in TIME_SERIES or name in ORDERED
        assert name.endswith(("inflexion", "_on_increasing_sequence", "_on_decreasing_sequence"))
    elif constraint.glue is not None:
        values = range(4) if name in FAMILY or name in EVERYDAY else [-1, 2, 3]
        assert verify_glue(constraint.automaton, values, 6) is None


@pytest.mark.parametrize("name", MOST_NAMES)
def test_reified(name):
    random = Random(name)
    case = random_case(name, random, random_items(random, longest=5))
    assignments = len(list(product(*case.domains)))
    reified = case.constraint.reified()
    assert reified.count([[1], *case.domains]) == len(case.solutions)
    assert reified.count([[0], *case.domains]) == assignments - len(case.solutions)
    check_everything(case.reified(random.choice([[0], [1], [0, 1]])), random)


@pytest.mark.parametrize("seed", range(150))
def test_products(seed):
    random = Random(seed)
    items = random_items(random, longest=5)
    case, *others = [
        random_case(random.choice([*FAMILY] if random.random() < 0.7 else names()), random, items)
        for _ in range(random.choice([2, 2, 3]))
    ]
    for other in others:
        case &= other.reified() if random.random() < 0.2 else other
    for _ in range(random.choice([0, 0, 0, 1, 2])):
        case = case.reified()
    check_everything(case, random)


@pytest.mark.parametrize("seed", range(120))
def test_reification_and_products_nest_to_any_depth(seed):
    random = Random(seed)
    case = random_combination(random, random_items(random, longest=4), depth=2 + seed % 3)
    check_everything(case, random)
    position = random.randrange(len(case.domains))
    for value in case.domains[position]:
        explanation = case.constraint.explain(case.domains, position, value)
        assert explanation.kept == any(solution[position] == value for solution in case.solutions)


def test_reified_twice():
    twice = build("no_valley").reified().reified()
    assert twice.filter([[0, 1], [1], [1], [0], [1]]) == [[0], [1], [1], [0], [1]]


@pytest.mark.parametrize("name", [*FAMILY, "sum_surf_peak", "min_width_zigzag", "max_max_inflexion"])
def test_domains_that_share_few_values(name):
    random = Random(name)
    for _ in range(4):
        items = [random.sample(range(-500, 500), random.randint(1, 2)) for _ in range(9)]
        check_everything(random_case(name, random, items), random)


@pytest.mark.parametrize("name", [*FAMILY, "sum_max_peak", "sum_surf_increasing", "max_surf_steady"])
def test_more_than_64_values_and_results(name):
    random = Random(name)
    wide = [random.sample(range(-70, 70), 100) for _ in range(2)]
    items = [random.sample(range(-70, 70), 2), wide[0], [random.randrange(-70, 70)], wide[1]]
    case = random_case(name, random, items)
    if case.heads:
        case.heads[0] = random.sample(range(-80, 140), 130)
        results = set(case.heads[0])
        case.solutions = [
            (r, *xs) for xs in product(*map(sorted, items)) if (r := CHECKERS[name](xs)) in results
        ]
    assert case.constraint.filter(case.domains) == projections(case.solutions)
    assert list(case.constraint.solutions(case.domains)) == case.solutions
    assert case.constraint.count(case.domains) == len(case.solutions)


@pytest.mark.parametrize("name", [name for name in TIME_SERIES | ORDERED if name.endswith(GUESSED)])
def test_level_stretches_within_and_after_occurrences(name):
    random = Random(name)
    for _ in range(3):
        levels = [random.randint(-2, 2) for _ in range(6)]
        items = [[level] for level in levels for _ in range(random.randint(1, 3))]
        for position in random.sample(range(len(items)), 3):
            items[position] = list(range(-2, 3))
        case = random_case(name, random, items)
        case.constraint.filter([*case.heads, *[range(-2, 3)] * len(items)])  # so that the rules are shared
        assert case.constraint.filter(case.domains) == projections(case.solutions)
