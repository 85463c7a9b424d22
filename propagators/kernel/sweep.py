"""The weighted sweep: a semiring's layers, carried over every gap in either direction."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from math import isqrt
from threading import Lock
from typing import Any

from propagators.kernel.crossing import Crossing, Semiring
from propagators.kernel.edges import Edges
from propagators.support.budget import Budget


class Sweep:
    """The weights of all prefixes and suffixes. Both include that of the position at which they meet.

    `rank_weights` has those of a position's ranks; for counts and intervals, whether its domain has them.
    """

    def __init__(
        self, edges: Edges, semiring: Semiring, rank_weights: Callable[[int], Any], budget: Budget, spare: int
    ) -> None:
        """If layers of suffixes take over `spare` bytes, one in `stride` is kept, and the rest redone."""
        self.edges = edges
        self.semiring = semiring
        self.rank_weights = rank_weights
        self.budget = budget
        self._turn = Lock()  # threads may share a sweep, and the semiring has room for one gap at a time
        self.length = len(edges.schedule) - 1
        self.stride = 1 if self.length * edges.nodes * semiring.slot_bytes() < spare else isqrt(self.length)
        self.reserve(with_suffixes=False)

    def reserve(self, with_suffixes: bool) -> None:
        layers = self.length // self.stride + self.stride if with_suffixes else 0
        size = (self.edges.slots + layers * self.edges.nodes) * self.semiring.slot_bytes()
        self.budget.check(size, f"the weights at {self.edges.nodes} nodes a layer")

    def prefixes(self, origin: Any) -> Iterator[Any]:
        """The layer of each position, and then that of the outcomes."""
        layer = origin
        cross = Crossing(self.semiring, self.edges.edge_order(False)).cross
        for gap in range(self.length + 1):
            rank_weights = self.rank_weights(gap) if gap < self.length else None
            with self._turn:
                layer = cross(layer, gap, rank_weights)
            yield layer

    def suffixes(self, outcomes: Any) -> Iterator[Any]:
        """The layer of each position, given that of the outcomes; in order, though made backward."""
        kept = self.checkpoints(outcomes)
        for start in range(0, self.length, self.stride):
            end = self.checkpoint_from(start)
            yield from reversed(list(self.back_from(kept.pop(end), end, start)))

    def checkpoints(self, outcomes: Any) -> Any:
        """The layers of suffixes that are kept, by position."""
        self.reserve(with_suffixes=True)
        with self._turn:
            return self._backward.checkpoints(outcomes, self.length, self.stride, self.rank_weights)

    def checkpoint_from(self, position: int) -> int:
        return min(position - position % self.stride + self.stride, self.length) - 1

    def back_from(self, layer: Any, end: int, start: int) -> Iterator[Any]:
        """The layer of suffixes at `end`, and those before it down to `start`."""
        yield layer
        for position in reversed(range(start, end)):
            with self._turn:
                layer = self._backward.cross(layer, position + 1, self.rank_weights(position))
            yield layer

    @cached_property
    def _backward(self) -> Crossing:
        return Crossing(self.semiring, self.edges.edge_order(True))
