"""Letting each constraint preprocess, as the host does: as a presolve pass, or for a solver of the host's."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from constraint import Constraint

from propagators.host.calls.clock import Announcement
from propagators.host.calls.revising import Entry, HostDomains
from propagators.host.reading.problems import entries_to_enforce, is_left_for_search, model_of
from propagators.host.stand_ins.meanings import OnOneVariable
from propagators.model.model import Model, ModelConstraint, Name, Opaque, Wish
from propagators.support.limits import interruptible


class HostArguments(NamedTuple):
    """These are the arguments with which a solver of python-constraint's is called."""

    domains: HostDomains
    constraints: list[Entry]
    by_variable: dict[Name, list[Entry]]


def host_arguments(model: Model) -> HostArguments | None:
    """Preprocess a model for any solver, on copies of its domains. `None` if it plainly has no solution."""
    if model.is_empty:
        return None
    domains, entries, by_variable = _preprocessed(model, _entries(model), is_for_our_solver=False)
    for domain in domains.values():
        domain.resetState()
    if not all(domains.values()):
        return None
    by_variable = {name: list(filter(is_left_for_search, own)) for name, own in by_variable.items()}
    return HostArguments(domains, list(filter(is_left_for_search, entries)), by_variable)


def run_preprocessing(model: Model) -> Model:
    """Call each constraint's `preProcess`, in order, on copies of the domains.

    That settles the constraints on one variable. A user's class may also drop constraints, or add some.
    """
    wishes = tuple(constraint for constraint in model.constraints if isinstance(constraint, Wish))
    model = replace(
        model, constraints=tuple(each for each in model.constraints if not isinstance(each, Wish))
    )
    if not any(isinstance(constraint, Opaque) for constraint in model.constraints):
        return _settle_unary(model, wishes)
    given = _entries(model)
    domains, entries, by_variable = _preprocessed(model, given, is_for_our_solver=True)
    # An entry is known by its scope. One that is new may have come from any of the user's own classes.
    origins = {id(scope): constraint.origins for (_, scope), constraint in zip(given, model.constraints)}
    opaque = [constraint for constraint in model.constraints if isinstance(constraint, Opaque)]
    unknown = tuple(sorted({origin for constraint in opaque for origin in constraint.origins}))
    left = entries_to_enforce(entries, by_variable)
    traced = ((constraint, scope, origins.get(id(scope), unknown)) for constraint, scope in left)
    narrowed = model_of(domains, traced)
    return replace(narrowed, constraints=narrowed.constraints + wishes, objective=model.objective)


def _settle_unary(model: Model, wishes: tuple[Wish, ...]) -> Model:
    """Do what preprocessing comes to without a user's class, and copy only the domains that it narrows."""
    domains: HostDomains = {}
    kept = []
    for constraint in interruptible(model.constraints):
        if len(constraint.scope) == 1 and isinstance((entry := _entry(constraint))[0], OnOneVariable):
            if (name := constraint.scope[0]) not in domains:
                domains[name] = model.host_domain(name)
            entry[0].preProcess(entry[1], domains, [], {})
            if not is_left_for_search(entry):
                continue
        kept.append(constraint)
    narrowed = model_of(domains, ())
    return replace(
        model,
        domains={**model.domains, **narrowed.domains},
        constraints=(*kept, *wishes),
        custom_domains={**model.custom_domains, **narrowed.custom_domains},
    )


def _preprocessed(model: Model, given: list[Entry], is_for_our_solver: bool) -> HostArguments:
    domains = {name: model.host_domain(name) for name in interruptible(model.domains)}
    arguments = HostArguments(domains, given.copy(), {name: [] for name in domains})
    for entry in interruptible(given):
        for name in entry[1]:
            arguments.by_variable[name].append(entry)
    _kept_for_the_loop = Announcement(None, domains) if is_for_our_solver else None
    for constraint, scope in interruptible(given):
        constraint.preProcess(scope, *arguments)
    return arguments


def _entries(model: Model) -> list[Entry]:
    return list(map(_entry, interruptible(model.constraints)))


def _entry(constraint: ModelConstraint) -> Entry:
    """A constraint and its scope. One on a single variable is wrapped, so that its errors are held back."""
    given, scope = constraint.given, list(constraint.scope)
    is_unary = len(scope) == 1 and type(given).preProcess is Constraint.preProcess
    return OnOneVariable(given) if is_unary else given, scope
