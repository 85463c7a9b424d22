"""`IncumbentCallback`: what column generation asks of the optimiser that it works for."""

from __future__ import annotations

from typing import Protocol

from propagators.problems.goals import Stop


class IncumbentCallback(Protocol):
    @property
    def wanted(self) -> float:
        """The most that a better solution may cost. It is infinite before the first."""

    @property
    def best_values(self) -> list[int]:
        """The value of each variable in the best solution. The list is empty before the first."""

    def narrow(self) -> bool:
        """Propagate with what is `wanted` as the cutoff. Return false if no solution can meet that."""

    def complete(self, work: int, strategy: str) -> Stop:
        """Search on from here for a solution that meets that cutoff, and keep it."""

    def prove(self, bound: float, strategy: str) -> None:
        """Take a cost that no solution is below. An infinite one says that there is no solution."""
