"""Rules with prices and a history, against brute force on the checkers of their pieces."""

from itertools import product
from random import Random

import pytest
from cases import random_case
from harness import check_costs, check_everything, check_violations
from soft_cases import SPREAD, VALUES, random_soft_case

from propagators import names

ENGINES = "kernel", "networkx"


@pytest.mark.parametrize("name", names())
def test_every_rule_agrees_with_brute_force(name):
    random = Random(name)
    for has_history in False, True, True:
        items = [random.sample(VALUES, 2) for _ in range(6)]
        case = random_soft_case(name, random, items, has_history=has_history)
        check_violations(case)
        check_costs(case, random, "small")


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("kind", SPREAD)
def test_every_kind_of_piece_in_every_method(kind, seed):
    random = Random(f"{kind} {seed}")
    for engine, has_history in product(ENGINES, (False, True)):
        prices = random.choice(["whole", "whole", "fraction", "huge"])
        case = random_soft_case(kind, random, None, prices, has_history, engine=engine)
        check_violations(case)
        check_everything(case, random, random.choice(["small", "fraction", "huge"]))


@pytest.mark.parametrize("seed", range(140))
def test_penalties_survive_a_conjunction(seed):
    random = Random(seed)
    case = random_soft_case(random.choice(SPREAD), random, engine=random.choice(ENGINES))
    case &= random_soft_case(random.choice(SPREAD), random, case.items, "fraction")
    check_violations(case)
    case &= random_case(random.choice(["valley", "among", "deepest_valley", "no_peak"]), random, case.items)
    check_everything(case, random, "small")


@pytest.mark.parametrize("kind", SPREAD)
def test_float_prices_count_as_they_print(kind):
    random = Random(kind)
    case = random_soft_case(kind, random, prices="float")
    for values, cost in case.constraint.ranked(case.items):
        assert float(cost) == float(case.constraint.penalty(values)) == float(case.penalty(values))


@pytest.mark.parametrize("kind", SPREAD)
@pytest.mark.parametrize("engine", ENGINES)
def test_closest_and_fill_add_the_penalties(kind, engine):
    random = Random(kind)
    for _ in range(3):
        case = random_soft_case(kind, random, [list(VALUES)] * 4, engine=engine)
        series = random.choices(VALUES, k=4)
        series[gap := random.randrange(4)] = None

        def total(values, series=series, case=case):
            loss = sum(
                (value - reading) ** 2 for value, reading in zip(values, series) if reading is not None
            )
            return loss + case.penalty(tuple(values))

        if case.solutions:
            assert total(case.constraint.closest(series, values=VALUES)) == min(map(total, case.solutions))
        fillings = [xs for xs in case.solutions if all(xs[at] == series[at] for at in range(4) if at != gap)]
        if fillings:
            filled = tuple(case.constraint.fill(series, values=VALUES, guess=[1] * 4))
            costs = {xs: (xs[gap] - 1) ** 2 + case.penalty(xs) for xs in fillings}
            assert costs[filled] == min(costs.values())
