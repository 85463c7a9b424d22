"""`Problem`, a drop-in subclass of python-constraint's that reads what the user wrote."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import constraint as host

from propagators.host.reading.preprocessing import host_arguments
from propagators.host.reading.problems import read_problem
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.back_end import first_solution
from propagators.problems.goals import Solution
from propagators.problems.solvers import OurSolver, all_solutions
from propagators.solver.interface import PropagatingSolver


class Problem(host.Problem):
    """A python-constraint problem whose default solver is `PropagatingSolver`.

    Under any solver it reads strings as Python does, prunes soundly, and is never changed by a solve.
    """

    def __init__(self, solver: host.Solver | None = None) -> None:
        super().__init__(PropagatingSolver() if solver is None else solver)

    def addConstraint(self, constraint: Any, variables: Any = None) -> None:
        """Add a constraint, a function, a string or a list of strings. A string names its own variables."""
        if not isinstance(constraint, (str, list)):
            super().addConstraint(
                constraint, list(variables) if isinstance(variables, Iterator) else variables
            )
            return
        strings: list[Any] = [constraint] if isinstance(constraint, str) else constraint
        if others := [item for item in strings if not isinstance(item, str)]:
            raise TypeError(f"a list of constraints must hold only strings, not {others[0]!r:.60}")
        self._constraints += [(text, None) for text in strings]

    def getSolution(self) -> Solution | None:
        """Return one solution, or `None` if there is none."""
        if solver := self._our_solver("getSolution"):
            return first_solution(solver._batches(lambda: presolve(read_problem(self)), goals.FIRST))
        arguments = host_arguments(read_problem(self))
        solution: Solution | None = None if arguments is None else self._solver.getSolution(*arguments)
        return solution

    def getSolutions(self) -> list[Solution]:
        """Return all solutions."""
        if solver := self._our_solver("getSolutions"):
            return all_solutions(solver._batches(lambda: presolve(read_problem(self)), goals.LIST))
        arguments = host_arguments(read_problem(self))
        return [] if arguments is None else self._solver.getSolutions(*arguments)

    def getSolutionIter(self) -> Iterator[Solution]:
        """Return a lazy iterator of the solutions of the problem as it is now."""
        model = read_problem(self)
        if solver := self._our_solver("getSolutionIter"):
            return chain.from_iterable(solver._batches(lambda: presolve(model), goals.LIST))
        arguments = host_arguments(model)
        return iter(()) if arguments is None else self._solver.getSolutionIter(*arguments)

    def _our_solver(self, method: str) -> OurSolver | None:
        """Return the solver if it can take the model itself: it is ours, and no subclass has that method."""
        solver = self._solver
        is_plain = getattr(type(solver), method) is getattr(OurSolver, method)
        return solver if is_plain and isinstance(solver, OurSolver) else None
