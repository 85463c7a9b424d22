"""Solving one whole problem with one solver, in a process of its own, from an empty model to the answer."""

import gc
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from families import FAMILIES

import propagators


class Run(NamedTuple):
    seconds: float  # the limit, unless it is `done`
    done: bool  # whether it found a solution and proved any cost the least, or proved that there is none
    cost: int | None = None  # of its best solution, by the family's checker
    first: float | None = None  # seconds to a first solution
    bound: int | None = None
    megabytes: float = 0


def ours(family, instance, limit, found, make_solver=propagators.PropagatingSolver, build=None):
    started = perf_counter()
    problem, objective = (build or family.ours)(instance)
    problem.setSolver(make_solver(time_limit=max(limit - (perf_counter() - started), 0)))
    if objective is not None:
        best = propagators.optimize(problem, objective, progress=lambda _: found())
        assert best.solution is None or best.value == family.check(instance, best.solution)
        return best.solution, best.optimal, best.bound
    try:
        return problem.getSolution(), True, None
    except propagators.TimeLimitError:
        return None, False, None


def translated(family, instance, limit, found):
    try:
        make_solver = partial(propagators.CpSatSolver, workers=1)
        return ours(family, instance, limit, found, make_solver, getattr(family, "translated", None))
    except propagators.TooLargeError:
        return None, False, None


def cpsat(family, instance, limit, found):
    from ortools.sat.python import cp_model

    class Watcher(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found()

    started, model, solver = perf_counter(), cp_model.CpModel(), cp_model.CpSolver()
    variables = family.cpsat(instance, model)
    solver.parameters.num_workers = 1
    # By default one worker leaves clauses out of its relaxation, and optimises far worse.
    usual = {"linearization_level": 2} if model.has_objective() else {}
    for name, setting in getattr(family, "CPSAT_SETTINGS", usual).items():
        setattr(solver.parameters, name, setting)
    solver.parameters.max_time_in_seconds = max(limit - (perf_counter() - started), 0)
    status = solver.solve(model, Watcher())
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, status != cp_model.UNKNOWN, None
    solution = {name: solver.value(variable) for name, variable in variables.items()}
    return solution, status == cp_model.OPTIMAL, round(solver.best_objective_bound)


class _HighsModel:
    """The few methods of a `CpModel` that a linear model needs, so that one model serves both peers."""

    def __init__(self, highs):
        self.highs = highs
        self.add = highs.addConstr

    def new_int_var(self, least, most, name):
        return self.highs.addIntegral(least, most)

    def minimize(self, cost):
        self.highs.setObjective(cost)


def highs(family, instance, limit, found):
    import highspy

    started, solver = perf_counter(), highspy.Highs()
    solver.silent()
    variables = family.highs(instance, _HighsModel(solver))
    options = {
        "threads": 1,
        "mip_rel_gap": 0.0,
        "time_limit": float(max(limit - (perf_counter() - started), 0)),
    }
    for name, setting in options.items():
        solver.setOptionValue(name, setting)
    solver.cbMipImprovingSolution.subscribe(lambda _: found())
    solver.run()
    if not solver.getSolution().value_valid:
        return None, False, None
    values, is_done = (
        solver.getSolution().col_value,
        solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
    )
    solution = {name: round(values[variable.index]) for name, variable in variables.items()}
    return solution, is_done, int(max(solver.getInfo().mip_dual_bound, 0))


def choco(family, instance, limit, found):
    from pychoco import Model

    model = Model()
    variables = family.choco(instance, model)
    if not model.get_solver().solve(time_limit=f"{limit}s"):
        return None, False, None
    return {name: variable.get_value() for name, variable in variables.items()}, True, None


CONTESTANTS = {"ours": ours, "translated": translated, "cpsat": cpsat, "highs": highs, "choco": choco}
_IMPORTED_BEFOREHAND = {
    "ours": "highspy",
    "translated": "ortools.sat.python.cp_model",
    "cpsat": "ortools.sat.python.cp_model",
    "highs": "highspy",
    "choco": "pychoco",
}


def _run_here(contestant, family_name, instance, limit):
    __import__(_IMPORTED_BEFOREHAND[contestant])
    gc.collect()  # or the full collection that the imports are due would fall into some solves
    family, times, started = FAMILIES[family_name], [], perf_counter()
    solution, done, bound = CONTESTANTS[contestant](
        family, instance, limit, lambda: times.append(perf_counter() - started)
    )
    seconds = perf_counter() - started
    cost = None if solution is None else family.check(instance, solution)
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    done = done and seconds <= limit
    return Run(seconds if done else limit, done, cost, min(times, default=None), bound, peak)


def run(contestant, family_name, instance, limit):
    # An executor raises if the process dies, where multiprocessing's own pool would wait for ever.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_here, contestant, family_name, instance, limit).result()
