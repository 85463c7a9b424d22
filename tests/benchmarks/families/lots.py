"""Lot sizing: several items share a capacity each month, and each pays to be set up and to be held."""

from itertools import accumulate
from random import Random

from propagators import Problem


def instances(toy, folder):
    sizes = [(2, 4)] if toy else [(4, 12), (8, 16), (15, 24)]
    return {
        f"{items} items, {months} months/{seed}": _generated(items, months, Random(seed))
        for items, months in sizes
        for seed in range(1 if toy else 3)
    }


def _generated(items, months, random):
    demand = [[random.randrange(20, 120) for _ in range(months)] for _ in range(items)]
    setups = [random.randrange(150, 450) for _ in range(items)]
    return {
        "demand": demand,
        "setups": setups,
        "capacity": max(105 * items, *map(sum, zip(*demand))),
        "store": 400,
    }


def ours(plant):
    problem, costs = Problem(), {}
    for item, (demand, setup) in enumerate(zip(plant["demand"], plant["setups"])):
        for month, sold in enumerate(demand):
            names = {
                "make": ("make", item, month),
                "stock": ("stock", item, month),
                "before": ("stock", item, month - 1),
            }
            problem.addVariable(names["make"], range(min(plant["capacity"], plant["store"] + sold) + 1))
            problem.addVariable(names["stock"], range(plant["store"] + 1))
            problem.addConstraint(f"stock == {'before + ' * (month > 0)}make - {sold}", names)
            costs |= {names["make"]: lambda made, setup=setup: setup * (made > 0), names["stock"]: 1}
    for month in range(len(plant["demand"][0])):
        names = {f"x{item}": ("make", item, month) for item in range(len(plant["setups"]))}
        problem.addConstraint(f"{' + '.join(names)} <= {plant['capacity']}", names)
    return problem, costs


def linear(plant, model):
    """The usual MIP, with a Boolean for each set-up."""
    variables, costs = {}, []
    for item, (demand, setup) in enumerate(zip(plant["demand"], plant["setups"])):
        before = 0
        for month, sold in enumerate(demand):
            most = min(plant["capacity"], plant["store"] + sold)
            make, stock, is_set_up = (model.new_int_var(0, limit, "") for limit in (most, plant["store"], 1))
            model.add(stock == before + make - sold)
            model.add(make <= most * is_set_up)
            variables["make", item, month], before = make, stock
            costs += [setup * is_set_up, stock]
    for month in range(len(plant["demand"][0])):
        model.add(
            sum(variables["make", item, month] for item in range(len(plant["setups"]))) <= plant["capacity"]
        )
    model.minimize(sum(costs))
    return variables


cpsat = highs = linear


def check(plant, solution):
    plan = [
        [solution["make", item, month] for month in range(len(own))]
        for item, own in enumerate(plant["demand"])
    ]
    assert all(sum(month) <= plant["capacity"] and min(month) >= 0 for month in zip(*plan))
    cost = 0
    for made, demand, setup in zip(plan, plant["demand"], plant["setups"]):
        stocks = list(accumulate(one - other for one, other in zip(made, demand)))
        assert all(0 <= stock <= plant["store"] for stock in stocks)
        cost += sum(stocks) + setup * sum(map(bool, made))
    return cost
