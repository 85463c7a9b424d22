"""The other contestants. One that is not installed answers `None`."""

import ctypes
import subprocess
import tempfile
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from time import perf_counter

from constraint import Constraint

_BUILD = tempfile.TemporaryDirectory()


class AlwaysTrue(Constraint):
    """What the host costs by itself."""

    def __call__(self, variables, domains, assignments, forwardcheck=False):
        return True


def _compiled(compiler, name, *flags):
    binary = Path(_BUILD.name, name).with_suffix("")
    try:
        command = [compiler, Path(__file__).with_name(name), "-o", binary, *flags]
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return binary


@cache
def gecode_driver():
    libraries = [f"-lgecode{part}" for part in ("search", "int", "kernel", "support")]
    return _compiled("c++", "gecode_driver.cpp", "-O2", "-DNDEBUG", *libraries)


@cache
def floor_library():
    binary = _compiled("cc", "closest_floor.c", "-O3", "-shared", "-fPIC")
    return binary and ctypes.CDLL(binary)


def missing():
    found = {
        "Gecode": gecode_driver(),
        "CP-SAT": find_spec("ortools"),
        "Choco": find_spec("pychoco"),
        "the C floor": floor_library(),
    }
    return [name for name in found if not found[name]]


def _gecode(mode, workload, instances):
    if mode == "sequence":
        numbers = [workload.width, workload.low, workload.high, len(workload.counted), *workload.counted]
    else:
        transitions, finals = workload.dfa()
        numbers = [len(transitions), *(number for arc in transitions for number in arc), len(finals), *finals]
    for domains in instances:
        numbers += [len(domains), *(number for domain in domains for number in (len(domain), *domain))]
    text = " ".join(map(str, [mode, *numbers]))
    output = subprocess.run([gecode_driver()], input=text, text=True, capture_output=True, check=True).stdout
    return [(float(seconds), list(map(int, rest))) for seconds, *rest in map(str.split, output.splitlines())]


def gecode_filter(workload, instances, mode="filter"):
    """(seconds, filtered domains) for each instance."""
    if gecode_driver() is None:
        return None
    answers = []
    for seconds, numbers in _gecode(mode, workload, instances):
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

    solver = _one_worker(cp_model, time_limit)
    solver.parameters.enumerate_all_solutions = True
    started = perf_counter()
    model.add_automaton(xs, 0, finals, transitions)
    finished = solver.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return (perf_counter() - started if finished else float("inf")), found


def closest_floor(fit):
    """(seconds, least cost)"""
    if floor_library() is None:
        return None
    function, arguments = floor_library().closest_cost, []
    function.restype = ctypes.c_double
    for numbers in fit.readings, fit.values:
        arguments += [(ctypes.c_double * len(numbers))(*numbers), ctypes.c_long(len(numbers))]
    started = perf_counter()
    cost = function(*arguments, ctypes.c_long(fit.valleys))
    return perf_counter() - started, cost


def cp_sat_closest(fit, time_limit):
    """(seconds, best sequence or `None`), with infinite seconds if it is not proved the best."""
    try:
        from ortools.sat.python import cp_model
    except ImportError:
        return None
    model, top = cp_model.CpModel(), len(fit.values) - 1
    xs = [model.new_int_var(0, top, "") for _ in fit.readings]
    falling, valleys, losses = model.new_constant(0), [], []
    for x, y in pairwise(xs):
        rises, falls, valley, still = (model.new_bool_var("") for _ in range(4))
        for flag, high, low in (rises, y, x), (falls, x, y):
            model.add(high > low).only_enforce_if(flag)
            model.add(high <= low).only_enforce_if(~flag)
        model.add_min_equality(valley, [falling, rises])
        model.add_max_equality(still, [falls, falling - valley])
        falling = still
        valleys.append(valley)
    model.add(sum(valleys) == fit.valleys)
    for x, reading in zip(xs, fit.readings):
        error = x - fit.values.index(reading)
        losses.append(model.new_int_var(0, top**2, ""))
        if fit.loss == "squared":
            model.add_multiplication_equality(losses[-1], [error, error])
        else:
            model.add_abs_equality(losses[-1], error)
    model.minimize(sum(losses))
    solver = _one_worker(cp_model, time_limit)
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    seconds = solver.wall_time if status == cp_model.OPTIMAL else float("inf")
    return seconds, [fit.values[solver.value(x)] for x in xs] if found else None


def _one_worker(cp_model, time_limit):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    return solver
