# cython: infer_types=True, boundscheck=False, wraparound=False
"""Cheapest paths through a table: the sweep finds what each node has yet to pay, and a walk follows that."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators import uncompiled as cython
from propagators.costs import Tariff
from propagators.domains import Domains
from propagators.kernel.bitsets import zeros
from propagators.kernel.cost_table import CostTable
from propagators.kernel.pricing import Pricing
from propagators.kernel.semirings import Costs
from propagators.words import Cells, Flag, Index, Ints, as_ints, as_objects, as_reals


class TablePaths:
    """The kernel's `Paths`. A place is a node and its room: the lanes by which the counted sum may grow."""

    def __init__(
        self,
        table: CostTable,
        domains: Domains,
        tariff: Tariff,
        finals: list[Any],
        may_round: bool,
        tick: Callable[[], Any],
    ) -> None:
        """`finals` has the cost of each outcome, or `None`. `tick` is called as a sweep passes a position."""
        self.table, self.values = table, table.given_values(domains)
        self.pricing = pricing = Pricing(table, self.values, tariff, may_round)

        def own(position: int) -> Any:
            tick()
            return pricing.of_ranks(position)

        self.sweep = table.sweep(Costs(table, pricing), own)
        self.finals = pricing.cells(finals)
        self.finals += pricing.cells([None]) * (table.edges.nodes * table.lanes - len(finals))
        self.origin, self.rounds = (0, table.lanes - 1), pricing.rounds
        self.moves, self.furthest = _Moves(table), min(max(table.shifts), table.lanes)
        self.checkpoints: dict[int, Any] = {}
        self.block: list[Any] = []  # the latest layers of suffixes that were made again, from `end` backward
        self.end, self.lanes = -1, range(0)

    def option(self, position: int, place: Any, after: Any) -> Any:
        pricing, is_last = self.pricing, position == self.table.length
        layer, low = (self.finals, 0) if is_last else self._suffixes(position, place[1])
        moves: _Moves = self.moves
        moves.gather(position, place[0])
        room: Index = place[1] - low
        lanes: Index = len(layer) // moves.nodes
        if pricing.in_floats:
            best = _best(moves, as_reals(layer), as_reals(pricing.of_edges), lanes, room, after)
        else:
            best = _best(moves, as_objects(layer), as_objects(pricing.of_edges), lanes, room, after)
        if best is None or (cost := pricing.cost(best[0])) is None:
            return None
        _, rank, node, room = best
        if is_last:
            return cost, rank, node * self.table.lanes + room, None
        return cost, rank, (node, room + low), self.values[position][rank]

    def least_costs(self) -> tuple[list[dict[Any, int]], list[Any]]:
        table, pricing, prefixes, through = self.table, self.pricing, self.sweep.prefixes(), []
        for position, (after, before) in enumerate(zip(self.sweep.suffixes(self.finals), prefixes)):
            own, least = pricing.of_ranks(position), pricing.nowhere[:]
            if pricing.in_floats:
                _meet(as_reals(before), as_reals(after), as_reals(own), as_reals(least), table, pricing.most)
            else:
                _meet(
                    as_objects(before),
                    as_objects(after),
                    as_objects(own),
                    as_objects(least),
                    table,
                    pricing.most,
                )
            costs = {value: pricing.cost(least[rank]) for rank, value in self.values[position].items()}
            through.append({value: cost for value, cost in costs.items() if cost is not None})
        last, lanes = next(prefixes), table.lanes
        ends = [last[start : start + lanes][::-1] for start in range(0, len(table.outcomes), lanes)]
        return through, [pricing.cost(cell) for cells in ends for cell in cells]

    def _suffixes(self, position: int, room: int) -> tuple[Any, int]:
        """A position's layer in the lanes that a walk with this room can need, and the first of them."""
        if not self.checkpoints:
            self.checkpoints = self.sweep.checkpoints(self.finals)
        end = self.sweep.checkpoint_from(position)
        if position == end:
            return self.checkpoints[end], 0
        low = max(0, room - (end + 1 - position) * self.furthest)
        if (
            end != self.end
            or end - position >= len(self.block)
            or low not in self.lanes
            or room not in self.lanes
        ):
            self.end, self.lanes, self.block = end, range(low, room + 1), []
            self.block = self.sweep.back_from(self._cropped(self.checkpoints[end]), end, position)
        return self.block[end - position], self.lanes.start

    def _cropped(self, layer: Any) -> Any:
        cropped, low, high = layer[:0], self.lanes.start, self.lanes.stop
        if high - low == self.table.lanes:
            return layer
        for start in range(0, len(layer), self.table.lanes):
            cropped += layer[start + low : start + high]
        return cropped


