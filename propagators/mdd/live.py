"""`LiveValues`, what is left of some domains, for code that should not care who keeps track of that."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol


class LiveValues(Protocol):
    """This protocol shows the values that are left.

    Variables are numbers here, and a value is a place in its variable's list of `values`.
    """

    @property
    def values(self) -> Sequence[Sequence[Any]]:
        """For each variable, all the user's objects that it began with."""

    def domain(self, variable: int) -> list[int]:
        """Return the values that are left, ascending."""

    def size(self, variable: int) -> int: ...

    def ends(self, variable: int) -> tuple[int, int]:
        """Return the first and the last value that is left."""

    def objects(self, variable: int) -> list[Any]:
        """Return the user's objects for the values that are left. Do not change the list."""


class AllValues:
    """The `LiveValues` of variables that have lost none."""

    def __init__(self, values: list[list[Any]]) -> None:
        self.values = values

    def domain(self, variable: int) -> list[int]:
        return list(range(self.size(variable)))

    def size(self, variable: int) -> int:
        return len(self.values[variable])

    def ends(self, variable: int) -> tuple[int, int]:
        return 0, self.size(variable) - 1

    def objects(self, variable: int) -> list[Any]:
        return self.values[variable]


class KeptValues:
    """The `LiveValues` of some variables, as they were at one time."""

    def __init__(self, values: Sequence[Sequence[Any]], domains: dict[int, list[int]]) -> None:
        self.values, self.domains = values, domains

    def domain(self, variable: int) -> list[int]:
        return self.domains[variable]

    def size(self, variable: int) -> int:
        return len(self.domains[variable])

    def ends(self, variable: int) -> tuple[int, int]:
        return self.domains[variable][0], self.domains[variable][-1]

    def objects(self, variable: int) -> list[Any]:
        return list(map(self.values[variable].__getitem__, self.domains[variable]))
