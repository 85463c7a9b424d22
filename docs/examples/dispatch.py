"""Plans a day of five made-up power stations at the least cost, and draws it into the file given."""

import sys

from constraint import ExactSumConstraint, MaxSumConstraint
from matplotlib import pyplot

from propagators import (
    Between,
    MaxDecreasingSlopeConstraint,
    MaxIncreasingSlopeConstraint,
    NoValleyConstraint,
    PeakConstraint,
    Problem,
    optimize,
)

HOURS = range(24)
# In steps of 100 MW, as are all levels.
DEMAND = [11, 10, 10, 10, 11, 13, 17, 21, 22, 21, 19, 18, 17, 17, 18, 20, 23, 26, 27, 25, 22, 18, 15, 12]
# The levels, the greatest change in an hour, and the cost of an hour at one step.
STATIONS = {
    "nuclear": (range(6, 9), 1, 10),
    "coal": (range(2, 8), 1, 34),
    "biomass": (range(4), 1, 41),
    "gas": (range(8), 2, 55),
    "hydro": (range(6), 3, 4),
}
WATER = 30  # the day's steps of hydro


def model():
    problem, costs = Problem(), {}
    for station, (levels, ramp, price) in STATIONS.items():
        day = [(station, hour) for hour in HOURS]
        problem.addVariables(day, levels)
        costs |= dict.fromkeys(day, price)
        # A boiler heats up once and cools down once; the dam may peak twice.
        shape = PeakConstraint(Between(0, 2)) if station == "hydro" else NoValleyConstraint()
        problem.addConstraint(shape, day)
        problem.addConstraint(MaxIncreasingSlopeConstraint(Between(0, ramp)), day)
        problem.addConstraint(MaxDecreasingSlopeConstraint(Between(0, ramp)), day)
    problem.addConstraint(MaxSumConstraint(WATER), [("hydro", hour) for hour in HOURS])
    for hour, demand in enumerate(DEMAND):
        problem.addConstraint(ExactSumConstraint(demand), [(station, hour) for station in STATIONS])
    return problem, costs


def draw(plan):
    figure, ax = pyplot.subplots(figsize=(8, 3.4), layout="constrained")
    below = [0] * len(HOURS)
    for station, levels in plan.items():
        ax.bar(HOURS, [100 * level for level in levels], 0.9, below, label=station)
        below = [height + 100 * level for height, level in zip(below, levels)]
    ax.set(xlabel="hour", ylabel="MW", xticks=HOURS[::3], xlim=(-0.7, 23.7), ylim=(0, 105 * max(DEMAND)))
    figure.legend(loc="outside right upper", reverse=True, frameon=False)
    return figure


def solve():
    best = optimize(*model(), time_limit=30)
    return best, {station: [best.solution[station, hour] for hour in HOURS] for station in STATIONS}


if __name__ == "__main__":
    best, plan = solve()
    for station, levels in plan.items():
        print(f"{station:8}", *levels)
    print(f"It costs {best.value}, and no plan costs under {best.bound} ({best.statistics.time:.1f} s).")
    draw(plan).savefig(sys.argv[1] if len(sys.argv) > 1 else "dispatch.png", dpi=100)
