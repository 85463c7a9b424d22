"""What the harness leaves of `cheapest`, `ranked` and `least_costs`: forms, long sequences and errors."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise, product
from math import inf, nan
from random import Random

import numpy as np
import pandas as pd
import pytest
from checkers import CHECKERS, valleys

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    Costed,
    NoValleyConstraint,
    RegularConstraint,
    ValleyConstraint,
    by_name,
)

NO_VALLEY = NoValleyConstraint()


def least_by_valleys(costs, fixed=None):
    """The least cost for each number of valleys, from every state by every value."""
    domains = [[fixed[1]] if fixed and place == fixed[0] else own for place, own in enumerate(costs)]
    states = {(x, False, 0): costs[0][x] for x in domains[0]}
    for own, domain in zip(costs[1:], domains[1:]):
        before, states = states, {}
        for ((x, falling, count), paid), y in product(before.items(), domain):
            state = y, y < x or (falling and y == x), count + (falling and y > x)
            states[state] = min(states.get(state, paid + own[y]), paid + own[y])
    return {count: paid for (_, _, count), paid in sorted(states.items(), key=lambda item: -item[1])}


@pytest.mark.parametrize("size", [1, 10**25])
@pytest.mark.parametrize("form", ["fixed", "penalty", "mapping"])
def test_long_sequences(size, form):
    random = Random(form)
    costs = [
        {value: size * random.randint(-9, 9) + random.randint(0, 3) for value in random.sample(range(6), 4)}
        for _ in range(150)
    ]
    of_count = {count: 7 * size * (count if form == "penalty" else count % 5) for count in range(10, 25)}
    if form == "fixed":
        constraint, scope, of_count = ValleyConstraint(20), costs, {20: 0}
    else:
        constraint, scope = ValleyConstraint(), [of_count, *costs]
    domains, results = list(map(list, scope)), len(scope) - len(costs)
    given = [7 * size, *costs] if form == "penalty" else scope

    def least(fixed=None):
        return min(
            paid + of_count[own] for own, paid in least_by_valleys(costs, fixed).items() if own in of_count
        )

    first = list(islice(constraint.ranked(domains, given), 50))
    assert constraint.cheapest(domains, given) == first[0]
    assert (first[0].cost, len(set(first))) == (least(), 50)
    assert [costed.cost for costed in first] == sorted(costed.cost for costed in first)
    for values, cost in first:
        count = len(valleys(values[results:]))
        assert values[:results] in [(), (count,)]
        assert cost == of_count[count] + sum(own[value] for own, value in zip(costs, values[results:]))
    through = constraint.least_costs(domains, given)[results:]
    assert through[77] == {value: least((77, value)) for value in costs[77]}


@pytest.mark.parametrize("name", ["nb_peak", "sum_surf_peak", "sum_width_steady", "sum_min_valley"])
@pytest.mark.parametrize("default", [-3, 2, 50])
@pytest.mark.parametrize("price", [-2, 3])
def test_a_price_on_a_sum_with_a_default(name, default, price):
    random = Random(name)
    costs = [{value: random.randint(0, 4) for value in range(-1, 2)} for _ in range(6)]

    def total(xs):
        occurs = CHECKERS["nb_" + name.split("_")[-1]](xs)
        result = CHECKERS[name](xs) if occurs else default
        return price * result + sum(own[x] for own, x in zip(costs, xs))

    cheapest = by_name(name, default=default).cheapest([range(-9, 60), *map(list, costs)], [price, *costs])
    assert cheapest.cost == total(cheapest.values[1:]) == min(map(total, product(*costs)))


def test_a_users_automaton_with_a_counter():
    """The result is how far the sequence climbs in all, with at most two rises running."""
    climb = Automaton(
        ["on"],
        [
            Arc(
                "on",
                "<",
                "on",
                guard=lambda run: run < 2,
                update={"run": lambda run: run + 1},
                weight=lambda x, y: y - x,
            ),
            Arc("on", "=>", "on", update={"run": 0}),
        ],
        counters={"run": 0},
        aggregator="sum",
    )
    expected = [
        sum(xs) - 3 * sum(max(0, y - x) for x, y in pairwise(xs))
        for xs in product(range(4), repeat=5)
        if not any(a < b < c < d for a, b, c, d in zip(xs, xs[1:], xs[2:], xs[3:]))
    ]
    ranked = AutomatonConstraint(climb).ranked([range(20), *[range(4)] * 5], [-3, *[1] * 5])
    assert [costed.cost for costed in ranked] == sorted(expected)


def test_labels():
    rests = RegularConstraint(
        [(0, "work", 1), (1, "work", 2), *((run, "off", 0) for run in range(3))], 0, [0, 1, 2]
    )
    wages = [{"work": -wage, "off": 0} for wage in (5, 1, 4, 3)]
    assert rests.cheapest([["work", "off"]] * 4, wages) == (("work", "off", "work", "work"), -12)


@pytest.mark.parametrize(
    ("price", "total"),
    [
        (2, 6),
        (0.1, 0.3),
        (np.float32(0.1), 0.3),
        (np.int8(100), 300),
        (Fraction(1, 7), Fraction(3, 7)),
        (Decimal("0.1"), Decimal("0.3")),
        (10**400 + 1, 3 * 10**400 + 3),
    ],
    ids=lambda number: type(number).__name__,
)
def test_totals_are_exact_and_of_the_kind_of_the_costs(price, total):
    cheapest = NO_VALLEY.cheapest([[1, 2]] * 3, [price] * 3)
    assert (cheapest, type(cheapest), type(cheapest.cost)) == (((1, 1, 1), total), Costed, type(total))


def test_containers_of_costs():
    domains, lazy = [range(3)] * 3, defaultdict(int, {0: 5})
    assert NO_VALLEY.cheapest(domains, np.array([-1, 3, -1])) == ((0, 0, 2), -2)
    assert NO_VALLEY.cheapest(domains, iter([pd.Series([4, 1, 9]), lazy, abs])) == ((1, 1, 0), 1)
    assert lazy == {0: 5}


def test_no_solution():
    domains, costs = [[2], [1], [2]], [1, 1, 1]
    assert NO_VALLEY.cheapest(domains, costs) is None
    assert list(NO_VALLEY.ranked(domains, costs)) == []
    assert NO_VALLEY.least_costs(domains, costs) == [{}, {}, {}]


def test_ranked_is_lazy():
    ranked = NO_VALLEY.ranked([range(10)] * 500, [1] * 500)
    assert [costed.cost for costed in islice(ranked, 502)] == [0, *[1] * 500, 2]


@pytest.mark.parametrize("method", ["cheapest", "ranked", "least_costs"])
@pytest.mark.parametrize(
    ("costs", "error", "message"),
    [
        ([1], ValueError, "variable 1 has none"),
        ([1, 1, 1], ValueError, "there is no variable 2"),
        ([1, {0: 1}], ValueError, "variable 1 have no key 1"),
        ([1, nan], ValueError, "variable 1"),
        ([1, -inf], ValueError, "variable 1 must be a finite number"),
        ([1, {0: 1, 1: nan}], ValueError, "the cost of 1 for variable 1"),
        ([1, str], TypeError, "the cost of 0 for variable 1"),
        ([1, {0, 1}], TypeError, "variable 1 must be a price, a mapping"),
        ([1, [0]], ValueError, "variable 1 are a row of 1, .* none for 1"),
        ({0: 1, 1: 1}, TypeError, "the costs"),
        (3, TypeError, "the costs"),
    ],
)
def test_bad_costs_are_refused_at_the_call(method, costs, error, message):
    with pytest.raises(error, match=message):
        getattr(NO_VALLEY, method)([[0, 1]] * 2, costs)
