"""Unit commitment in whole megawatts, with ramps, rests, and loads that may be shed at a price."""

from itertools import pairwise

from families.common import published
from propagators import ChangeConstraint, Problem, StretchPathConstraint, TransitionCostConstraint

_UNIT = {"start_price": 300, "stop_price": 100, "ramp": 40, "least_rest": 2, "most_starts": 1}
_MADE_UP = {
    "hours": 4,
    "units": [
        _UNIT
        | {"least": [20] * 4, "most": [100 * size] * 4, "price": [10 * size] * 4, "on_at_first": size % 2}
        for size in (1, 2, 3)
    ],
    "loads": [{"demand": [90, 330, 50, 280], "most_shed": [90, 330, 50, 280], "shed_price": 1000}],
}


def instances(toy, folder):
    return published(folder, "power") if folder and not toy else {"made up": _MADE_UP}


def ours(grid):
    problem, hours, costs = Problem(), range(grid["hours"]), {}
    for number, unit in enumerate(grid["units"]):
        ons, outs = ([f"{kind}_{number}_{hour}" for hour in hours] for kind in ("on", "out"))
        for hour, on, out in zip(hours, ons, outs):
            problem.addVariable(on, [0, 1] if hour else [unit["on_at_first"]])
            problem.addVariable(out, range(unit["most"][hour] + 1))
            problem.addConstraint(f"{unit['least'][hour]} * {on} <= {out} <= {unit['most'][hour]} * {on}")
            costs[out] = unit["price"][hour]
        for (was, on), (before, out) in zip(pairwise(ons), pairwise(outs)):
            problem.addConstraint(f"{on} > {was} or {out} - {before} <= {unit['ramp']}")
            problem.addConstraint(f"{on} < {was} or {before} - {out} <= {unit['ramp']}")
        rests = StretchPathConstraint({0: (unit["least_rest"], None)}, open_ends=True)
        problem.addConstraint(rests, ons)
        problem.addConstraint(ChangeConstraint(range(unit["most_starts"] + 1), relation="<"), ons)
        problem.addConstraint(
            TransitionCostConstraint({(0, 1): unit["start_price"], (1, 0): unit["stop_price"]}), ons
        )
    for hour in hours:
        supplies = [f"out_{number}_{hour}" for number in range(len(grid["units"]))]
        for number, load in enumerate(grid["loads"]):
            problem.addVariable(shed := f"shed_{number}_{hour}", range(load["most_shed"][hour] + 1))
            costs[shed] = load["shed_price"]
            supplies.append(shed)
        problem.addConstraint(
            f"{' + '.join(supplies)} == {sum(load['demand'][hour] for load in grid['loads'])}"
        )
    return problem, costs


def linear(grid, model):
    """The usual MIP, with a Boolean each for on, start and stop."""
    hours, variables, costs = range(grid["hours"]), {}, []
    for number, unit in enumerate(grid["units"]):
        ons = [model.new_int_var(0, 1, "") for _ in hours]
        outs = [model.new_int_var(0, most, "") for most in unit["most"]]
        model.add(ons[0] == unit["on_at_first"])
        starts, stops = ({hour: model.new_int_var(0, 1, "") for hour in hours[1:]} for _ in range(2))
        for hour, on, out in zip(hours, ons, outs):
            variables |= {f"on_{number}_{hour}": on, f"out_{number}_{hour}": out}
            model.add(out >= unit["least"][hour] * on)
            model.add(out <= unit["most"][hour] * on)
            costs.append(unit["price"][hour] * out)
        for hour in hours[1:]:
            model.add(starts[hour] - stops[hour] == ons[hour] - ons[hour - 1])
            model.add(starts[hour] <= ons[hour])
            model.add(outs[hour] - outs[hour - 1] <= unit["ramp"] + unit["most"][hour] * starts[hour])
            model.add(outs[hour - 1] - outs[hour] <= unit["ramp"] + unit["most"][hour - 1] * stops[hour])
            resting = range(max(hour - max(unit["least_rest"], 1) + 1, 1), hour + 1)
            model.add(sum(stops[earlier] for earlier in resting) + ons[hour] <= 1)
            costs += [unit["start_price"] * starts[hour], unit["stop_price"] * stops[hour]]
        model.add(sum(starts.values()) <= unit["most_starts"])
    for hour in hours:
        supplies = [variables[f"out_{number}_{hour}"] for number in range(len(grid["units"]))]
        for number, load in enumerate(grid["loads"]):
            shed = variables[f"shed_{number}_{hour}"] = model.new_int_var(0, load["most_shed"][hour], "")
            supplies.append(shed)
            costs.append(load["shed_price"] * shed)
        model.add(sum(supplies) == sum(load["demand"][hour] for load in grid["loads"]))
    model.minimize(sum(costs))
    return variables


cpsat = highs = linear


def check(grid, solution):
    hours, cost = range(grid["hours"]), 0
    unmet = [sum(load["demand"][hour] for load in grid["loads"]) for hour in hours]
    for number, unit in enumerate(grid["units"]):
        ons, outs = ([solution[f"{kind}_{number}_{hour}"] for hour in hours] for kind in ("on", "out"))
        starts, stops = (
            [hour for hour in hours[1:] if ons[hour] - ons[hour - 1] == step] for step in (1, -1)
        )
        assert ons[0] == unit["on_at_first"] and len(starts) <= unit["most_starts"]
        assert not any(any(ons[hour : hour + unit["least_rest"]]) for hour in stops)
        for hour in hours:
            assert unit["least"][hour] <= outs[hour] <= unit["most"][hour] if ons[hour] else outs[hour] == 0
            assert not hour or hour in starts + stops or abs(outs[hour] - outs[hour - 1]) <= unit["ramp"]
            unmet[hour] -= outs[hour]
            cost += unit["price"][hour] * outs[hour]
        cost += unit["start_price"] * len(starts) + unit["stop_price"] * len(stops)
    for number, load in enumerate(grid["loads"]):
        for hour in hours:
            shed = solution[f"shed_{number}_{hour}"]
            assert 0 <= shed <= load["most_shed"][hour]
            unmet[hour] -= shed
            cost += load["shed_price"] * shed
    assert not any(unmet)
    return cost
