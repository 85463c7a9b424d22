# cython: boundscheck=False, wraparound=False
"""Scaled costs as a sweep adds them up: in floats where those will do, or else in Python's integers."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Callable
from math import inf
from operator import mul
from typing import Any

from propagators.inputs.costs import ScaledCosts
from propagators.inputs.float_costs import FloatCosts
from propagators.inputs.ranking import once_each
from propagators.kernel.cost_semirings import CostSemiring, ExactCosts, PartialSumCosts, SoftMinimumCosts
from propagators.kernel.cost_table import CostTable
from propagators.support import uncompiled as cython
from propagators.support.native import (
    ABSOLUTE,
    INFINITY,
    PLAIN,
    SQUARED,
    Index,
    Ints,
    Real,
    Reals,
    as_ints,
    as_reals,
    blank_like,
    ints_from,
)

# Floats add whole numbers exactly below the first, and hold those of so many bits roughly.
_EXACT_IN_FLOATS, _FLOAT_BITS = 2**51, 1000
# A sweep of so many steps takes under 0.1 s even in Python's integers, so nothing is rounded. With a higher
# limit, a task just below it would take several times as long as a larger one.
_FEW_STEPS = 200_000
_KEPT_CELLS = 250_000


class Pricing:
    """A cell is a cost in that form. What cannot be done costs `never`, which takes a path past `most`."""

    def __init__(
        self,
        table: CostTable,
        values: list[dict[int, Any]],
        scaled_costs: ScaledCosts,
        may_round: bool,
        tick: Callable[[], Any],
    ) -> None:
        """`values` has those of each position, by rank. `tick` is called as a sweep passes a position."""
        self.scaled_costs = scaled_costs
        self.arity = len(scaled_costs.costs) - table.length
        self.ranks = once_each(lambda position: array("q", values[position]), values, values)
        self.of_ranks = _remembering(
            self._of_ranks, once_each(int, values, scaled_costs.costs[self.arity :]), tick
        )
        self.edge_prices = prices = [
            scaled_costs.whole(penalty) + sum(map(mul, amounts, map(scaled_costs.price, table.priced)))
            for penalty, amounts in zip(table.penalties, table.amounts)
        ]
        bound = scaled_costs.bound + (table.length + 1) * max(max(prices), -min(prices))
        self.rounds = may_round and bound >= _EXACT_IN_FLOATS and table.steps > _FEW_STEPS
        self.in_floats = self.rounds or bound < _EXACT_IN_FLOATS
        self.scale = 1 << max(0, bound.bit_length() - _FLOAT_BITS) if self.rounds else 1
        self.never: Any = inf if self.in_floats else 2 * bound + 1
        self.most: Any = sys.float_info.max if self.in_floats else bound
        self.of_edges = self.cells(prices)  # by kind
        self.nowhere = self.cells([None] * table.width)

    def semiring(self, table: CostTable) -> Any:
        if not self.in_floats:
            return ExactCosts(table, self.of_edges, self.never)
        return (PartialSumCosts if table.partial_sums > 1 else CostSemiring)(table, self.of_edges)

    def cells(self, costs: list[Any]) -> Any:
        if self.in_floats:
            return array("d", [inf if cost is None else cost / self.scale for cost in costs])
        return [self.never if cost is None else cost for cost in costs]

    def cost(self, cell: Any) -> Any:
        return None if cell > self.most else int(cell) * self.scale

    def _of_ranks(self, position: int) -> Any:
        variable, cells = self.arity + position, self.nowhere[:]
        cost = self.scaled_costs.costs[variable]
        factor = self.scaled_costs.factors[variable]
        # Beside a 0, the other numbers of a cost may be too large for floats.
        is_plain = factor and any(cost.numbers.ends) and not cost.numbers.infinite
        if self.in_floats and self.scale == 1 and is_plain:
            _price(
                cells, self.ranks[position], cost.numbers.floats, cost.loss, cost.stretch, cost.target, factor
            )
        else:
            for rank, cell in zip(self.ranks[position], self.cells(self.scaled_costs.of(variable))):
                cells[rank] = cell
        return cells


@cython.final
@cython.cclass
class _Rows:
    """This class spreads each position's row of float costs over the ranks."""

    costs: Any
    ranks: list[Any]
    columns: list[Any]
    nowhere: array[float]
    flat: Reals
    starts: Ints

    def __init__(self, costs: FloatCosts, ranks: list[array[int]], nowhere: array[float]) -> None:
        arity: Index = len(costs.columns) - len(ranks)
        self.costs = costs
        self.ranks = ranks
        self.columns = costs.columns[arity:]
        self.nowhere = nowhere
        self.flat = as_reals(costs.flat)
        self.starts = ints_from(as_ints(costs.starts), arity)

    def of_ranks(self, position: Index) -> Any:
        index: Index
        cells: array[float] = blank_like(self.nowhere, len(self.nowhere))
        by_rank: Reals = as_reals(cells)
        for index in range(len(cells)):
            by_rank[index] = INFINITY
        ranks: array[int] = self.ranks[position]
        columns: Ints = as_ints(self.columns[position])
        for index in range(len(ranks)):
            by_rank[as_ints(ranks)[index]] = self.flat[self.starts[position] + columns[index]]
        return cells


