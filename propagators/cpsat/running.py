"""CP-SAT runs in a thread, so that solutions come one by one, and our time limit and Ctrl-C can stop it."""

from __future__ import annotations

import re
import weakref
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from queue import Empty, Queue
from threading import Thread
from typing import Any

from ortools.sat.python import cp_model

from propagators.cpsat.translation import Translation
from propagators.problems.goals import Goal
from propagators.problems.report import Statistics
from propagators.support.limits import check_deadline

_AHEAD = 256  # solutions that wait for their consumer
_POLL = 0.02  # seconds


class InvalidModelError(RuntimeError):
    """Near the limit of its integers, CP-SAT's presolve can turn a model that fits into one that does not."""


class Run(cp_model.CpSolverSolutionCallback):
    """A context, whose exit stops the search and adds to the statistics."""

    def __init__(
        self,
        translation: Translation,
        goal: Goal,
        workers: int | None,
        seed: int,
        statistics: Statistics,
        effort: float = inf,
        presolves: bool = False,
    ) -> None:
        """`effort` is a limit in CP-SAT's deterministic seconds."""
        super().__init__()
        self.model = translation.model
        self.goal = goal
        self.statistics = statistics
        self.numbers = [variable.rank for variable in translation.variables.values()]
        self.numbers += [penalty_term.times for penalty_term in translation.penalty_terms]
        self.solver = cp_model.CpSolver()
        self.queue = Queue[Any](_AHEAD)
        settings = self.solver.parameters
        settings.random_seed = seed % 2**31
        settings.catch_sigint_signal = False
        settings.enumerate_all_solutions = not goal.wants_one
        settings.num_workers = workers or 0 if goal.wants_one else 1  # several would repeat solutions
        settings.max_deterministic_time = effort
        # The presolve is where CP-SAT has been seen to lose solutions, and only proofs of optima need it.
        settings.cp_model_presolve = presolves
        # In 9.15 two families of its rules cut off optima: those on inclusion (OR-Tools' issue 5293), and the
        # dual reductions, which drop solutions that they take to be no better than others.
        settings.presolve_inclusion_work_limit = 0
        settings.keep_all_feasible_solutions_in_presolve = True
        if goal.has_costs:
            # The flows belong in the relaxation, and from the start: with a row missing, a flow leaks.
            settings.linearization_level = 2
            settings.add_lp_constraints_lazily = False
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
        """The ranks of each solution, and each better bound. It ends if the search or its effort does."""
        while True:
            check_deadline()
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
            self.status = self.solver.solve(self.model, self)
            self._check_status()
        except BaseException as error:
            self.queue.put(error)
        else:
            self.queue.put(None)

    def _check_status(self) -> None:
        if self.status == cp_model.MODEL_INVALID:
            if re.search("overflow|int64", fault := self.model.validate()):
                raise OverflowError(f"the problem does not fit CP-SAT's 64 bits: {fault:.200}")
            raise InvalidModelError(f"CP-SAT refuses the model: {fault or 'its presolve has spoilt it'}")
        is_complete = self.status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        if not is_complete and self.solver.parameters.max_deterministic_time == inf:
            raise RuntimeError(f"CP-SAT ended as {self.status.name}: {self.solver.solution_info()}")


def _stop(solver: cp_model.CpSolver, thread: Thread, queue: Queue[Any]) -> None:
    """A search that has not begun does not hear the call, and one that waits for room cannot end."""
    while thread.is_alive():
        solver.stop_search()
        with suppress(Empty):
            while True:
                queue.get_nowait()
        thread.join(_POLL)
