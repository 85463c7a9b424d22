"""Joining a solve while python-constraint preprocesses it, without harm to the user's problem.

The dict of domains and the lists of constraints belong to one solve. What is in them is the user's for good.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import perf_counter
from typing import Any

from constraint import Constraint

from propagators.constraints.hiding import whole_copy
from propagators.constraints.meanings import sound_arithmetic
from propagators.constraints.propagators import Entry, HostDomains
from propagators.limits import TimeLimitError, breathing, time_limited

next_time_limit: ContextVar[float | None] = ContextVar("next_time_limit", default=None)
"""Set by a solver of ours just before the host preprocesses for it, since `preProcess` is told no solver."""


class Clock:
    """The time that our constraints have spent on preprocessing one solve. Its domains carry it."""

    def __init__(self) -> None:
        self.spent, self.limit = 0.0, next_time_limit.get()
        next_time_limit.set(None)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Work that is dropped when time runs out; the solver is the one to raise."""
        started = perf_counter()
        with suppress(TimeLimitError), time_limited(None if self.limit is None else self.limit - self.spent):
            yield
        self.spent += perf_counter() - started

    def __deepcopy__(self, memo: dict[int, Any]) -> None:
        """A copy of a domain, as in another problem, is no part of this solve."""


def clock_of(domains: HostDomains) -> Clock | None:
    clock: Clock | None = getattr(next(iter(domains.values()), None), "_clock", None)
    return clock


def join(entry: Entry, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]) -> Clock:
    """The first of our constraints in a solve makes it safe to narrow the domains."""
    clock = clock_of(domains)
    if clock is None:
        clock = Clock()
        for name, domain in breathing(domains.items()):
            domains[name] = whole_copy(domain)  # an abandoned search may have left values hidden
            domains[name]._clock = clock
        _replace_arithmetic(entry, domains, constraints, vconstraints)
    return clock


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
