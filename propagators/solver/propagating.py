"""`PropagatingSolver`, a solver for any python-constraint problem."""

from __future__ import annotations

from random import Random

from constraint import Problem

from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.inputs.values import one_of
from propagators.solver.api.base import Batches, OurSolver
from propagators.solver.branching.turns import BRANCHINGS, Turns
from propagators.solver.enumerate.listing import batches
from propagators.solver.goals import Goal, Statistics, Stop
from propagators.solver.space import Space
from propagators.support.native import FAR

_QUICK_WORK = 1_000_000_000  # about what thorough graphs may take to make


class PropagatingSolver(OurSolver):
    """Propagates to a fixpoint, branches on what the graphs believe, and reads what it can straight off them.

    `statistics` describes the latest solve. After `time_limit` seconds of its own work (an iterator's
    consumer is not counted) it raises `TimeLimitError`. One `seed` gives one answer.
    """

    def __init__(self, *, time_limit: float | None = None, seed: int = 0, branching: str = "auto") -> None:
        super().__init__(time_limit, seed)
        self.branching = one_of(branching, BRANCHINGS, "branching")

    def _solve(
        self, domains: HostDomains, entries: list[Entry], goal: Goal, statistics: Statistics
    ) -> Batches:
        """One solution is first sought with the graphs that are quick to make."""
        for is_quick in (True, False) if goal is Goal.FIRST else (False,):
            space = Space(
                domains, entries, goal, is_quick=is_quick, tabulates_all=self.branching == "beliefs"
            )
            turns = Turns(space, Random(self.seed), self.branching)
            try:
                work = _QUICK_WORK if is_quick and space.is_cramped else FAR
                stop = turns.first(work) if space.is_consistent else Stop.EXHAUSTED
                if stop is not Stop.PAUSED:
                    for batch in batches(turns, stop):
                        turns.report(statistics)
                        yield batch
                    return
            finally:
                turns.report(statistics)


def settings_of(problem: Problem) -> tuple[int, str]:
    """The seed and the branching of its solver, if that is ours."""
    solver = problem.getSolver()
    return (solver.seed, solver.branching) if isinstance(solver, PropagatingSolver) else (0, "auto")
