"""Solution sets: arrays beside a copy and Gecode, streams, a DataFrame, and problems that need no search."""

import multiprocessing
import os
import re
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import peers
from constraint import AllDifferentConstraint, MaxSumConstraint
from constraint import Problem as HostProblem
from families.common import rows_and_columns
from measuring import Table, agree, best_of, figure, ms, ratio, timed
from plain import kernel_tuning
from workloads import CORE, Workload

from propagators import (
    IncreasingPeakConstraint,
    PeakConstraint,
    Problem,
    count_solutions,
    sample_solutions,
    solution_set,
)
from propagators.cli import main


def _problem_of(constraint, domains):
    problem = Problem()
    for name, domain in enumerate(domains):
        problem.addVariable(name, domain)
    problem.addConstraint(constraint, range(len(domains)))
    return problem


def array_times(workload, repeats):
    """The rows, and the seconds alone, in a problem and for a copy. They take turns."""
    domains, array = workload.full_domains(), None
    ways = [
        lambda: workload.constraint().solution_set(domains).to_numpy(dtype="int8"),
        lambda: solution_set(_problem_of(workload.constraint(), domains)).to_numpy(dtype="int8"),
        lambda: array.copy(),
    ]
    array = ways[0]()
    agree((array == ways[1]()).all(), workload, "the problem's set")
    agree(
        all(workload.checker()(*row) for row in array[:: 1 + len(array) // 1000].tolist()),
        workload,
        "Function",
    )
    rounds = [[timed(way)[0] for way in ways] for _ in range(repeats)]
    return len(array), *map(min, zip(*rounds))


def arrays(toy):
    header = ["constraint", "rows", "alone (ms)", "in a Problem (ms)", "copy (ms)", "times the copy"]
    table = Table("Arrays of int8", [*header, "million rows a second", "Gecode's"])
    length, results = (
        (5, {"deepest_valley": 2, "big_valley": 1}) if toy else (8, {"deepest_valley": 2, "big_valley": 2})
    )
    for workload in (Workload(name, length, length + 1, results.get(name)) for name in CORE):
        rows, alone, in_problem, copy = array_times(workload, 1 if toy else 15)
        gecode, count = peers.gecode_enumerate(workload, 1) or (None, rows)
        agree(count == rows, workload, "Gecode")
        times = f"{ratio(alone, copy)} and {ratio(in_problem, copy)}"
        rates = ratio(rows / 1e6, alone), ratio(rows / 1e6, gecode)
        table.rows.append([workload, f"{rows:,}", *map(ms, (alone, in_problem, copy)), times, *rates])
    return table


def _stream(way, rows):
    """The seconds, and the peak of this whole process in MB."""

    def in_batches():
        left = rows
        for batch in IncreasingPeakConstraint().solution_set([range(11)] * 8).batches(dtype=way):
            if (left := left - len(batch)) <= 0:
                return
        agree(False, "the rows of the batches", "increasing_peak")

    def to_file():
        with TemporaryDirectory() as folder:
            line = f"solve increasing_peak -n 8 -d 0..10 --limit {rows} --output"
            agree(main([*line.split(), os.path.join(folder, f"all{way}")]) == 0, way, "the command")

    seconds, _ = timed(to_file if way.startswith(".") else in_batches)
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def streams(toy):
    rows = 10**4 if toy else 10**8
    table = Table(f"Streams of {rows:,} rows", ["into", "seconds", "peak (MB)"])
    for way in "int8", "int64", ".parquet", ".csv":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, peak = pool.submit(_stream, way, rows).result()
        table.rows.append(
            [f"a {way} file" if way.startswith(".") else f"`batches` of {way}", figure(seconds), figure(peak)]
        )
    return table


def permutations(size):
    problem = Problem()
    problem.addVariables(range(size), range(size))
    problem.addConstraint(AllDifferentConstraint())
    problem.addConstraint(PeakConstraint(2), range(size))
    return f"permutations of {size} with two peaks", problem


def grid(side):
    problem, (rows, columns) = Problem(), rows_and_columns(side, side)
    problem.addVariables([cell for row in rows for cell in row], range(5))
    for line in rows + columns:
        for pair in pairwise(line):
            problem.addConstraint(MaxSumConstraint(4), pair)
    return f"{side} by {side} cells in 0..4, neighbours adding up to at most 4", problem


def _tuning_frames(toy):
    import pandas  # at the top, it would add to every solver's peak memory

    def built(problem):
        kernel_tuning(problem, toy)
        return problem

    ours, frame = best_of(9, lambda: solution_set(built(Problem())).to_pandas())
    host, other = best_of(3, lambda: pandas.DataFrame(built(HostProblem()).getSolutions()))
    agree(
        sorted(frame.values.tolist()) == sorted(other[frame.columns].values.tolist()),
        "kernel tuning",
        "the host",
    )
    return (
        f"The {len(frame):,} solutions of kernel tuning become a DataFrame in {ms(ours)} ms, which is "
        f"{ratio(host, ours)} times as fast as python-constraint's default solver and `pandas.DataFrame`."
    )


def without_search(toy):
    header = ["problem", "solutions", "`count_solutions` (s)", "`sample_solutions` (s)"]
    table = Table("Problems that become one graph", [*header, "`solution_set`, its count and samples (s)"])
    for name, problem in permutations(6 if toy else 13), grid(3 if toy else 8):
        counting, count = timed(count_solutions, problem)
        sampling, samples = timed(sample_solutions, problem, 100)
        as_set, (found, *_) = timed(
            lambda own: ((made := solution_set(own)), made.count, made.sample(100)), problem
        )
        agree(found.count == count and all(sample in found for sample in samples), name, "the set")
        table.rows.append([name, f"{count:,}", *map(figure, (counting, sampling, as_set))])
    table.note = _tuning_frames(toy)
    return table


SETS = {"arrays": arrays, "streams": streams, "no-search": without_search}
