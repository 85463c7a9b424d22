"""The state of a search: domains, assignments, and a trail that takes their changes back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from constraint import Domain

from propagators.constraints.propagators import Assignments, HostDomains
from propagators.limits import breathing

if TYPE_CHECKING:
    from propagators.solver.watchers import Watcher


class Variable:
    __slots__ = ("domain", "name", "saved", "size", "watchers", "weight")

    def __init__(self, name: Any, domain: Any) -> None:
        self.name, self.domain = name, domain
        self.size = len(domain)  # when the store last looked
        # A subclass may have state of its own, so it is pushed and popped as by the host's solvers.
        self.saved: list[Any] | None = list(domain) if type(domain) is Domain else None
        self.watchers: list[Watcher] = []  # one for each occurrence in a scope
        self.weight = 0  # of all its watchers, open or not


class Store:
    """Constraints get the host's own objects. As under its solvers, assigning leaves a domain as it is."""

    def __init__(self, domains: HostDomains) -> None:
        self.domains = domains
        self.variables = {name: Variable(name, domain) for name, domain in breathing(domains.items())}
        self.assignments: Assignments = {}
        self.errors: dict[Watcher, Exception | None] = {}  # what each raised on the values that are left
        self.trail: list[Callable[[], object]] = []
        self._subclassed = [variable for variable in self.variables.values() if variable.saved is None]

    def values(self, name: Any) -> list[Any]:
        return [self.assignments[name]] if name in self.assignments else self.domains[name]

    def descend(self) -> None:
        """Call before each decision."""
        for variable in self._subclassed:
            if variable.name not in self.assignments:
                variable.domain.pushState()
                self.trail.append(partial(_pop, variable))

    def assign(self, variable: Variable, value: Any) -> None:
        self.assignments[variable.name] = value
        for watcher in set(variable.watchers):
            watcher.free -= 1
        self.trail.append(partial(self._unassign, variable))

    def narrowed(self, suspects: Iterable[Variable]) -> list[Variable]:
        """Those of the variables that have lost values since the last look, which goes on the trail."""
        changed = [variable for variable in suspects if len(variable.domain) != variable.size]
        for variable in changed:
            variable.size = len(variable.domain)
            if variable.saved is not None:
                self.trail.append(partial(_restore, variable, variable.saved))
                variable.saved = list(variable.domain)
        return changed

    def hold_back(self, watcher: Watcher, error: Exception | None) -> None:
        self.trail.append(partial(self.errors.__setitem__, watcher, self.errors.get(watcher)))
        self.errors[watcher] = error

    def undo(self, mark: int) -> None:
        """Go back to when the trail had this length."""
        while len(self.trail) > mark:
            self.trail.pop()()

    def _unassign(self, variable: Variable) -> None:
        del self.assignments[variable.name]
        for watcher in set(variable.watchers):
            watcher.free += 1


def _pop(variable: Variable) -> None:
    variable.domain.popState()
    variable.size = len(variable.domain)


def _restore(variable: Variable, values: list[Any]) -> None:
    variable.domain.resetState()  # forgets what was hidden
    variable.domain[:] = variable.saved = values
    variable.size = len(values)