class FloatPricing:
    """The same for costs that are floats already. With `is_soft`, its sweep gives chances."""

    in_floats = rounds = True
    most = sys.float_info.max
    scale = 1

    def __init__(
        self, table: CostTable, values: list[dict[int, Any]], costs: FloatCosts, is_soft: bool
    ) -> None:
        self.is_soft = is_soft
        is_unscaled = costs.temperature == 1
        self.of_edges = (
            table.float_penalties if is_unscaled else array("d", map(costs.whole, table.penalties))
        )
        self.edge_prices = self.of_edges
        self.nowhere = array("d", [inf]) * table.width
        ranks = once_each(lambda position: array("q", values[position]), values, values)
        self.of_ranks = _Rows(costs, ranks, self.nowhere).of_ranks

    def semiring(self, table: CostTable) -> Any:
        if self.is_soft:
            return SoftMinimumCosts(table, self.of_edges)
        return (PartialSumCosts if table.partial_sums > 1 else CostSemiring)(table, self.of_edges)

    def cells(self, costs: list[Any]) -> Any:
        return array("d", [inf if cost is None else cost for cost in costs])

    def cost(self, cell: Any) -> Any:
        return None if cell == inf else cell


def _remembering(cells_at: Callable[[int], Any], firsts: list[int], tick: Any) -> Callable[[int], Any]:
    """Return `cells_at` with a memory.

    Readings repeat, so the cells of a position are often those of the first one like it.
    """
    known: dict[int, Any] = {}

    def remembered(position: Index) -> Any:
        tick()
        cells = known.get(firsts[position])
        if cells is None:
            cells = cells_at(position)
            if len(known) * len(cells) < _KEPT_CELLS:
                known[firsts[position]] = cells
        return cells

    return remembered


@cython.cfunc
@cython.exceptval(check=True)
def _price(
    cells: array[float],
    ranks: array[int],
    numbers: array[float],
    loss: Index,
    stretch: Real,
    target: Real,
    factor: Real,
) -> cython.void:
    """Write what `ScaledCosts.of` would give into the cells, in floats."""
    index: Index
    by_rank: Reals = as_reals(cells)
    rank_of: Ints = as_ints(ranks)
    number_of: Reals = as_reals(numbers)
    for index in range(len(ranks)):
        error: Real = number_of[index] * stretch - target
        if loss == SQUARED:
            error *= error
        elif loss != PLAIN:
            error = max(error, -error) if loss == ABSOLUTE else error != 0
        by_rank[rank_of[index]] = factor * error
