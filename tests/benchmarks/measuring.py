"""Timing, and the tables that the measurements return."""

import gc
import math
import tracemalloc
from dataclasses import dataclass, field
from statistics import median
from time import perf_counter


@dataclass
class Table:
    title: str
    header: list
    rows: list = field(default_factory=list)
    note: str = ""
    bars: list = field(default_factory=list)  # (label, our seconds, Gecode's seconds), for the plot

    def __str__(self):
        lines = [
            f"| {' | '.join(map(str, row))} |"
            for row in [self.header, ["---"] * len(self.header), *self.rows]
        ]
        return "\n".join([f"### {self.title}", "", *lines, *(["", self.note] if self.note else [])])


def timed(function, *arguments):
    started = perf_counter()
    answer = function(*arguments)
    return perf_counter() - started, answer


def best_of(repeats, function):
    """The least time and the last answer. Freeing an answer is not timed."""
    times = []
    for _ in range(repeats):
        answer = None
        gc.collect()
        seconds, answer = timed(function)
        times.append(seconds)
    return min(times), answer


def filter_times(workload, instances):
    """The first call, and the median of the calls on the other, unseen instances; and the answers."""
    constraint = workload.constraint()
    times, answers = zip(*(timed(constraint.filter, domains) for domains in instances))
    return times[0], median(times[1:]), answers


def peak_memory(function, *arguments):
    gc.collect()
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def figure(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def ms(seconds):
    return "missing" if seconds is None else "timed out" if seconds == math.inf else figure(1000 * seconds)


def ratio(slower, faster):
    return "missing" if None in (slower, faster) else figure(slower / faster)


def agree(condition, workload, peer):
    if not condition:
        raise SystemExit(f"{peer} disagrees on {workload}")
