"""One constraint on one scope, as the search sees it: woken when one of its variables changes."""

from __future__ import annotations

from functools import partial
from typing import Any

from constraint import FunctionConstraint

from propagators.constraints.arithmetic import Arithmetic
from propagators.constraints.base import is_ours
from propagators.constraints.hiding import hide_unless
from propagators.constraints.meanings import GUARDED_ERRORS, AllDifferent, AllEqual
from propagators.constraints.propagators import Assignments, HostDomains, Propagator
from propagators.limits import breathing
from propagators.solver.store import Store


class Watcher:
    """A user's constraint may raise on values that other constraints rule out, as in dividing by zero.

    Such an error is therefore held back, and counts only if all the other constraints hold.
    """

    def __init__(self, number: int, constraint: Any, scope: list[Any], store: Store) -> None:
        self.number, self.scope, self.errors = number, scope, store.errors
        self.variables = [store.variables[name] for name in dict.fromkeys(scope)]
        self.free = len(self.variables)
        ours = is_ours(constraint)
        propagator: Propagator = (
            constraint._post(scope, store.domains) if ours else Propagator(partial(constraint, scope))
        )
        self.revise, self.exact, self.engine = propagator.revise, propagator.exact, propagator.engine
        self.settles = self.exact or (isinstance(constraint, Arithmetic) and constraint.exact)
        # Others are called only when a variable is assigned, as by the host's solvers.
        self.reads_domains = ours or isinstance(constraint, Arithmetic)
        stays_in_scope = self.reads_domains or type(constraint) in (
            FunctionConstraint,
            AllDifferent,
            AllEqual,
        )
        self.may_narrow = self.variables if stays_in_scope else store.variables.values()
        self.weight = 1
        self.queued = False

    @property
    def is_open(self) -> bool:
        """Whether it may still reject some combination of the values that are left."""
        return self.free > 1 or (self.free == 1 and self.errors.get(self) is not None)

    def propagate(self, store: Store) -> bool:
        domains, assignments = store.domains, store.assignments
        if self.free > 1 or self.settles:
            return bool(self.revise(domains, assignments, self.free > 0))
        errors: list[Exception] = []
        if not self.free:
            holds = self.admits(domains, assignments, errors)
        else:  # trying each value of the last variable settles the constraint, however little it filters
            name = next(name for name in self.scope if name not in assignments)
            keeps = []
            try:
                for assignments[name] in breathing(domains[name]):  # noqa: B020
                    keeps.append(self.admits(domains, assignments, errors))
            finally:
                assignments.pop(name, None)
            holds = all(keeps) or hide_unless(domains[name], keeps)
        if errors or self in store.errors:
            store.hold_back(self, errors[0] if errors else None)
        return holds

    def admits(self, domains: HostDomains, assignments: Assignments, errors: list[Exception]) -> bool:
        """Whether it does not reject values for its whole scope. A first error goes into `errors`."""
        try:
            return bool(self.revise(domains, assignments, False))
        except GUARDED_ERRORS as error:
            errors[:] = errors or [error]
            return True
