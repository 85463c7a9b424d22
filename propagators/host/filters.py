"""`FilterConstraint`, a propagator that a user writes as a function of domains."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from typing import Any

from constraint import Constraint

from propagators.host.calls.domains import hide_unless
from propagators.host.calls.revising import Assignments, HostDomains

Filter = Callable[[list[list[Any]]], Any]
"""A filter takes a list of values for each place of a scope, and returns narrower ones, or `None`."""


class FilterConstraint(Constraint):
    """This constraint is a function like our `filter`: domains go in, and narrower ones or `None` come out.

    The function must decide the constraint once every domain has a single value.
    """

    def __init__(self, function: Filter) -> None:
        if not callable(function):
            raise TypeError(f"FilterConstraint takes a function of the domains, not {function!r:.60}")
        self.function = function

    def __repr__(self) -> str:
        return f"FilterConstraint({getattr(self.function, '__name__', type(self.function).__name__)})"

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        lists = {
            name: [assignments[name]] if name in assignments else list(domains[name]) for name in variables
        }
        if (keeps := self.keeps(variables, lists)) is None:
            return False
        free = [name for name in lists if name not in assignments] if forwardcheck else []
        return all(hide_unless(domains[name], keeps[name]) for name in free)

    def keeps(self, scope: Sequence[Any], lists: dict[Any, list[Any]]) -> dict[Any, list[bool]] | None:
        """Call the function. Return whether it keeps each value of each variable, or `None` at a failure."""
        if (
            not all(lists.values())
            or (narrowed := self.function([lists[name].copy() for name in scope])) is None
        ):
            return None
        keeps = {name: [True] * len(values) for name, values in lists.items()}
        for name, kept in zip(scope, self._checked(narrowed, len(scope))):
            given, left = _Lookup(lists[name]), _Lookup(kept)
            if new := [value for value in kept if value not in given]:
                raise ValueError(
                    f"{self} returned the value {new[0]!r:.60} for variable {name!r}, which did not have it"
                )
            keeps[name] = [keep and value in left for keep, value in zip(keeps[name], lists[name])]
        return keeps if all(map(any, keeps.values())) else None

    def _checked(self, narrowed: Any, count: int) -> list[list[Any]]:
        domains = list(narrowed) if isinstance(narrowed, Iterable) else [narrowed]
        if odd := [each for each in domains if not isinstance(each, Iterable)]:
            raise TypeError(
                f"{self} must return a list of values for each variable, or None, but returned {odd[0]!r:.60}"
                + " for one" * isinstance(narrowed, Iterable)
            )
        if len(domains) != count:
            raise ValueError(f"{self} returned {len(domains)} domains for {count} variables")
        return list(map(list, domains))


class _Lookup:
    """A lookup tells which values a list has, in constant time for those that are hashable."""

    def __init__(self, values: list[Any]) -> None:
        self.values = values
        try:
            self.hashed: Container[Any] = set(values)
        except TypeError:
            self.hashed = values

    def __contains__(self, value: Any) -> bool:
        try:
            return value in self.hashed
        except TypeError:
            return value in self.values
