"""Joining a solve while python-constraint preprocesses it, without harm to the user's problem.

The dict of domains and the lists of constraints belong to one solve. What is in them is the user's for good.
"""

from __future__ import annotations

from typing import Any

from constraint import Constraint

from propagators.constraints.clock import Clock, clock_of
from propagators.constraints.hiding import whole_copy
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.constraints.meanings import sound_arithmetic
from propagators.support.limits import breathing


def join(entry: Entry, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]) -> Clock:
    """The first of our constraints in a solve makes it safe to narrow the domains."""
    clock = clock_of(domains)
    if clock is None:
        for name, domain in breathing(domains.items()):
            domains[name] = whole_copy(domain)  # an abandoned search may have left values hidden
        _replace_arithmetic(entry, domains, constraints, vconstraints)
        clock = Clock(any(_may_rely_on_pruning(*other) for other in constraints))
        for domain in domains.values():
            domain._clock = clock
    return clock


def _may_rely_on_pruning(constraint: Any, scope: Any) -> bool:
    """Whether preprocessing it can run a user's code, which an earlier constraint may guard."""
    own = type(constraint).preProcess
    return len(scope) == 1 if own is Constraint.preProcess else not hasattr(own, "only_prunes")


def _replace_arithmetic(
    entry: Entry, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]
) -> None:
    """The host's sums and products may be right on the user's domains, and wrong on narrower ones."""
    # A user's constraint that wraps ours stands in the list in its place.
    places = [number for number, (_, scope) in enumerate(constraints) if scope is entry[1]]
    here = next((number for number in places if constraints[number][0] is entry[0]), min(places, default=0))
    stand_ins: dict[tuple[int, int], Entry] = {}
    detours: dict[int, _Detour] = {}
    for number, (constraint, scope) in enumerate(constraints):
        if (stand_in := sound_arithmetic(constraint, scope, domains)) is not None:
            constraints[number] = stand_ins[id(constraint), id(scope)] = stand_in, scope
            if number > here:
                detours.setdefault(id(constraint), _Detour(constraint, domains)).stand_ins.append(stand_in)
    for entries in vconstraints.values() if stand_ins else ():
        entries[:] = [stand_ins.get((id(entry[0]), id(entry[1])), entry) for entry in entries]
    for detour in detours.values():
        vars(detour.constraint)["preProcess"] = detour


class _Detour:
    """Covers the `preProcess` of one constraint object until this solve has made its last call to it.

    The host loops over a copy of its list, so replacing an entry does not stop that call.
    """

    def __init__(self, constraint: Constraint, domains: HostDomains) -> None:
        self.constraint, self.domains = constraint, domains
        self.stand_ins: list[Constraint] = []

    def __call__(self, scope: Any, domains: HostDomains, *lists: Any) -> None:
        due = domains is self.domains  # or else an error ended that solve early
        called = self.stand_ins.pop(0) if due else self.constraint
        if not (due and self.stand_ins):
            vars(self.constraint).pop("preProcess", None)
        called.preProcess(scope, domains, *lists)
