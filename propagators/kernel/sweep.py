# cython: language_level=3
"""The weighted sweep: a semiring's layers, carried over every gap in either direction."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import isqrt
from typing import Any

from propagators.budget import Budget
from propagators.kernel.edges import Edges
from propagators.kernel.semirings import cross


class Sweep:
    """The weights of all prefixes and suffixes. Both include that of the position at which they meet.

    `own` gives what the ranks of a position weigh; for counts and intervals, whether its domain has them.
    """

    def __init__(
        self, edges: Edges, semiring: Any, length: int, own: Callable[[int], Any], budget: Budget
    ) -> None:
        self.edges, self.semiring, self.length, self.own, self.budget = edges, semiring, length, own, budget
        # Where the layers of suffixes are large, one in `stride` is kept, and those between are made again.
        size = length * edges.nodes * semiring.slot_bytes()
        self.stride = min(1 + 16 * size // (budget.limit + 1), isqrt(length))
        self.reserve(with_suffixes=False)

    def reserve(self, with_suffixes: bool) -> None:
        layers = self.length // self.stride + self.stride if with_suffixes else 0
        size = (self.edges.slots + layers * self.edges.nodes) * self.semiring.slot_bytes()
        self.budget.check(size, f"the weights at {self.edges.nodes} nodes a layer")

    def prefixes(self) -> Iterator[Any]:
        """The layer of each position, and then that of the outcomes."""
        layer = self.semiring.origin()
        for gap in range(self.length + 1):
            own = self.own(gap) if gap < self.length else None
            layer = cross(self.semiring, self.edges, layer, gap, False, own)
            yield layer

    def suffixes(self, outcomes: Any) -> Iterator[Any]:
        """The layer of each position, given that of the outcomes; in order, though made backward."""
        kept = self.checkpoints(outcomes)
        for start in range(0, self.length, self.stride):
            end = self.checkpoint_from(start)
            yield from reversed(self.back_from(kept.pop(end), end, start))

    def checkpoints(self, outcomes: Any) -> dict[int, Any]:
        """The layers of suffixes that are kept, by position."""
        self.reserve(with_suffixes=True)
        layer, kept = outcomes, {}
        for position in reversed(range(self.length)):
            layer = self._before(layer, position)
            if position == self.checkpoint_from(position):
                kept[position] = layer
        return kept

    def checkpoint_from(self, position: int) -> int:
        return min(position - position % self.stride + self.stride, self.length) - 1

    def back_from(self, layer: Any, end: int, start: int) -> list[Any]:
        """The layer of suffixes at `end`, and those before it down to `start`."""
        layers = [layer]
        for position in reversed(range(start, end)):
            layer = self._before(layer, position)
            layers.append(layer)
        return layers

    def _before(self, layer: Any, position: int) -> Any:
        return cross(self.semiring, self.edges, layer, position + 1, True, self.own(position))
