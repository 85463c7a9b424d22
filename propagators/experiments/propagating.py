"""`propagate`, which filters a whole problem as it was written, and shows what is left."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from constraint import Problem

from propagators.host.guards import GUARDED_ERRORS
from propagators.host.reading.problems import read_problem
from propagators.model.model import Model, Name, Predicate
from propagators.presolve import as_written
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.solvers import time_limit_of
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import Parameters
from propagators.support.limits import time_limited


def propagate(problem: Problem, *, time_limit: float | None = None) -> dict[Name, list[Any]] | None:
    """Filter each constraint as written, to a fixpoint. Return the values that are left, or `None`."""
    with time_limited(time_limit_of(problem, time_limit)):
        return fixpoint_of(presolve(read_problem(problem), as_written.ALL_PASSES))


def fixpoint_of(model: Model) -> dict[Name, list[Any]] | None:
    """Return the domains that propagation leaves of a model that is as written."""
    if model.is_empty:
        return None if model.domains else {}
    watched = [_Watched(each) if isinstance(each, Predicate) else None for each in model.constraints]
    constraints = (own.constraint if own else each for each, own in zip(model.constraints, watched))
    space = compile_model(replace(model, constraints=tuple(constraints)), goals.AS_WRITTEN, Parameters())
    if not space.is_consistent:
        return None
    domains = {name: list(space.store.objects(number)) for name, number in space.numbers.items()}
    if all(len(values) == 1 for values in domains.values()):
        space.engine.raise_held_error()
    for function in filter(None, watched):
        function.report(domains)
    return domains


class _Watched:
    """This class keeps the errors of a function. Filtering passes over them, as a guard may excuse them."""

    def __init__(self, constraint: Predicate) -> None:
        self.function: Callable[..., object] = constraint.function
        self.constraint = replace(constraint, function=self)
        self.errors: list[tuple[tuple[Any, ...], Exception]] = []

    def __call__(self, *values: Any) -> object:
        try:
            return self.function(*values)
        except Exception as error:
            self.errors.append((values, error))
            raise

    def report(self, domains: dict[Name, list[Any]]) -> None:
        """Raise an error on values that are left, or warn if it is of a kind that guards are for."""
        for values, error in self.errors:
            if all(value in domains[name] for name, value in zip(self.constraint.scope, values)):
                if not isinstance(error, GUARDED_ERRORS):
                    raise error
                return as_written.warn(
                    self.constraint, f"it raises {error!r} on {values!r:.60}, which are kept"
                )
        return None
