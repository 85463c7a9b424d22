"""A day that agrees with a measured one on some random time-series constraints. It has no peer."""

import csv
import sys
from math import pi, sin
from pathlib import Path
from random import Random

from constraint import Problem

from propagators import by_name, names

sys.path.append(str(Path(__file__).parents[2] / "helpers"))
from checkers import CHECKERS


def instances(toy, folder, seeds=range(10)):
    if folder:
        with Path(folder, "seattle-temps.csv").open() as file:
            year = [float(row["temp"]) for row in csv.DictReader(file)]
    else:
        year = [50 + 3 * sin(hour * pi / 12) for hour in range(8760)]
    sizes, seeds = ([2], seeds[:2]) if toy else ([3, 5, 10, 20], seeds)
    return {f"{size}/{seed}": _make(year, size, Random(f"{size}/{seed}")) for size in sizes for seed in seeds}


def _make(year, size, random):
    start = 24 * random.randrange(364)
    day = [round(reading + random.gauss(0, 1)) for reading in year[start : start + 24]]
    patterns = [name[3:] for name in names() if name.startswith("nb_") and CHECKERS[name](day)]
    kinds = [f"{one}_{other}" for one in ("min", "max", "sum") for other in _FEATURES]
    possible = sorted({f"{kind}_{pattern}" for kind in ["nb", *kinds] for pattern in patterns} & set(names()))
    results = {name: CHECKERS[name](day) for name in random.sample(possible, size)}
    return range(min(day), max(day) + 1), results


_FEATURES = "width", "surf", "min", "max", "range"


def ours(instance):
    problem, (values, results) = Problem(), instance
    problem.addVariables(range(24), values)
    for name, result in results.items():
        problem.addConstraint(by_name(name, result=result), range(24))
    return problem, None


def check(instance, solution):
    (values, results), day = instance, [solution[hour] for hour in range(24)]
    assert set(day) <= set(values)
    assert {name: CHECKERS[name](day) for name in results} == results
    return 0
