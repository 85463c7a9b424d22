"""`Problem`, a drop-in subclass of python-constraint's that reads what the user wrote."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

import constraint as host

from propagators.host.reading.annotated import annotated
from propagators.host.reading.preprocessing import HostArguments, host_arguments
from propagators.host.reading.problems import read_problem
from propagators.host.reading.strings import check_string
from propagators.model.model import Model
from propagators.presolve.passes import presolve
from propagators.presolve.rewriting.formulas import rewrite_formulas
from propagators.presolve.wishes import drop_wishes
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

    def addConstraint(
        self, constraint: Any, variables: Any = None, *, price: Any = None, name: str | None = None
    ) -> None:
        """Add a constraint, a function, a string or a list of strings.

        A string names its own variables, and `variables` may be a dict from its names to any others. With a
        `price` the constraint is a wish. Violations and conflicts call it by its `name`.
        """
        if not isinstance(constraint, (str, list)):
            if isinstance(constraint, host.Constraint) or not callable(constraint):
                given = constraint
            else:
                given = host.FunctionConstraint(constraint)
            if not isinstance(given, host.Constraint):
                raise ValueError(
                    f"a constraint must be a Constraint, a function or a string, not {given!r:.60}"
                )
            scope = list(variables) if isinstance(variables, Iterator) else variables
            self._constraints.append((annotated(given, price, name), scope))
            return
        strings: list[Any] = [constraint] if isinstance(constraint, str) else constraint
        if others := [item for item in strings if not isinstance(item, str)]:
            raise TypeError(f"a list of constraints must hold only strings, not {others[0]!r:.60}")
        renaming = dict(variables) if isinstance(variables, Mapping) else None
        for text in strings:
            check_string(text, renaming or {}, self._variables)
        self._constraints += [(annotated(text, price, name), renaming) for text in strings]

    def getSolution(self) -> Solution | None:
        """Return one solution, or `None` if there is none."""
        if solver := self._our_solver("getSolution"):
            return first_solution(
                solver._batches(lambda: presolve(read_problem(self), solver.passes(False)), goals.FIRST)
            )
        arguments = _for_other_solver(read_problem(self))
        solution: Solution | None = None if arguments is None else self._solver.getSolution(*arguments)
        return solution

    def getSolutions(self) -> list[Solution]:
        """Return all solutions."""
        if solver := self._our_solver("getSolutions"):
            return all_solutions(
                solver._batches(lambda: presolve(read_problem(self), solver.passes(False)), goals.LIST)
            )
        arguments = _for_other_solver(read_problem(self))
        return [] if arguments is None else self._solver.getSolutions(*arguments)

    def getSolutionIter(self) -> Iterator[Solution]:
        """Return a lazy iterator of the solutions of the problem as it is now."""
        model = read_problem(self)
        if solver := self._our_solver("getSolutionIter"):
            return chain.from_iterable(
                solver._batches(lambda: presolve(model, solver.passes(False)), goals.LIST)
            )
        arguments = _for_other_solver(model)
        return iter(()) if arguments is None else self._solver.getSolutionIter(*arguments)

    def _our_solver(self, method: str) -> OurSolver | None:
        """Return the solver if it can take the model itself: it is ours, and no subclass has that method."""
        solver = self._solver
        is_plain = getattr(type(solver), method) is getattr(OurSolver, method)
        return solver if is_plain and isinstance(solver, OurSolver) else None


def _for_other_solver(model: Model) -> HostArguments | None:
    """Return the arguments of a solver that knows of neither wishes nor hidden variables."""
    return host_arguments(presolve(model, [drop_wishes, partial(rewrite_formulas, may_hide=False)]))
