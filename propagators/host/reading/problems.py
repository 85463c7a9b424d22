"""Reading a `Model`: from a `Problem`, which stays as it is, or from what the host hands to a solver.

Only here are the host's constraints told apart.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from math import inf
from operator import is_
from typing import Any

from constraint import Constraint, Domain, Problem

from propagators.constraints.base import SequenceConstraint
from propagators.host.calls.domains import whole_copy, whole_list
from propagators.host.calls.revising import Entry, HostDomains, PostedScope
from propagators.host.filters import FilterConstraint
from propagators.host.lex import LexConstraint
from propagators.host.protocol import checked_scope, is_ours, rule_of
from propagators.host.reading.annotated import Annotated
from propagators.host.reading.leftovers import without_parsed_strings
from propagators.host.reading.strings import StringReader
from propagators.host.stand_ins.arithmetic import Arithmetic, DomainValues
from propagators.host.stand_ins.meanings import (
    OnOneVariable,
    function_of,
    host_class,
    is_hosts,
    membership_count,
    membership_test,
    sound_arithmetic,
)
from propagators.host.stand_ins.strings import StringConstraint
from propagators.model.model import (
    AllDifferent,
    AllEqual,
    Filtered,
    Formula,
    Linear,
    Model,
    ModelConstraint,
    Name,
    OnSequence,
    Opaque,
    Origins,
    Predicate,
    Product,
    Wish,
)
from propagators.model.values import compact
from propagators.support.limits import interruptible

Traced = tuple[Constraint, Sequence[Name], Origins]
"""A constraint of python-constraint's kind, its scope, and where it came from."""


def domains_of(problem: Problem) -> HostDomains:
    """Return the problem's own domains, which must not be changed."""
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a python-constraint Problem, not {problem!r}")
    domains: HostDomains = problem._variables
    return domains


def users_constraints(problem: Problem) -> list[Entry]:
    """Return each constraint with its variables, as the user added it.

    The host's `Problem` puts strings last.
    """
    domains, strings = domains_of(problem), getattr(problem, "_str_constraints", [])
    added = without_parsed_strings(problem._constraints, strings, domains)
    return [*added, *((text, None) for text in strings)]


def read_problem(problem: Problem) -> Model:
    """The model of a problem, not yet preprocessed.

    The host would hand it to a solver only after parsing and pruning that can lose solutions, so this reads
    its private lists.
    """
    entries = users_constraints(problem)
    model = model_of(problem._variables, ())
    strings = StringReader(model.domains)
    constraints = (_read(*entry, (number,), strings) for number, entry in enumerate(interruptible(entries)))
    return replace(model, constraints=tuple(chain.from_iterable(constraints)))


def read_call(domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, list[Entry]]) -> Model:
    """The model that a solver is called with. The host has preprocessed it, and ids count what is left."""
    entries = enumerate(entries_to_enforce(constraints, vconstraints))
    return model_of(domains, ((constraint, scope, (number,)) for number, (constraint, scope) in entries))


def entries_to_enforce(constraints: list[Entry], vconstraints: dict[Any, list[Entry]]) -> list[Entry]:
    """Return the constraints that preprocessing has left.

    The host's solvers read only `vconstraints`, so it may add just there.
    """
    listed = {(id(constraint), id(scope)) for constraint, scope in constraints}
    added = {
        key: entry
        for entries in vconstraints.values()
        for entry in entries
        if (key := (id(entry[0]), id(entry[1]))) not in listed and type(entry[1]) is not PostedScope
    }
    return list(filter(is_left_for_search, (*constraints, *added.values())))


def is_left_for_search(entry: Entry) -> bool:
    return not (isinstance(entry[0], OnOneVariable) and entry[0].is_done)


def model_of(domains: DomainValues, constraints: Iterable[Traced]) -> Model:
    """The model of some constraints on the host's domains, with the values that a search has hidden."""
    values: dict[Name, Sequence[Any]] = {}
    custom_domains: dict[Name, Domain] = {}
    latest: Sequence[Any] = ()
    ranges: dict[range, range] = {}
    for name, domain in interruptible(domains.items()):
        if type(domain) is not Domain and isinstance(domain, Domain):
            custom_domains[name] = domain = whole_copy(domain)
        listed = compact(whole_list(domain) if type(domain) is Domain else domain)
        if isinstance(listed, range):
            latest = ranges.setdefault(listed, listed)
        elif isinstance(latest, range) or len(listed) != len(latest) or not all(map(is_, listed, latest)):
            latest = tuple(listed)
        values[name] = latest
    typed = tuple([_typed(*constraint, values) for constraint in interruptible(constraints)])
    return Model(values, typed, custom_domains=custom_domains)


def _read(constraint: Any, scope: Any, origins: Origins, strings: StringReader) -> list[ModelConstraint]:
    """Return what one of the user's constraints stands for. A test of membership is one for each variable."""
    domains = strings.domains
    if isinstance(constraint, Annotated):
        parts = _read(constraint.constraint, scope, origins, strings)
        names = tuple(dict.fromkeys(name for part in parts for name in part.scope))
        is_hard = constraint.price == inf or not parts
        return parts if is_hard else [Wish(names, origins, parts[0].given, tuple(parts), constraint.price)]
    if isinstance(constraint, str):
        return [_typed(*strings.read(constraint, scope), origins, domains)]
    if (test := membership_test(constraint)) is not None:
        return [_typed(test, [name], origins, domains) for name in scope or domains]
    return [_typed(constraint, scope or list(domains), origins, domains)]


def _typed(
    constraint: Constraint, scope: Sequence[Name], origins: Origins, domains: DomainValues
) -> ModelConstraint:
    if isinstance(constraint, StringConstraint):
        return Formula(tuple(scope), origins, constraint, constraint.holds)
    if isinstance(constraint, FilterConstraint) and type(constraint).__call__ is FilterConstraint.__call__:
        return Filtered(tuple(scope), origins, constraint, constraint)
    if (function := function_of(constraint)) is not None:
        return Predicate(tuple(scope), origins, constraint, function)
    if isinstance(constraint, SequenceConstraint):
        scope = checked_scope(rule_of(constraint), scope)
        if is_ours(constraint):
            return OnSequence(tuple(scope), origins, constraint, rule_of(constraint))
    arithmetic = (
        constraint if isinstance(constraint, Arithmetic) else sound_arithmetic(constraint, scope, domains)
    )
    if arithmetic is not None:
        kind = Product if arithmetic.multiplies else Linear
        return kind(tuple(arithmetic.scope), origins, arithmetic, arithmetic)
    if (count := membership_count(constraint, scope, domains)) is not None:
        return Linear(tuple(scope), origins, constraint, count)
    if host_class(constraint) == "AllDifferentConstraint":
        return AllDifferent(tuple(scope), origins, constraint)
    if host_class(constraint) == "AllEqualConstraint":
        return AllEqual(tuple(scope), origins, constraint)
    return Opaque(
        tuple(scope), origins, constraint, is_hosts(constraint) or type(constraint) is LexConstraint
    )
