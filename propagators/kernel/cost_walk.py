# cython: infer_types=True, boundscheck=False, wraparound=False
"""Paths through a table by cost: the sweep finds what each node has yet to pay, and a walk follows that.

It takes the cheapest move, or after a soft sweep one at random.
"""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Callable
from itertools import chain
from typing import Any

from propagators.graphs.shortest_paths import Option
from propagators.inputs.domains import Domains
from propagators.kernel.cost_table import CostTable
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.limits import check_deadline
from propagators.support.native import (
    INFINITY,
    Cells,
    Flag,
    Index,
    Ints,
    Real,
    Reals,
    as_ints,
    as_objects,
    as_reals,
    exp,
    held_ints,
)

# Past this, making a layer of floats again is quicker than getting fresh memory to keep it in.
_SPARE_BYTES = 1 << 21
# But not a layer of fewer cells, whose time goes to the calls around it.
_FEW_CELLS = 64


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
    checkpoints: Any  # by position
    # The layers that were last made again: from `end` back to `start`, in the partial sums `low` to `high`.
    remade: list[Any]
    start: Index
    end: Index
    low: Index
    high: Index
    # Of the latest `cheapest`, if costs are rounded: how much dearer any other move was, at the least, and
    # how often it took each kind of edge.
    closest_call: Real
    uses: array[int]
    first_cost: Real  # of a first move in the latest `draw`

    def __init__(
        self,
        table: CostTable,
        domains: Domains,
        make_pricing: Callable[[CostTable, list[dict[int, Any]]], Any],
        finals: list[Any],
    ) -> None:
        """`finals` has the cost of each outcome, or `None`."""
        self.table, self.values = table, table.given_values(domains)
        self.pricing = pricing = make_pricing(table, self.values)
        is_wide = pricing.in_floats and table.edges.nodes * table.partial_sums > _FEW_CELLS
        self.sweep = table.sweep(pricing.semiring(table), pricing.of_ranks, _SPARE_BYTES if is_wide else None)
        self.finals = self._layer(finals)
        self.partial_sums = table.partial_sums
        self.in_floats = pricing.in_floats
        self.prices = pricing.of_edges
        self.moves = _Moves(table)
        self.furthest = min(max(table.shifts), table.partial_sums)
        self.checkpoints = {}
        self.remade = [None] * self.sweep.stride
        self.start = 0
        self.end = -1

    @property
    def origin(self) -> int:
        return self.partial_sums - 1

    @property
    def rounds(self) -> bool:
        return bool(self.pricing.rounds)

    def option(self, position: Index, place: int, after: Option | None) -> Option | None:
        least = self.choose(position, place, after, False)
        if self.moves.best < 0 or (cost := self.pricing.cost(least)) is None:
            return None
        rank = self.moves.ranks[self.moves.targets[self.moves.best]]
        value = None if position == len(self.values) else self.values[position][rank]
        return cost, rank, self.onward(place), value

    def cheapest(self) -> tuple[Any, list[Any], int] | None:
        if (first := self.option(0, self.origin, None)) is None:
            return None
        cell: Index = self.origin
        moves = self.moves
        values = []
        rounds: Flag = self.pricing.rounds
        self.closest_call, self.uses = INFINITY, zeros(len(self.prices), "q")
        for position in range(len(self.values) + 1):
            self.choose(position, cell, None, rounds)
            as_ints(self.uses)[moves.kinds[moves.best]] += 1
            if position < len(self.values):
                values.append(self.values[position][moves.ranks[moves.targets[moves.best]]])
            cell = self.onward(cell)
            if position & 1023 == 0:
                check_deadline()
        return first[0], values, cell

    @property
    def margin(self) -> Any:
        """Return by how much the latest cheapest path beat every other, in rounded costs."""
        return INFINITY if self.closest_call == INFINITY else self.pricing.cost(self.closest_call)

    @property
    def edge_prices(self) -> Any:
        return self.pricing.edge_prices

    @property
    def penalty_paid(self) -> Any:
        """The exact penalty of the latest cheapest path."""
        return sum([penalty * uses for penalty, uses in zip(self.table.penalties, self.uses) if uses])

    @property
    def drawn_cost(self) -> float:
        """About what all paths cost together, after a `draw`."""
        return self.first_cost

    @cython.cfunc
    def choose(self, position: Index, cell: Index, after: Any, minds_margin: Flag) -> Any:
        """Set the moves' `best` to the cheapest from a cell that comes `after` an option; return its cost."""
        moves = self.moves
        moves.gather(position, cell // self.partial_sums)
        layer = (
            self.finals if position == len(self.values) else self.suffixes(position, cell % self.partial_sums)
        )
        partial_sums: Index = len(layer) // moves.nodes
        room: Index = cell % self.partial_sums - (self.low if partial_sums < self.partial_sums else 0)
        if not self.in_floats:
            return _best(moves, as_objects(layer), as_objects(self.prices), partial_sums, room, after)
        least: Real = _best(moves, as_reals(layer), as_reals(self.prices), partial_sums, room, after)
        for index in range(moves.count if minds_margin else 0):
            cost: Real = _cost_of(moves, index, as_reals(layer), as_reals(self.prices), partial_sums, room)
            if index != moves.best and cost - least < self.closest_call:
                self.closest_call = cost - least
        return least

    @cython.cfunc
    @cython.exceptval(-1)
    def onward(self, cell: Index) -> Index:
        """Return the cell to which the best move leads from a cell."""
        moves = self.moves
        room = cell % self.partial_sums - moves.shifts[moves.kinds[moves.best]]
        return moves.targets[moves.best] * self.partial_sums + room

    def draw(self, count: Index, random: Callable[[], float]) -> list[tuple[list[Any], int]] | None:
        """Draw some sequences by their chances, each with its outcome.

        They all walk at once, layer by layer.
        """
        moves, prices = self.moves, as_reals(self.prices)
        cells: array[int] = array("q", [self.origin]) * count
        sequences: list[list[Any]] = [[] for _ in range(count)]
        position: Index
        for position, layer in enumerate(chain(self.sweep.suffixes(self.finals), [self.finals])):
            for walker in range(max(count, position == 0)):
                cell: Index = as_ints(cells)[walker] if count else self.origin
                moves.gather(position, cell // self.partial_sums)
                if not _draw(
                    moves, as_reals(layer), prices, self.partial_sums, cell % self.partial_sums, random()
                ):
                    return None
                if position == 0:
                    self.first_cost = _cost_of(
                        moves,
                        moves.best,
                        as_reals(layer),
                        prices,
                        self.partial_sums,
                        cell % self.partial_sums,
                    )
                if count:
                    as_ints(cells)[walker] = self.onward(cell)
                if count and position < len(self.values):
                    sequences[walker].append(self.values[position][moves.ranks[moves.targets[moves.best]]])
                if walker & 1023 == 1023:
                    check_deadline()
        return list(zip(sequences, cells))

    def chances(self) -> tuple[list[dict[Any, float]], list[Any]] | None:
        """Return each value's chance, and what the sequences with each outcome cost, after a soft sweep."""
        rank: Index
        pricing = self.pricing
        ranks = self.moves.ranks
        prefixes = self.sweep.prefixes(self._layer([0]))
        shares: array[float] = pricing.nowhere[:]
        by_rank = as_reals(shares)
        through = []
        for position, (after, before) in enumerate(zip(self.sweep.suffixes(self.finals), prefixes)):
            rank_weights = pricing.of_ranks(position)
            for rank in range(len(shares)):
                by_rank[rank] = 0
            total: Real = _share_out(before, after, as_reals(rank_weights), ranks, self.partial_sums, by_rank)
            if not total:
                return None
            values: dict[int, Any] = self.values[position]
            through.append({value: by_rank[rank] / total for rank, value in values.items()})
        return through, self._by_outcome(next(prefixes))

    def outcome_costs(self) -> list[Any]:
        return self._by_outcome(deque(self.sweep.prefixes(self._layer([0])), maxlen=1)[0])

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
        return through, self._by_outcome(next(prefixes))

    def _by_outcome(self, last: Any) -> list[Any]:
        """The costs in the last layer of prefixes, in the order of the outcomes."""
        starts = range(0, len(self.table.outcomes), self.partial_sums)
        ends = [last[start : start + self.partial_sums][::-1] for start in starts]
        return [self.pricing.cost(cell) for cells in ends for cell in cells]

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
            end: Index = position if len(self.remade) == 1 else self.sweep.checkpoint_from(position)
            if position == end:
                return self.checkpoints[end]
            self.start, self.end = position, end
            self.low = max(0, room - (end + 1 - position) * self.furthest)
            self.high = room
            # Each takes the place of an old one, so that its memory is used again and not given back.
            for index, layer in enumerate(
                self.sweep.back_from(self.cropped(self.checkpoints[end]), end, position)
            ):
                self.remade[index] = layer
        return self.remade[self.end - position]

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
    stage: Index
    count: Index
    best: Index
    first: Ints  # by slot, the first edge of the stage that leaves it, or -1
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
        self.stage = -1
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
        if self.stage != self.schedule[gap]:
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
    def link(self, edges: Any, stage: Index) -> Flag:
        """Link a stage's edges by source, in order, so that a slot of a chain has its node first."""
        slots: Index = edges.slots
        start: Index = edges.offsets[stage]
        stop: Index = edges.offsets[stage + 1]
        sources = as_ints(edges.sources)
        for slot in range(slots):
            self.first[slot] = -1
        for edge in range(stop - 1, start - 1, -1):
            self.following[edge] = self.first[sources[edge]]
            self.first[sources[edge]] = edge
        self.stage = stage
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


@cython.cfunc
@cython.exceptval(-1)
def _draw(moves: _Moves, layer: Reals, prices: Reals, partial_sums: Index, room: Index, dice: Real) -> Flag:
    """Set `best` to a move drawn by its chance, with `dice` from 0 to 1. False if there is none."""
    least: Real = INFINITY
    total: Real = 0
    for index in range(moves.count):
        least = min(least, _cost_of(moves, index, layer, prices, partial_sums, room))
    if least == INFINITY:
        return False
    for index in range(moves.count):
        total += exp(least - _cost_of(moves, index, layer, prices, partial_sums, room))
    dice *= total
    for index in range(moves.count):
        chance: Real = exp(least - _cost_of(moves, index, layer, prices, partial_sums, room))
        if chance > 0 and dice >= 0:
            moves.best = index
        dice -= chance
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cost_of(
    moves: _Moves, index: Index, layer: Reals, prices: Reals, partial_sums: Index, room: Index
) -> Real:
    kind = moves.kinds[index]
    if moves.shifts[kind] > room:
        return INFINITY
    return layer[moves.targets[index] * partial_sums + room - moves.shifts[kind]] + prices[kind]


@cython.cfunc
@cython.exceptval(-1)
def _share_out(
    prefixes: array[float],
    suffixes: array[float],
    rank_weights: Reals,
    ranks: Ints,
    partial_sums: Index,
    shares: Reals,
) -> Real:
    """Add the chances of the paths through each rank to its share, in some unit, and return their total."""
    before = as_reals(prefixes)
    after = as_reals(suffixes)
    least: Real = INFINITY
    total: Real = 0
    for is_adding in range(2):
        for node in range(len(prefixes) // partial_sums):
            rank_weight = rank_weights[ranks[node]]
            for partial_sum in range(partial_sums if rank_weight < INFINITY else 0):
                cost = (
                    before[node * partial_sums + partial_sum]
                    + after[(node + 1) * partial_sums - 1 - partial_sum]
                )
                if not is_adding:
                    least = min(least, cost - rank_weight)
                elif cost < INFINITY:
                    chance: Real = exp(least - (cost - rank_weight))
                    shares[ranks[node]] += chance
                    total += chance
    return total
