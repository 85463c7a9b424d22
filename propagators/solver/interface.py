"""`PropagatingSolver`, a solver for any python-constraint problem."""

from __future__ import annotations

from dataclasses import replace

from constraint import Problem

from propagators.inputs.values import one_of
from propagators.model.model import Model
from propagators.problems.back_end import BackEnd
from propagators.problems.goals import Goal
from propagators.problems.solvers import OurSolver
from propagators.solver.back_end import SearchBackEnd
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import BRANCHINGS, Parameters
from propagators.solver.search.portfolio import Portfolio


class PropagatingSolver(OurSolver):
    """This solver propagates to a fixpoint, branches on the graphs' beliefs, and reads solutions off them.

    `statistics` describes the latest solve. After `time_limit` seconds of its own work (an iterator's
    consumer is not counted) it raises `TimeLimitError`. One `seed` gives one answer.
    """

    parameters = Parameters()

    def __init__(self, *, time_limit: float | None = None, seed: int = 0, branching: str = "auto") -> None:
        super().__init__(time_limit, seed)
        self.branching = one_of(branching, BRANCHINGS, "branching")

    def back_end(self) -> SearchBackEnd:
        parameters = self.parameters
        if (parameters.seed, parameters.branching) != (self.seed, self.branching):
            parameters = replace(parameters, seed=self.seed, branching=self.branching)
        return SearchBackEnd(parameters)


def back_end_of(problem: Problem) -> BackEnd:
    """Return the back end of the problem's solver if that is one of ours, or else our own search."""
    solver = problem.getSolver()
    return (solver if isinstance(solver, OurSolver) else PropagatingSolver()).back_end()


def portfolio_of(problem: Problem, model: Model, goal: Goal) -> Portfolio | None:
    """Our search of a problem's presolved model, set up as its solver is if that is a `PropagatingSolver`.

    `None` if propagation already shows that there is no solution.
    """
    if model.is_empty:
        return None
    back_end = back_end_of(problem)
    parameters = back_end.parameters if isinstance(back_end, SearchBackEnd) else PropagatingSolver.parameters
    space = compile_model(model, goal, parameters)
    return Portfolio(space) if space.is_consistent else None
