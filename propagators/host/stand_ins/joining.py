"""Joining a solve while python-constraint preprocesses it, without harm to the user's problem.

The dict of domains and the lists of constraints belong to one solve. What is in them is the user's for good.
"""

from __future__ import annotations

from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

from constraint import Constraint

from propagators.host.calls.clock import Announcement, Clock, clock_of
from propagators.host.calls.domains import whole_copy
from propagators.host.calls.revising import Entry, HostDomains
from propagators.host.stand_ins.meanings import sound_arithmetic
from propagators.support.budget import ProblemMemory
from propagators.support.limits import interruptible


def join(entry: Entry, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]) -> Clock:
    """The first of our constraints in a solve makes it safe to narrow the domains."""
    clock = clock_of(domains)
    if clock is None:
        for name, domain in interruptible(domains.items()):
            domains[name] = whole_copy(domain)  # an abandoned search may have left values hidden
        later = _replace_arithmetic(entry, domains, constraints, vconstraints)
        needs_pruning = any(_may_rely_on_pruning(*other) for other in constraints)
        memory = ProblemMemory.of([constraint for constraint, _ in constraints])
        clock = Clock(Announcement.take(domains), needs_pruning, memory)
        for domain in domains.values():
            vars(domain)["_clock"] = clock
        for constraint, stand_in in later:
            _Detour.add(constraint, clock, stand_in)
    return clock


def _may_rely_on_pruning(constraint: Any, scope: Any) -> bool:
    """Whether preprocessing it can run a user's code, which an earlier constraint may guard."""
    pre_process = type(constraint).preProcess
    return (
        len(scope) == 1 if pre_process is Constraint.preProcess else not hasattr(pre_process, "only_prunes")
    )


def _replace_arithmetic(
    entry: Entry, domains: HostDomains, constraints: list[Entry], vconstraints: dict[Any, Any]
) -> list[tuple[Constraint, Constraint]]:
    """Put stand-ins for the host's sums and products, which may go wrong on domains that we have narrowed.

    Returns those that the host has yet to preprocess, each with its stand-in.
    """
    # A user's constraint that wraps ours stands in the list in its place.
    places = [number for number, (_, scope) in enumerate(constraints) if scope is entry[1]]
    here = next((number for number in places if constraints[number][0] is entry[0]), min(places, default=0))
    stand_ins: dict[tuple[int, int], Entry] = {}
    later: list[tuple[Constraint, Constraint]] = []
    for number, (constraint, scope) in enumerate(constraints):
        if (stand_in := sound_arithmetic(constraint, scope, domains)) is not None:
            constraints[number] = stand_ins[id(constraint), id(scope)] = stand_in, scope
            if number > here:
                later.append((constraint, stand_in))
    for entries in vconstraints.values() if stand_ins else ():
        entries[:] = [stand_ins.get((id(entry[0]), id(entry[1])), entry) for entry in entries]
    return later


class _Detour:
    """A detour covers the `preProcess` of one constraint, until each solve has made its last call to it.

    The host loops over a copy of its list, so replacing an entry does not stop that call. Solves in several
    threads may share the object, so each is known by its clock.
    """

    _lock = Lock()

    def __init__(self, constraint: Constraint) -> None:
        self.constraint = constraint
        # The stand-ins that each solve has yet to call. One that an error has ended goes with its clock.
        self.solves: WeakKeyDictionary[Clock, list[Constraint]] = WeakKeyDictionary()

    @classmethod
    def add(cls, constraint: Constraint, clock: Clock, stand_in: Constraint) -> None:
        with cls._lock:
            detour = vars(constraint).get("preProcess")
            if not isinstance(detour, _Detour) or detour.constraint is not constraint:
                detour = vars(constraint)["preProcess"] = cls(constraint)
            detour.solves.setdefault(clock, []).append(stand_in)

    def __call__(self, scope: Any, domains: HostDomains, *lists: Any) -> None:
        clock, stand_in = clock_of(domains), None
        with self._lock:
            if clock is not None and clock in self.solves:
                stand_in = self.solves[clock].pop(0)
                if not self.solves[clock]:
                    del self.solves[clock]
            if not self.solves and vars(self.constraint).get("preProcess") is self:
                del vars(self.constraint)["preProcess"]
        if stand_in is None:
            type(self.constraint).preProcess(self.constraint, scope, domains, *lists)
        else:
            stand_in.preProcess(scope, domains, *lists)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the constraint is in no solve."""
        return _Detour, (self.constraint,)
