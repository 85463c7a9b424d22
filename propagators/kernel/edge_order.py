# cython: infer_types=True, boundscheck=False
"""Edges in the order of one direction of a sweep, so that each slot is worked out once and for all."""

from __future__ import annotations

from array import array
from typing import Any

from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.limits import TooLargeError, check_deadline
from propagators.support.native import Flag, Index, as_halves, as_ints

_MOST_ALIKE = 4096  # so that a pass can check the deadline between them


class EdgeOrder:
    """The edges for one direction, sorted by the slot that they lead to.

    In a stage with C slots of chains, slots 0..N-1 are the layer left behind, C follow for the chains,
    and the last N are the layer reached. Edges lead to higher slots, and those into one slot are a run.

    A run has its slot in `targets`, and its first edge in `starts`; one into slot 0 ends each stage.
    `weighted` has each edge's number in `Edges`, or -1 if it has no weight. Those come first in a run.
    `alike` says how many runs from this one on differ only in their sources, as those of one transition do.
    """

    def __init__(self, edges: Any, backward: bool) -> None:
        if len(edges.sources) + edges.slots >= 1 << 30:
            raise TooLargeError("a sweep cannot number more than a billion edges")
        self.nodes = edges.nodes
        self.ranks = edges.ranks
        self.schedule = edges.schedule
        self.sources = zeros(len(edges.sources), "i")
        self.weighted = zeros(len(edges.sources), "i")
        self.targets, self.starts = array("i"), array("i")
        self.first_run, self.chains = array("q"), array("q")  # by stage
        for stage in range(len(edges.offsets) - 1):
            self.first_run.append(len(self.targets))
            self.chains.append(_sort(self, edges, stage, backward))
        self.alike = _count_alike(self, edges.weights)


@cython.cfunc
@cython.exceptval(-1)
def _sort(edge_order: Any, edges: Any, stage: Index, backward: Flag) -> Index:
    """A counting sort of one stage. Returns its number of slots of chains."""
    nodes: Index = edges.nodes
    start: Index = edges.offsets[stage]
    stop: Index = edges.offsets[stage + 1]
    weights: list[Any] = edges.weights
    tails = as_ints(edges.targets if backward else edges.sources)
    heads = as_ints(edges.sources if backward else edges.targets)
    chains: Index = 0
    for edge in range(start, stop):
        chains = max(chains, tails[edge] + 1 - 2 * nodes, heads[edge] + 1 - 2 * nodes)
    counts = zeros(2 * (2 * nodes + chains) + 1, "q")
    places = as_ints(counts)
    for edge in range(start, stop):
        places[2 * _slot(heads[edge], nodes, chains, backward) + (weights[edge] is not None) + 1] += 1
    for key in range(1, len(counts)):
        places[key] += places[key - 1]
    runs: Index = 0
    run_targets = zeros(nodes + chains + 1, "i")
    run_starts = zeros(nodes + chains + 1, "i")
    targets = as_halves(run_targets)
    starts = as_halves(run_starts)
    for slot in range(nodes, 2 * nodes + chains):
        if places[2 * slot] < places[2 * slot + 2]:
            targets[runs] = slot
            starts[runs] = start + places[2 * slot]
            runs = runs + 1
    targets[runs], starts[runs] = 0, stop
    edge_order.targets += run_targets[: runs + 1]
    edge_order.starts += run_starts[: runs + 1]
    sources = as_halves(edge_order.sources)
    weighted = as_halves(edge_order.weighted)
    for edge in range(start, stop):
        key = 2 * _slot(heads[edge], nodes, chains, backward) + (weights[edge] is not None)
        place = start + places[key]
        places[key] += 1
        sources[place] = _slot(tails[edge], nodes, chains, backward)
        weighted[place] = -1 if weights[edge] is None else edge
    check_deadline()
    return chains


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _slot(slot: Index, nodes: Index, chains: Index, backward: Flag) -> Index:
    """A slot's number here, from that in `Edges`, where a chain runs towards lower slots."""
    if slot >= 2 * nodes:
        return slot - nodes if backward else 3 * nodes + chains - 1 - slot
    if backward:
        return slot - nodes if slot >= nodes else slot + nodes + chains
    return slot if slot < nodes else slot + chains


@cython.cfunc
def _count_alike(edge_order: Any, weights: list[Any]) -> Any:
    counts = array("i", [1]) * len(edge_order.targets)
    alike = as_halves(counts)
    targets = as_halves(edge_order.targets)
    starts = as_halves(edge_order.starts)
    weighted = as_halves(edge_order.weighted)
    for first_run, chains in zip(edge_order.first_run, edge_order.chains):
        end: Index = first_run
        first_node: Index = edge_order.nodes + chains
        run: Index
        while targets[end]:
            end += 1
        for run in range(end - 2, first_run - 1, -1):
            degree = starts[run + 1] - starts[run]
            if (
                targets[run] + 1 == targets[run + 1] != first_node
                and starts[run + 2] - starts[run + 1] == degree
            ):
                for index in range(starts[run], starts[run + 1]):
                    edge_number = weighted[index]
                    other = weighted[index + degree]
                    if (edge_number < 0) != (other < 0) or (
                        edge_number >= 0 and weights[edge_number] != weights[other]
                    ):
                        break
                else:
                    alike[run] = alike[run + 1] % _MOST_ALIKE + 1
        check_deadline()
    return counts
