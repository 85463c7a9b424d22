# cython: infer_types=True
"""One pass along the edges of a gap, which answers a different question in each semiring."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.kernel.edge_order import EdgeOrder
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import (
    Flag,
    Index,
    as_halves,
    as_ints,
    as_reals,
    blank_like,
    copy_reals,
    onward,
)


class Semiring:
    """A semiring works out the weights of the slots of one gap.

    A layer holds those of the nodes of one position.
    """

    def slot_bytes(self) -> int:
        raise NotImplementedError

    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        """Begin with the layer left behind, and what the ranks ahead weigh on their own."""
        raise NotImplementedError

    def gather(self, at: Crossing) -> Flag:
        """Extend the paths to the sources of some slots in turn by the edges from there, and join them."""
        raise NotImplementedError

    def reached(self, nodes: Index, chains: Index) -> Any:
        raise NotImplementedError


class Crossing:
    """A crossing carries layers over gaps in one direction, and tells the semiring where it has got to.

    It is at `count` slots from `slot` on. Each has `degree` edges, which follow one another from `start` on.
    If the slots have weights of their own they are the nodes from `node` on, and else that is -1.
    """

    def __init__(self, semiring: Semiring, edge_order: EdgeOrder) -> None:
        self.semiring = semiring
        self.edge_order = edge_order
        self.nodes = edge_order.nodes
        self.schedule = as_ints(edge_order.schedule)
        self.first_run = as_ints(edge_order.first_run)
        self.chains = as_ints(edge_order.chains)
        self.ranks = as_ints(edge_order.ranks)
        self.sources = as_halves(edge_order.sources)
        self.weighted = as_halves(edge_order.weighted)
        self.targets = as_halves(edge_order.targets)
        self.starts = as_halves(edge_order.starts)
        self.alike = as_halves(edge_order.alike)
        self.slot = self.count = self.node = self.start = self.degree = self.unchecked = 0

    def cross(self, layer: Any, gap: Index, rank_weights: Any) -> Any:
        """The next layer. `rank_weights` is `None` for that of the outcomes."""
        run = self.first_run[self.schedule[gap]]
        chains = self.chains[self.schedule[gap]]
        nodes = self.nodes
        self.semiring.load(layer, nodes, chains, rank_weights)
        self.slot = next_check = nodes
        if type(layer) is array and self.unchecked + len(layer) < 1024:  # the check would take the longer
            self.unchecked += len(layer)
            next_check += 0x4000
        else:
            self.unchecked = 0
        while self.slot < 2 * nodes + chains:
            if self.slot >= next_check:
                next_check = self.slot + 0x4000
                check_deadline()
            self.node = -1 if rank_weights is None else max(self.slot - nodes - chains, -1)
            self.count, self.degree = 1, 0
            if self.targets[run] == self.slot:
                self.start, self.count = self.starts[run], self.alike[run]
                self.degree = self.starts[run + 1] - self.start
                run += self.count
            self.semiring.gather(self)
            self.slot += self.count
        return self.semiring.reached(nodes, chains)

    def checkpoints(
        self, layer: Any, length: Index, stride: Index, rank_weights: Callable[[int], Any]
    ) -> Any:
        """Cross all gaps backward from the outcomes' layer, and keep the last of each stride, by position."""
        are_floats: Flag = type(layer) is array and layer.typecode == "d"
        kept: Any = _PackedLayers(layer, length) if are_floats and stride == 1 else {}
        for position in range(length - 1, -1, -1):
            layer = self.cross(layer, position + 1, rank_weights(position))
            if position == length - 1 or (position + 1) % stride == 0:
                kept[position] = layer
        return kept


@cython.final
@cython.cclass
class _PackedLayers:
    """This class packs layers of floats in one array.

    With an object for each, the garbage collector would take longest.
    """

    cells: array[float]
    width: Index

    def __init__(self, like: array[float], count: Index) -> None:
        self.width = len(like)
        self.cells = blank_like(like, count * self.width)

    def __setitem__(self, position: Index, layer: array[float]) -> None:
        copy_reals(as_reals(layer), onward(as_reals(self.cells), position * self.width), self.width)

    def __getitem__(self, position: Index) -> array[float]:
        layer: array[float] = blank_like(self.cells, self.width)
        copy_reals(onward(as_reals(self.cells), position * self.width), as_reals(layer), self.width)
        return layer

    def pop(self, position: Index) -> array[float]:
        return self[position]
