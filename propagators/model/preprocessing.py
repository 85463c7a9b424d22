"""The presolve pass that lets each constraint preprocess, as the host does before it calls a solver."""

from __future__ import annotations

from dataclasses import replace

from constraint import Constraint

from propagators.constraints.clock import Announcement
from propagators.constraints.host_propagators import Entry
from propagators.constraints.meanings import OnOneVariable
from propagators.model.model import Model, ModelConstraint, Name, Opaque
from propagators.model.reading import entries_to_enforce, model_of
from propagators.support.limits import interruptible


def run_preprocessing(model: Model) -> Model:
    """Call each constraint's `preProcess`, in order, on copies of the domains.

    That settles the constraints on one variable. A user's class may also drop constraints, or add some.
    """
    domains = {name: model.host_domain(name) for name in interruptible(model.domains)}
    given = list(map(_entry, interruptible(model.constraints)))
    entries = given.copy()
    by_variable: dict[Name, list[Entry]] = {name: [] for name in domains}
    for entry in interruptible(given):
        for name in entry[1]:
            by_variable[name].append(entry)
    _kept_for_the_loop = Announcement(None, domains)
    for constraint, scope in interruptible(given):
        constraint.preProcess(scope, domains, entries, by_variable)
    # An entry is known by its scope. One that is new may have come from any of the user's own classes.
    origins = {id(scope): constraint.origins for (_, scope), constraint in zip(given, model.constraints)}
    opaque = [constraint for constraint in model.constraints if isinstance(constraint, Opaque)]
    unknown = tuple(sorted({origin for constraint in opaque for origin in constraint.origins}))
    left = entries_to_enforce(entries, by_variable)
    traced = ((constraint, scope, origins.get(id(scope), unknown)) for constraint, scope in left)
    return replace(model_of(domains, traced), objective=model.objective)


def _entry(constraint: ModelConstraint) -> Entry:
    """A constraint and its scope. One on a single variable is wrapped, so that its errors are held back."""
    given, scope = constraint.given, list(constraint.scope)
    is_unary = len(scope) == 1 and type(given).preProcess is Constraint.preProcess
    return OnOneVariable(given) if is_unary else given, scope
