# cython: infer_types=True
"""One pass along the edges of a gap, which answers a different question in each semiring."""

from __future__ import annotations

from typing import Any

from propagators.kernel.flow import Flow
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index, as_halves, as_ints


class Semiring:
    """Works out the weights of the slots of one gap. A layer holds those of the nodes of one position."""

    def slot_bytes(self) -> int:
        raise NotImplementedError

    def load(self, layer: Any, nodes: Index, chains: Index, rank_weights: Any) -> Flag:
        """Begin with the layer left behind, and what the ranks ahead weigh on their own."""
        raise NotImplementedError

    def gather(self, at: Crossing) -> Flag:
        """For some slots in turn: extend the paths to each source by the edge from there, and join them."""
        raise NotImplementedError

    def reached(self, nodes: Index, chains: Index) -> Any:
        raise NotImplementedError


class Crossing:
    """Carries layers over gaps in one direction, and tells the semiring where it has got to.

    It is at `count` slots from `slot` on. Each has `degree` edges, which follow one another from `start` on.
    If the slots have weights of their own they are the nodes from `node` on, and else that is -1.
    """

    def __init__(self, semiring: Semiring, flow: Flow) -> None:
        self.semiring = semiring
        self.flow = flow
        self.nodes = flow.nodes
        self.schedule = as_ints(flow.schedule)
        self.first_run = as_ints(flow.first_run)
        self.chains = as_ints(flow.chains)
        self.ranks = as_ints(flow.ranks)
        self.sources = as_halves(flow.sources)
        self.weighted = as_halves(flow.weighted)
        self.targets = as_halves(flow.targets)
        self.starts = as_halves(flow.starts)
        self.alike = as_halves(flow.alike)
        self.slot = self.count = self.node = self.start = self.degree = 0

    def cross(self, layer: Any, gap: Index, rank_weights: Any) -> Any:
        """The next layer. `rank_weights` is `None` for that of the outcomes."""
        run = self.first_run[self.schedule[gap]]
        chains = self.chains[self.schedule[gap]]
        nodes = self.nodes
        self.semiring.load(layer, nodes, chains, rank_weights)
        self.slot = next_check = nodes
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