@cython.final
@cython.cclass
class _Moves:
    """The moves from one node at a time, gathered along the chains: `count` of them, by target and kind."""

    table: Any
    buffers: list[array[int]]
    nodes: Index
    block: Index
    count: Index
    first: Ints  # by slot, the first edge of the block that leaves it, or -1
    following: Ints  # by edge, the next one that leaves the same slot
    targets: Ints
    kinds: Ints
    ranks: Ints
    shifts: Ints

    def __init__(self, table: CostTable) -> None:
        edges = table.edges
        self.table, self.nodes, self.block = table, edges.nodes, -1
        self.buffers = [
            zeros(size, "q") for size in (edges.slots, len(edges.sources), edges.width, edges.width)
        ]
        self.first, self.following = as_ints(self.buffers[0]), as_ints(self.buffers[1])
        self.targets, self.kinds = as_ints(self.buffers[2]), as_ints(self.buffers[3])
        self.ranks, self.shifts = as_ints(edges.ranks), as_ints(table.shifts)

    @cython.cfunc
    def gather(self, gap: Index, node: Index) -> Flag:
        edges = self.table.edges
        if self.block != edges.schedule[gap]:
            self.link(edges, edges.schedule[gap])
        self.count = 0
        targets, kinds = as_ints(edges.targets), as_ints(self.table.kinds)
        entry = self.first[node]
        while entry >= 0:
            edge, kind = entry, kinds[entry]  # of the edges of one move, only one has a weight
            while edge >= 0:
                if targets[edge] >= 2 * self.nodes:
                    edge = self.first[targets[edge]]
                    continue
                self.targets[self.count], self.kinds[self.count] = (
                    targets[edge] - self.nodes,
                    kind or kinds[edge],
                )
                self.count += 1
                edge = -1 if edge == entry else self.following[edge]
            entry = self.following[entry]
        return True

    @cython.cfunc
    def link(self, edges: Any, block: Index) -> Flag:
        """In the order of the edges, so that a slot of a chain has its node first and then the rest."""
        slots: Index = edges.slots
        start: Index = edges.offsets[block]
        stop: Index = edges.offsets[block + 1]
        sources = as_ints(edges.sources)
        for slot in range(slots):
            self.first[slot] = -1
        for edge in range(stop - 1, start - 1, -1):
            self.following[edge], self.first[sources[edge]] = self.first[sources[edge]], edge
        self.block = block
        return True


@cython.cfunc
def _best(moves: _Moves, layer: Cells, prices: Cells, lanes: Index, room: Index, after: Any) -> Any:
    """(cell, rank, node, room) of the first move, by cost and then rank, that comes `after` an option."""
    best: Index = -1
    least = prices[0]
    for index in range(moves.count):
        node, kind = moves.targets[index], moves.kinds[index]
        if moves.shifts[kind] <= room:
            cell = layer[node * lanes + room - moves.shifts[kind]] + prices[kind]
            wins = (
                best < 0
                or cell < least
                or (cell == least and moves.ranks[node] < moves.ranks[moves.targets[best]])
            )
            if wins and (after is None or (cell, moves.ranks[node]) > after[:2]):
                best, least = index, cell
    if best < 0:
        return None
    return (
        least,
        moves.ranks[moves.targets[best]],
        moves.targets[best],
        room - moves.shifts[moves.kinds[best]],
    )


@cython.cfunc
def _meet(before: Cells, after: Cells, own: Cells, least: Cells, table: Any, limit: Any) -> Any:
    """Lower `least` to the cheapest whole path through each rank. Both halves include its `own` cost."""
    nodes: Index = table.edges.nodes
    lanes: Index = table.lanes
    ranks = as_ints(table.edges.ranks)
    for node in range(nodes):
        rank = ranks[node]
        if own[rank] <= limit:
            for lane in range(lanes):
                whole = before[node * lanes + lane] + after[(node + 1) * lanes - 1 - lane] - own[rank]
                least[rank] = min(least[rank], whole)
