"""Getting at the model of a `Problem` without changing it, and without the host's unsound steps."""

from __future__ import annotations

import copy
from typing import Any

from constraint import Problem, Solver

from propagators.constraints.clock import OurSolve, next_solve
from propagators.constraints.hiding import whole_copy
from propagators.constraints.host_propagators import Entry, HostDomains, PostedScope
from propagators.constraints.meanings import OnOneVariable, for_preprocessing
from propagators.model.strings import read_string
from propagators.support.limits import breathing


def model_of(problem: Problem, *needed: Any) -> tuple[HostDomains, list[Entry]] | None:
    """Domains of its own and the constraints, preprocessed; `None` if that shows there is no solution.

    The host hands its model only to a solver, after parsing and pruning that can lose solutions. So a twin
    is solved instead, whose private lists hold sound equivalents.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a python-constraint Problem, not {problem!r}")
    twin: Any = copy.copy(problem)
    twin._variables = domains = {
        name: whole_copy(domain) for name, domain in breathing(twin._variables.items())
    }
    for variable in needed:
        if variable not in domains:
            raise ValueError(f"the problem has no variable {variable!r}")
    entries = [(constraint, scope or list(domains)) for constraint, scope in twin._constraints]
    strings, twin._str_constraints = getattr(twin, "_str_constraints", ()), []
    entries += [entry for text in strings for entry in read_string(text, domains)]
    twin._constraints = [own for entry in breathing(entries) for own in for_preprocessing(*entry, domains)]
    twin.setSolver(_Receiver())
    announced = next_solve.set(OurSolve(None))
    try:
        model: tuple[HostDomains, list[Entry]] | None = twin.getSolution()
    finally:
        next_solve.reset(announced)
    return model


def entries_of(constraints: list[Entry], vconstraints: dict[Any, list[Entry]]) -> list[Entry]:
    """What to enforce. The host's solvers read only `vconstraints`, so a `preProcess` may add just there."""
    listed = {(id(constraint), id(scope)) for constraint, scope in constraints}
    added = {
        key: entry
        for entries in vconstraints.values()
        for entry in entries
        if (key := (id(entry[0]), id(entry[1]))) not in listed and type(entry[1]) is not PostedScope
    }
    return [
        entry
        for entry in (*constraints, *added.values())
        if not (isinstance(entry[0], OnOneVariable) and entry[0].is_done)
    ]


class _Receiver(Solver):
    def getSolution(self, domains: HostDomains, constraints: list[Any], vconstraints: dict[Any, Any]) -> Any:
        return domains, entries_of(constraints, vconstraints)
