"""CP-SAT runs in a thread, so that solutions come one by one, and our time limit and Ctrl-C can stop it."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, Queue
from threading import Thread
from typing import Any

from ortools.sat.python import cp_model

from propagators.solver.cpsat.translation import Translation
from propagators.solver.goals import Goal, Statistics
from propagators.support.limits import breathe

_AHEAD = 256  # solutions that wait for their consumer
_POLL = 0.02  # seconds


class Run(cp_model.CpSolverSolutionCallback):
    """A context, whose exit stops the search and adds to the statistics."""

    def __init__(
        self, translation: Translation, goal: Goal, workers: int | None, seed: int, statistics: Statistics
    ) -> None:
        super().__init__()
        self.model, self.goal, self.statistics = translation.model, goal, statistics
        self.numbers = [variable.number for variable in translation.variables.values()]
        self.solver, self.queue = cp_model.CpSolver(), Queue[Any](_AHEAD)
        settings = self.solver.parameters
        settings.random_seed, settings.catch_sigint_signal = seed % 2**31, False
        settings.enumerate_all_solutions = goal is Goal.LIST
        settings.num_workers = 1 if goal is Goal.LIST else workers or 0  # several would repeat solutions
        # The presolve is where CP-SAT has been seen to lose solutions, and only proofs of optima need it.
        settings.cp_model_presolve = goal is Goal.BEST
        settings.presolve_inclusion_work_limit = 0  # in 9.15 these rules cut off optima: OR-Tools' issue 5293
        if goal is Goal.BEST:
            settings.linearization_level = 2  # the flows belong in the relaxation
            self.solver.best_bound_callback = self.queue.put
        self.thread = Thread(target=self._solve, daemon=True)
        self.status: Any = None

    def __enter__(self) -> Run:
        # It also runs at exit: after an unfinished iterator, Python would end under a thread in CP-SAT.
        self.stop = weakref.finalize(self, _stop, self.solver, self.thread, self.queue)
        self.thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        if self.status is not None:
            self.statistics.nodes += self.solver.num_branches
            self.statistics.failures += self.solver.num_conflicts
            self.statistics.propagations += (
                self.solver.num_binary_propagations + self.solver.num_integer_propagations
            )

    def __iter__(self) -> Iterator[list[int] | float]:
        """The ranks of each solution, and each better bound. It ends only if the search is complete."""
        while True:
            breathe()
            try:
                news = self.queue.get(timeout=_POLL)
            except Empty:
                continue
            if isinstance(news, BaseException):
                raise news
            if news is None:
                return
            yield news

    def on_solution_callback(self) -> None:
        self.queue.put(list(map(self.value, self.numbers)))

    def _solve(self) -> None:
        try:
            self.status = status = self.solver.solve(self.model, self)
            if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
                raise RuntimeError(f"CP-SAT ended as {status.name}: {self.solver.solution_info()}")
        except BaseException as error:
            self.queue.put(error)
        else:
            self.queue.put(None)


def _stop(solver: cp_model.CpSolver, thread: Thread, queue: Queue[Any]) -> None:
    """A search that has not begun does not hear the call, and one that waits for room cannot end."""
    while thread.is_alive():
        solver.stop_search()
        with suppress(Empty):
            while True:
                queue.get_nowait()
        thread.join(_POLL)
