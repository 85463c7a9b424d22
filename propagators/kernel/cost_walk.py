# cython: infer_types=True, boundscheck=False, wraparound=False
"""Cheapest paths through a table: the sweep finds what each node has yet to pay, and a walk follows that."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

from propagators.graphs.shortest_paths import Option
from propagators.inputs.costs import ScaledCosts
from propagators.inputs.domains import Domains
from propagators.kernel.cost_table import CostTable
from propagators.kernel.pricing import Pricing
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.native import Cells, Flag, Index, Ints, as_ints, as_objects, as_reals, held_ints

# Past this, making a layer of floats again is quicker than getting fresh memory to keep it in.
_SPARE_BYTES = 1 << 21


@cython.final
@cython.cclass
class TablePaths:
    """The kernel's `PricedPaths`. A place is a cell of a layer of suffixes: a node and the room in a sum."""

    table: Any
    values: list[dict[int, Any]]  # by position and rank, as they were given
    pricing: Any
    in_floats: Flag
    prices: Any
    sweep: Any
    finals: Any
    moves: _Moves
    partial_sums: Index
    furthest: Index  # the greatest shift
    checkpoints: dict[int, Any]
    # The layers that were last made again: from `end` back to `start`, in the partial sums `low` to `high`.
    block: list[Any]
    start: Index
    end: Index
    low: Index
    high: Index

    def __init__(
        self,
        table: CostTable,
        domains: Domains,
        scaled_costs: ScaledCosts,
        finals: list[int | None],
        may_round: bool,
        tick: Callable[[], Any],
    ) -> None:
        """`finals` has the cost of each outcome, or `None`."""
        self.table, self.values = table, table.given_values(domains)
        self.pricing = pricing = Pricing(table, self.values, scaled_costs, may_round, tick)
        self.sweep = table.sweep(
            pricing.semiring(table), pricing.of_ranks, _SPARE_BYTES if pricing.in_floats else None
        )
        self.finals = self._layer(finals)
        self.partial_sums = table.partial_sums
        self.in_floats = pricing.in_floats
        self.prices = pricing.of_edges
        self.moves = _Moves(table)
        self.furthest = min(max(table.shifts), table.partial_sums)
        self.checkpoints = {}
        self.block = [None] * self.sweep.stride
        self.start = 0
        self.end = -1

    @property
    def origin(self) -> int:
        return self.partial_sums - 1

    @property
    def rounds(self) -> bool:
        return bool(self.pricing.rounds)

    def option(self, position: Index, place: int, after: Option | None) -> Option | None:
        pricing = self.pricing
        moves = self.moves
        is_last = position == len(self.values)
        cell: Index = place
        moves.gather(position, cell // self.partial_sums)
        layer = self.finals if is_last else self.suffixes(position, cell % self.partial_sums)
        partial_sums: Index = len(layer) // moves.nodes
        room: Index = cell % self.partial_sums - (self.low if partial_sums < self.partial_sums else 0)
        if self.in_floats:
            least = _best(moves, as_reals(layer), as_reals(self.prices), partial_sums, room, after)
        else:
            least = _best(moves, as_objects(layer), as_objects(self.prices), partial_sums, room, after)
        if moves.best < 0 or (cost := pricing.cost(least)) is None:
            return None
        node = moves.targets[moves.best]
        onward = node * self.partial_sums + cell % self.partial_sums - moves.shifts[moves.kinds[moves.best]]
        return cost, moves.ranks[node], onward, None if is_last else self.values[position][moves.ranks[node]]

    def least_costs(self) -> tuple[list[dict[Any, int]], list[Any]]:
        table = self.table
        pricing = self.pricing
        prefixes = self.sweep.prefixes(self._layer([0]))
        through = []
        for position, (after, before) in enumerate(zip(self.sweep.suffixes(self.finals), prefixes)):
            rank_weights = pricing.of_ranks(position)
            least = pricing.nowhere[:]
            if self.in_floats:
                _meet(
                    as_reals(before),
                    as_reals(after),
                    as_reals(rank_weights),
                    as_reals(least),
                    table,
                    pricing.most,
                )
            else:
                _meet(
                    as_objects(before),
                    as_objects(after),
                    as_objects(rank_weights),
                    as_objects(least),
                    table,
                    pricing.most,
                )
            costs = {value: pricing.cost(least[rank]) for rank, value in self.values[position].items()}
            through.append({value: cost for value, cost in costs.items() if cost is not None})
        last, partial_sums = next(prefixes), table.partial_sums
        ends = [
            last[start : start + partial_sums][::-1] for start in range(0, len(table.outcomes), partial_sums)
        ]
        return through, [pricing.cost(cell) for cells in ends for cell in cells]

    def _layer(self, costs: list[Any]) -> Any:
        """A layer that begins with these."""
        missing = self.table.edges.nodes * self.table.partial_sums - len(costs)
        return self.pricing.cells(costs) + self.pricing.cells([None]) * missing

    @cython.cfunc
    def suffixes(self, position: Index, room: Index) -> Any:
        """A position's layer: whole, or the partial sums from `low` that a walk with this room can need."""
        low: Index = max(0, room - (self.end + 1 - position) * self.furthest)
        if not (self.start <= position <= self.end and self.low <= low and room <= self.high):
            self.checkpoints = self.checkpoints or self.sweep.checkpoints(self.finals)
            end: Index = self.sweep.checkpoint_from(position)
            if position == end:
                return self.checkpoints[end]
            self.start, self.end = position, end
            self.low = max(0, room - (end + 1 - position) * self.furthest)
            self.high = room
            # Each takes the place of an old one, so that its memory is used again and not given back.
            for index, layer in enumerate(
                self.sweep.back_from(self.cropped(self.checkpoints[end]), end, position)
            ):
                self.block[index] = layer
        return self.block[self.end - position]

    @cython.cfunc
    def cropped(self, layer: Any) -> Any:
        cropped, partial_sums = layer[:0], self.table.partial_sums
        if self.high + 1 - self.low == partial_sums:
            return layer
        for start in range(0, len(layer), partial_sums):
            cropped += layer[start + self.low : start + self.high + 1]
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
    best: Index
    first: Ints  # by slot, the first edge of the block that leaves it, or -1
    following: Ints  # by edge, the next one that leaves the same slot
    targets: Ints
    kinds: Ints
    schedule: Ints
    edge_targets: Ints
    edge_kinds: Ints
    ranks: Ints
    shifts: Ints

    def __init__(self, table: CostTable) -> None:
        edges = table.edges
        self.table = table
        self.nodes = edges.nodes
        self.block = -1
        self.buffers = []
        self.first = held_ints(self.buffers, zeros(edges.slots, "q"))
        self.following = held_ints(self.buffers, zeros(len(edges.sources), "q"))
        self.targets = held_ints(self.buffers, zeros(edges.width, "q"))
        self.kinds = held_ints(self.buffers, zeros(edges.width, "q"))
        self.schedule = as_ints(edges.schedule)
        self.edge_targets = as_ints(edges.targets)
        self.edge_kinds = as_ints(table.kinds)
        self.ranks = as_ints(edges.ranks)
        self.shifts = as_ints(table.shifts)

    @cython.cfunc
    @cython.exceptval(-1)
    def gather(self, gap: Index, node: Index) -> Flag:
        if self.block != self.schedule[gap]:
            self.link(self.table.edges, self.schedule[gap])
        self.count = 0
        targets = self.edge_targets
        kinds = self.edge_kinds
        entry = self.first[node]
        while entry >= 0:
            edge, kind = entry, kinds[entry]  # of the edges of one move, only one has a weight
            while edge >= 0:
                if targets[edge] >= 2 * self.nodes:
                    edge = self.first[targets[edge]]
                    continue
                self.targets[self.count] = targets[edge] - self.nodes
                self.kinds[self.count] = kind or kinds[edge]
                self.count += 1
                edge = -1 if edge == entry else self.following[edge]
            entry = self.following[entry]
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def link(self, edges: Any, block: Index) -> Flag:
        """Link a block's edges by source, in order, so that a slot of a chain has its node first."""
        slots: Index = edges.slots
        start: Index = edges.offsets[block]
        stop: Index = edges.offsets[block + 1]
        sources = as_ints(edges.sources)
        for slot in range(slots):
            self.first[slot] = -1
        for edge in range(stop - 1, start - 1, -1):
            self.following[edge] = self.first[sources[edge]]
            self.first[sources[edge]] = edge
        self.block = block
        return True


@cython.cfunc
def _best(moves: _Moves, layer: Cells, prices: Cells, partial_sums: Index, room: Index, after: Any) -> Any:
    """Set `best` to the first move, by cost and then rank, that comes `after` an option; return its cost."""
    best = -1
    best_rank = 0
    least = prices[0]
    for index in range(moves.count):
        node, kind = moves.targets[index], moves.kinds[index]
        if moves.shifts[kind] <= room:
            cell = layer[node * partial_sums + room - moves.shifts[kind]] + prices[kind]
            rank = moves.ranks[node]
            wins = best < 0 or cell < least or (cell == least and rank < best_rank)
            if wins and (after is None or (cell, rank) > after[:2]):
                best = index
                best_rank = rank
                least = cell
    moves.best = best
    return least


@cython.cfunc
def _meet(before: Cells, after: Cells, rank_weights: Cells, least: Cells, table: Any, limit: Any) -> Any:
    """Lower `least` to the cheapest whole path through each rank. Both halves include the rank's weight."""
    nodes: Index = table.edges.nodes
    partial_sums: Index = table.partial_sums
    ranks = as_ints(table.edges.ranks)
    for node in range(nodes):
        rank = ranks[node]
        if rank_weights[rank] <= limit:
            for partial_sum in range(partial_sums):
                whole = (
                    before[node * partial_sums + partial_sum]
                    + after[(node + 1) * partial_sums - 1 - partial_sum]
                    - rank_weights[rank]
                )
                least[rank] = min(least[rank], whole)
