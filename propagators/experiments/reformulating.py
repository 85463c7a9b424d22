"""`add_reformulation`, which puts the network of a rule into a user's problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

from constraint import Problem

from propagators.catalog.everyday.tables import TableConstraint
from propagators.constraints.base import SequenceConstraint
from propagators.host.calls.domains import whole_list
from propagators.host.protocol import checked_scope, rule_of
from propagators.host.reading.problems import domains_of
from propagators.inputs.values import flag
from propagators.model.model import Name
from propagators.operations.filtering import check_matrix
from propagators.reformulation.deriving import reformulate, scope_of
from propagators.reformulation.network import Variable


def add_reformulation(
    problem: Problem, rule: SequenceConstraint, scope: Iterable[Any], *, glue: bool = False
) -> dict[str, list[str]]:
    """Add a rule to a problem as a network of tables, and return the new variables by role and position.

    The rule's own variables decide the new ones, so the number of solutions is that of the rule.
    """
    if not isinstance(rule, SequenceConstraint):
        raise TypeError(f"expected a constraint of this library, not {rule!r:.60}")
    record, known = rule_of(rule), domains_of(problem)
    names = checked_scope(record, list(scope) if isinstance(scope, Iterator) else scope)
    if flag(glue, "glue"):
        check_matrix(record.semantics, record.label)
    if record.is_soft:
        raise ValueError(f"{rule} is soft, and a reformulation has no penalty; give the hard rule")
    if missing := [name for name in names if name not in known]:
        raise ValueError(f"the problem has no variable {missing[0]!r}")
    domains = record.semantics.read([whole_list(known[name]) for name in names], names)
    if not domains.lists:
        raise ValueError(f"the reformulation of {rule} needs a sequence of at least one variable")
    network, own = reformulate(record.semantics, domains, glue, record.memory_limit), scope_of(domains)
    added = [variable for variable in network.domains if variable not in own]
    for number in count(1):  # until no name is taken
        new = {each: f"r{number}_{each.role.replace(' ', '_')}_{each.position}" for each in added}
        if known.keys().isdisjoint(new.values()):
            break
    called: dict[Variable, Name] = {**dict(zip(own, names)), **new}
    tables = []
    for table in network.tables:
        as_given = [own.get(variable) for variable in table.scope]
        rows = [
            [value if given is None else given[value] for given, value in zip(as_given, row)]
            for row in table.rows
        ]
        label = f"{table.name} of {rule} at {table.scope[0].position}"
        tables.append((TableConstraint(rows).named(label), [called[variable] for variable in table.scope]))
    by_role: dict[str, list[str]] = {variable.role: [] for variable in added}
    for variable in sorted(added, key=lambda variable: variable.position):
        by_role[variable.role].append(new[variable])
        problem.addVariable(new[variable], network.domains[variable] or [None])  # the host refuses none
    for constraint, variables in tables:
        problem.addConstraint(constraint, variables)
    return by_role
