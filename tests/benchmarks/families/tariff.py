"""The cheapest plan at hourly prices: levels 0..7 that average 4, few valleys, and no rise over 2."""

from itertools import groupby, pairwise
from random import Random

from constraint import ExactSumConstraint, Problem

from propagators import ValleyConstraint


def instances(toy, folder, seeds=(1, 2)):
    def prices(hours, random):
        return [random.randint(10, 59) for _ in range(hours)]

    sizes = [12] if toy else [24, 48, 96, 168]
    return {f"{hours}/{seed}": prices(hours, Random(seed)) for hours in sizes for seed in seeds}


def ours(prices):
    problem, hours = Problem(), range(len(prices))
    problem.addVariables(hours, range(8))
    problem.addConstraint(ValleyConstraint(range(len(hours) // 12 + 1)), hours)
    for pair in pairwise(hours):
        problem.addConstraint(lambda before, after: after - before <= 2, pair)
    problem.addConstraint(ExactSumConstraint(4 * len(hours)), hours)
    return problem, dict(enumerate(prices))


def cpsat(prices, model):
    levels = [model.new_int_var(0, 7, "") for _ in prices]
    falling = [model.new_bool_var("") for _ in prices[1:]]
    valleys = [model.new_bool_var("") for _ in prices[2:]]
    for falls, (before, after) in zip(falling, pairwise(levels)):
        model.add(after - before <= 2)
        model.add(before >= after).only_enforce_if(falls)
        model.add(before <= after).only_enforce_if(~falls)
    for valley, (earlier, later) in zip(valleys, pairwise(falling)):
        model.add_bool_or([~earlier, later, valley])
    model.add(sum(valleys) <= len(prices) // 12)
    model.add(sum(levels) == 4 * len(prices))
    model.minimize(sum(price * level for price, level in zip(prices, levels)))
    return dict(enumerate(levels))


def check(prices, solution):
    xs = [solution[hour] for hour in range(len(prices))]
    ys = [level for level, _ in groupby(xs)]
    assert sum(xs) == 4 * len(xs) and set(xs) <= set(range(8))
    assert all(after - before <= 2 for before, after in pairwise(xs))
    assert sum(a > b < c for a, b, c in zip(ys, ys[1:], ys[2:])) <= len(xs) // 12
    return sum(price * level for price, level in zip(prices, xs))
