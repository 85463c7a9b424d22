"""`PropagatingSolver`, a solver for any python-constraint problem."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from constraint import Problem

from propagators.inputs.values import flag, one_of
from propagators.model.model import Model
from propagators.presolve import as_written as written
from propagators.presolve.passes import Pass
from propagators.problems.back_end import BackEnd
from propagators.problems.goals import Goal
from propagators.problems.solvers import OurSolver
from propagators.solver.back_end import PlainBackEnd, SearchBackEnd
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import BRANCHINGS, Branch, Parameters
from propagators.solver.search.portfolio import Portfolio


class PropagatingSolver(OurSolver):
    """This solver propagates to a fixpoint, branches on the graphs' beliefs, and reads solutions off them.

    `statistics` describes the latest solve. After `time_limit` seconds of its own work (an iterator's
    consumer is not counted) it raises `TimeLimitError`. One `seed` gives one answer.
    """

    parameters = Parameters()

    def __init__(
        self,
        *,
        time_limit: float | None = None,
        seed: int = 0,
        branching: str | Branch = "auto",
        as_written: bool = False,
    ) -> None:
        """`as_written` makes it a plain depth-first search, which filters as `propagate` does."""
        super().__init__(time_limit, seed)
        self.as_written = flag(as_written, "as_written")
        self.branching = read_branching(branching, self.as_written)

    def listing_back_end(self) -> SearchBackEnd:
        return PlainBackEnd(self.back_end().parameters) if self.as_written else self.back_end()

    def passes(self, is_preprocessed: bool) -> tuple[Pass, ...]:
        if not self.as_written:
            return super().passes(is_preprocessed)
        return written.AFTER_THE_HOST if is_preprocessed else written.ALL_PASSES

    def back_end(self) -> SearchBackEnd:
        parameters = self.parameters
        if (parameters.seed, parameters.branching) != (self.seed, self.branching):
            parameters = replace(parameters, seed=self.seed, branching=self.branching)
        return SearchBackEnd(parameters)


def read_branching(given: Any, is_as_written: bool) -> str | Branch:
    branching: str | Branch = given if callable(given) else one_of(given, BRANCHINGS, "branching")
    if is_as_written and branching == "beliefs":
        raise ValueError("branching='beliefs' counts on graphs, and a search as written has none")
    return branching


def parameters_of(problem: Problem) -> Parameters:
    """Return the settings of the problem's solver if that is a `PropagatingSolver`, or else the defaults."""
    back_end = back_end_of(problem)
    return back_end.parameters if isinstance(back_end, SearchBackEnd) else PropagatingSolver.parameters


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
    space = compile_model(model, goal, parameters_of(problem))
    return Portfolio(space) if space.is_consistent else None
