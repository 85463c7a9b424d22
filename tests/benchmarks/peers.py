"""The other contestants. One that is not installed answers `None`."""

import subprocess
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter

from constraint import Constraint

_BUILD = tempfile.TemporaryDirectory()


class AlwaysTrue(Constraint):
    """What the host costs by itself."""

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        return True


@cache
def gecode_driver():
    binary = Path(_BUILD.name, "driver")
    libraries = [f"-lgecode{part}" for part in ("search", "int", "kernel", "support")]
    source = Path(__file__).with_name("gecode_driver.cpp")
    try:
        subprocess.run(
            ["c++", "-O2", "-DNDEBUG", source, "-o", binary, *libraries], check=True, capture_output=True
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return binary


def missing():
    return [
        name
        for name, found in {"Gecode": gecode_driver(), "CP-SAT": find_spec("ortools")}.items()
        if not found
    ]


def _gecode(mode, workload, instances):
    transitions, finals = workload.dfa()
    numbers = [len(transitions), *(number for arc in transitions for number in arc), len(finals), *finals]
    for domains in instances:
        numbers += [len(domains), *(number for domain in domains for number in (len(domain), *domain))]
    text = " ".join(map(str, [mode, *numbers]))
    output = subprocess.run([gecode_driver()], input=text, text=True, capture_output=True, check=True).stdout
    return [(float(seconds), list(map(int, rest))) for seconds, *rest in map(str.split, output.splitlines())]


def gecode_filter(workload, instances):
    """(seconds, filtered domains) for each instance."""
    if gecode_driver() is None:
        return None
    answers = []
    for seconds, numbers in _gecode("filter", workload, instances):
        stream = iter(numbers)
        answers.append((seconds, [[next(stream) for _ in range(size)] for size in stream] or None))
    return answers


def gecode_enumerate(workload, repeats):
    """(best seconds, solutions)"""
    if gecode_driver() is None:
        return None
    seconds, (count,) = min(_gecode("enumerate", workload, [workload.full_domains()] * repeats))
    return seconds, count


def cp_sat_enumerate(workload, time_limit):
    """(seconds, distinct solutions), with infinite seconds past the time limit."""
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        return None
    transitions, finals = workload.dfa()
    model = cp_model.CpModel()
    xs = [model.new_int_var(0, workload.values - 1, "") for _ in range(workload.length)]
    found = set()  # its enumeration repeats solutions

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(map(self.value, xs)))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.max_time_in_seconds = time_limit
    started = perf_counter()
    model.add_automaton(xs, 0, finals, transitions)
    finished = solver.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return (perf_counter() - started if finished else float("inf")), found
