"""A huge cost that every solution pays must not drown the small ones, and floats must not change a tie."""

from fractions import Fraction
from itertools import product
from math import exp, inf

import numpy as np
import pytest

from propagators import IncreasingConstraint, NoValleyConstraint, TransitionCostConstraint


def viterbi(costs, prices):
    """The least total by the floats' decimals, and the first sequence that has it."""
    exact = [[inf if cost == inf else Fraction(str(cost)) for cost in row] for row in (*costs, *prices)]
    rows, steps = exact[: len(costs)], exact[len(costs) :]
    onward = [rows[-1]]
    for row in rows[-2::-1]:
        onward.append([cost + min(map(sum, zip(steps[x], onward[-1]))) for x, cost in enumerate(row)])
    onward.reverse()
    path = [onward[0].index(min(onward[0]))]
    for layer in onward[1:]:
        totals = list(map(sum, zip(steps[path[-1]], layer)))
        path.append(totals.index(min(totals)))
    return tuple(path), float(min(onward[0]))


def whole_row(costs, prices):
    costs[len(costs) // 2] += 1e17


def forced_value(costs, prices):
    costs[-2, 1:], costs[-1, 1:], prices[0][0] = inf, 1e17, inf


def gain_and_loss(costs, prices):
    costs[0], costs[-1] = 1e300, -1e300


def forced_step(costs, prices):
    costs[-2, 1:], costs[-1, :-1], prices[0][-1] = inf, inf, 1e12


def overflow(costs, prices):
    costs[0], costs[-2:] = -1.5e308, 1e308


HUGE = [whole_row, forced_value, gain_and_loss, forced_step, overflow]


@pytest.mark.parametrize("spoil", HUGE)
@pytest.mark.parametrize(
    ("length", "width", "form"), [(3400, 3, np.array), (30, 3, np.array), (900, 16, list)]
)
def test_the_cheapest_beside_a_huge_cost(length, width, form, spoil):
    random = np.random.default_rng(0)
    costs, prices = random.random((length, width)), random.random((width, width)).round(1).tolist()
    spoil(costs, prices)
    rule, given = TransitionCostConstraint(prices), costs if form is np.array else costs.tolist()
    path, total = viterbi(costs.tolist(), prices)
    assert rule.cheapest([range(width)] * length, given) == (path, pytest.approx(total, rel=1e-12))
    assert rule.least_costs([range(width)] * length, given)[5][path[5]] == pytest.approx(total, rel=1e-12)


def test_one_small_cost_among_thousands_of_huge_ones():
    costs = np.zeros((6000, 2))
    costs[:, 1], costs[0] = 1e17, (2, 1)
    rule = TransitionCostConstraint({(0, 0): inf, (1, 0): inf})
    assert rule.cheapest([range(2)] * 6000, costs).values == (1,) * 6000


@pytest.mark.parametrize("seed", range(28))
def test_short_chains_of_any_length_keep_their_ties_and_their_totals(seed):
    random = np.random.default_rng(seed)
    prices = random.random((4, 4)).round(1).tolist()
    rule = TransitionCostConstraint(prices if seed % 2 else lambda a, b: prices[a][b])
    for length in random.permutation([1, 2, 3, 12, 30, 31]):
        costs = random.random((length, 4)).round(random.choice([1, 17]))
        for given in costs, costs.tolist(), list(costs):
            assert rule.cheapest([range(4)] * length, given) == viterbi(costs.tolist(), prices)


def test_a_fit_beside_an_outlier():
    readings = np.random.default_rng(0).normal(np.linspace(0, 20, 3000), 2).round(1).tolist()
    values = [step / 10 for step in range(-100, 300)]
    plain = IncreasingConstraint().closest(readings, values=values)
    assert IncreasingConstraint().closest([*readings, 1e12], values=values) == [*plain, 29.9]
    assert IncreasingConstraint().closest([-1e17, *readings], values=[-1e17, *values]) == [-1e17, *plain]


@pytest.mark.parametrize("engine", ["kernel", "networkx"])
@pytest.mark.parametrize("huge", [10**9, 1e17, 10**400])
def test_chances_beside_a_huge_penalty(huge, engine):
    """Every solution has one step of the dear kind."""
    costs, domains = [[0.5, 0, 1.5]] * 5, [[0], range(3), range(3), range(3), [2]]
    rule = TransitionCostConstraint({(0, 1): huge, (0, 2): huge}, engine=engine) & NoValleyConstraint()
    rows = [row for row in product(*domains) if list(row) == sorted(row)]
    weights = [exp(-sum(costs[0][value] for value in row)) for row in rows]
    right = [
        sum(weight for weight, row in zip(weights, rows) if row[2] == x) / sum(weights) for x in range(3)
    ]
    assert list(rule.marginals(domains, costs)[2].values()) == pytest.approx(right, abs=1e-12)
    drawn = [row[2] for row in rule.sample(domains, 4000, seed=0, costs=costs)]
    assert [drawn.count(x) / 4000 for x in range(3)] == pytest.approx(right, abs=0.03)


@pytest.mark.parametrize("is_forced", [False, True])
def test_chances_beside_a_huge_cost_in_a_large_array(is_forced):
    costs = np.zeros((6000, 2))
    costs[:, 0], costs[-1] = 1, (1e17 * (not is_forced), 1e17)
    found = TransitionCostConstraint({}).marginals([range(2)] * 5999 + [[1]], costs)
    assert found[17] == pytest.approx({0: 1 / (1 + exp(1)), 1: 1 / (1 + exp(-1))}, abs=1e-12)
