"""`closest` with a fixed number of valleys, beside a C loop written for just that, and beside CP-SAT."""

import csv
import math
import pickle
import re
import subprocess
import sys
from pathlib import Path
from random import Random
from statistics import geometric_mean, median
from typing import NamedTuple

import peers
from measuring import Table, agree, figure, ms, ratio, timed
from workloads import turns

from propagators import ValleyConstraint

JULY = 181 * 24
# A fresh process, so that its peak is that of one call.
PEAK = """import pickle, sys, propagators
readings, values, valleys, loss = pickle.load(sys.stdin.buffer)
propagators.ValleyConstraint(valleys).closest(readings, values=values, loss=loss)
print(open("/proc/self/status").read())"""


class Fit(NamedTuple):
    readings: list
    values: list
    valleys: int
    loss: str = "squared"

    def __str__(self):
        return f"{len(self.readings)} readings with {self.valleys} valleys"

    def run(self):
        return ValleyConstraint(self.valleys).closest(self.readings, values=self.values, loss=self.loss)

    def cost(self, sequence):
        agree(len(turns(sequence, -1)) == self.valleys, self, "the count")
        power = 2 if self.loss == "squared" else 1
        return sum(
            abs(value - reading) ** power for value, reading in zip(sequence, self.readings, strict=True)
        )

    def peak_megabytes(self):
        if sys.platform != "linux":
            return "missing"
        status = subprocess.run(
            [sys.executable, "-c", PEAK], input=pickle.dumps(tuple(self)), capture_output=True, check=True
        )
        return figure(int(re.search(rb"VmHWM:\s*(\d+)", status.stdout)[1]) * 1024 / 1e6)


def on_grid(readings, digits, *rest):
    points = [round(reading * 10**digits) for reading in readings]
    numbers = {
        point: point / 10**digits if digits else point for point in range(min(points), max(points) + 1)
    }
    return Fit([numbers[point] for point in points], list(numbers.values()), *rest)


def year_of_hours(data):
    if data:
        with Path(data, "seattle-temps.csv").open() as file:
            return [float(row["temp"]) for row in csv.DictReader(file)]
    waves = (
        12 * math.cos(hour * math.tau / 8759) + 7 * math.cos(hour * math.tau / 24) for hour in range(8759)
    )
    return [round(56 - wave, 1) for wave in waves]


def closest(toy, data):
    year, random = year_of_hours(data), Random(0)
    week = year[JULY : JULY + (24 if toy else 168)]
    noisy = [reading + random.gauss(0, 2) for reading in week]
    others = [on_grid(noisy, 0, 1 if toy else 7, "absolute"), on_grid(week, 0, 1 if toy else 3)]
    others += [] if toy else [on_grid(year, 1, 365)]  # a large count on a fine grid, which is the slowest
    sizes = [(year[JULY : JULY + 720], 1, 10), (year, 1, 0), (year, 0, 100), (year, 0, 365)]
    large = [on_grid(week, 1, 2)] if toy else [on_grid(*size) for size in sizes]
    header = ["readings", "values", "valleys", "loss", "`closest` (ms)", "C floor (ms)", "times the floor"]
    table = Table(
        f"The closest sequence{'' if data else ', to made-up readings'}", [*header, "peak (MB)", "CP-SAT"]
    )
    ratios = []
    for fit in others + large:
        ours, floor, cost = _beside_the_floor(fit, 1 if toy else 15)
        ratios.append(floor and ours / floor)
        size = f"{len(fit.readings):,}", len(fit.values), fit.valleys, fit.loss
        times = ms(ours), *([ms(floor), ratio(ours, floor)] if fit.loss == "squared" else ["", ""])
        table.rows.append([*size, *times, fit.peak_megabytes(), _cp_sat(fit, cost, 2 if toy else 15)])
    if all(ratios[len(others) :]):
        mean = figure(geometric_mean(ratios[len(others) :]))
        table.note = f"Over the last {len(large)}, {mean} times the floor in geometric mean.\n\n"
    table.note += str(_scaling(week if toy else year, 1 if toy else 9))
    return table


def _beside_the_floor(fit, rounds):
    """They take turns, so that a busy spell of the machine slows both."""
    ours, floors = [], []
    for _ in range(rounds):
        seconds, sequence = timed(fit.run)
        ours.append(seconds)
        if fit.loss == "squared" and (floor := peers.closest_floor(fit)):
            agree(math.isclose(floor[1], fit.cost(sequence), abs_tol=1e-9), fit, "the C floor")
            floors.append(floor[0])
    return min(ours), min(floors, default=None), fit.cost(sequence)


def _cp_sat(fit, least, time_limit):
    if not (answer := peers.cp_sat_closest(fit, time_limit)):
        return "missing"
    seconds, sequence = answer
    if sequence is None:
        return f"nothing in {time_limit} s"
    is_least = math.isclose(cost := fit.cost(sequence), least, abs_tol=1e-9)
    agree(is_least or (cost > least and seconds == math.inf), fit, "CP-SAT")
    if seconds < math.inf:
        return f"{ms(seconds)} ms"
    return f"{'no proof' if is_least else f'{figure(cost / least)} times the cost'} after {time_limit} s"


def _scaling(readings, rounds):
    table = Table(
        "Scaling of closest", ["values", "valleys", "from", "to", "before (ms)", "after (ms)", "time ratio"]
    )
    for digits, valleys in (1, 0), (0, 10), (0, min(100, len(readings) // 24)):
        short = on_grid(readings, digits, valleys)
        long = short._replace(readings=short.readings * 10)
        pairs = [
            (sum(timed(short.run)[0] for _ in range(10)) / 10, timed(long.run)[0]) for _ in range(rounds)
        ]
        lengths = [f"{len(fit.readings):,}" for fit in (short, long)]
        growth = figure(median(after / before for before, after in pairs))
        table.rows.append(
            [len(short.values), valleys, *lengths, *(ms(median(own)) for own in zip(*pairs)), growth]
        )
    return table
