"""Unit commitment: units with least times on and off, and a price for each start, must meet a demand."""

from itertools import groupby, pairwise
from math import cos, pi
from random import Random

from constraint import MinSumConstraint, Problem

from families.common import chosen, limit_runs, one_of_each, rows_and_columns
from propagators import GroupConstraint, StretchPathConstraint


def instances(toy, folder):
    sizes = [(3, 8)] if toy else [(10, 24), (30, 24), (30, 72)]
    return {
        f"{units} units, {hours} hours/{seed}": _generated(units, hours, Random(seed))
        for units, hours in sizes
        for seed in range(1 if toy else 3)
    }


def _generated(count, hours, random):
    """A unit is off, or gives one of three outputs. Large ones are cheap to run, but slow to switch."""
    units = []
    for _ in range(count):
        size = random.randint(2, 10)
        price, idling = random.randint(30, 40) - 2 * size, random.randint(5, 15) * size
        units.append(
            {
                "costs": {0: 0} | {output: idling + price * output for output in (size, 2 * size, 3 * size)},
                "on": random.randint(1, 1 + size // 2),
                "off": random.randint(1, 1 + size // 2),
                "start": random.randint(20, 60) * size,
            }
        )
    most = sum(max(unit["costs"]) for unit in units)
    shares = [0.55 - 0.3 * cos(hour * pi / 12) + random.uniform(-0.08, 0.08) for hour in range(hours)]
    return {"units": units, "demand": [round(most * share) for share in shares]}


def ours(grid):
    problem, costs = Problem(), {}
    rows, hours = rows_and_columns(len(grid["units"]), len(grid["demand"]))
    for number, (unit, row) in enumerate(zip(grid["units"], rows)):
        running = frozenset(unit["costs"]) - {0}
        problem.addVariables(row, list(unit["costs"]))
        problem.addVariable((number, "starts"), range(len(row) + 1))
        limits = {running: (unit["on"], None), 0: (unit["off"], None)}
        problem.addConstraint(StretchPathConstraint(limits, open_ends=True), row)
        problem.addConstraint(GroupConstraint(values=running), [(number, "starts"), *row])
        costs |= dict.fromkeys(row, unit["costs"]) | {(number, "starts"): unit["start"]}
    for hour, demand in zip(hours, grid["demand"]):
        problem.addConstraint(MinSumConstraint(demand), hour)
    return problem, costs


def cpsat(grid, model):
    outputs, costs = {}, []
    for number, unit in enumerate(grid["units"]):
        row = one_of_each(model, len(grid["demand"]), len(unit["costs"]))
        limit_runs(model, [~hour[0] for hour in row], unit["on"], None, ring=False)
        limit_runs(model, [hour[0] for hour in row], unit["off"], None, ring=False)
        for was_off, is_off in pairwise([1, *(hour[0] for hour in row)]):
            starts = model.new_bool_var("")
            model.add(starts >= was_off - is_off)
            costs.append(unit["start"] * starts)
        for hour, flags in enumerate(row):
            outputs[number, hour] = min(set(unit["costs"]) - {0}) * chosen(flags)
            costs += [cost * flag for cost, flag in zip(unit["costs"].values(), flags)]
    for hour, demand in enumerate(grid["demand"]):
        model.add(sum(outputs[number, hour] for number in range(len(grid["units"]))) >= demand)
    model.minimize(sum(costs))
    return outputs


def check(grid, solution):
    rows = [
        [solution[number, hour] for hour in range(len(grid["demand"]))]
        for number in range(len(grid["units"]))
    ]
    assert all(sum(column) >= demand for column, demand in zip(zip(*rows), grid["demand"]))
    total = 0
    for unit, row in zip(grid["units"], rows):
        stretches = [(is_on, len(list(run))) for is_on, run in groupby(map(bool, row))]
        assert all(length >= unit["on" if is_on else "off"] for is_on, length in stretches[1:-1])
        total += sum(map(unit["costs"].__getitem__, row)) + unit["start"] * sum(
            is_on for is_on, _ in stretches
        )
    return total
