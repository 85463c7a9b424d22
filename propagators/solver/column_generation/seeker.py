"""What column generation asks of the optimiser that it works for."""

from __future__ import annotations

from typing import Protocol

from propagators.problems.goals import Stop


class Seeker(Protocol):
    @property
    def wanted(self) -> float:
        """The most that a better solution may cost. It is infinite before the first."""

    @property
    def best_values(self) -> list[int]:
        """Those of the best solution, by variable, or none."""

    def narrow(self) -> bool:
        """Propagate with what is `wanted` as the cutoff. False if that shows that no solution meets it."""

    def complete(self, work: int, strategy: str) -> Stop:
        """Search on from here for a solution that meets that cutoff, and keep it."""
