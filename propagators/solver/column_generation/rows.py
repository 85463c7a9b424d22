"""The rows of the master: sums across blocks, each with a convex cost of its total."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from propagators.mdd.diagram import MDD
from propagators.model.model import Origins
from propagators.model.pricing import Costs
from propagators.solver.column_generation.decomposition import Decomposition
from propagators.solver.column_generation.hulls import Hull, added, hull_of, shared_out, within
from propagators.solver.column_generation.scale import Scale
from propagators.solver.compile.space import BoundedSum
from propagators.support.limits import interruptible
from propagators.support.native import FAR

_AMOUNT_BITS = 20  # a sum with larger amounts is rounded, so that multipliers can be fine enough

Amounts = dict[int, dict[int, int]]
"""Amounts say what each value that is left adds to a sum, by variable."""


class Row(NamedTuple):
    amounts: Amounts
    hull: Hull
    origins: Origins = ()


class Rows:
    """These are the `rows` of a decomposition, with what is paid outside them and the blocks' graphs.

    That is the `constant`, and the `costs` of free variables' values. All is in the unit of the scale.
    """

    def __init__(self, decomposition: Decomposition, costs: Costs, scale: Scale) -> None:
        self.space = space = decomposition.space
        self.store = space.store
        self.scale = scale
        self.constant = 0
        self.costs: Amounts = {}
        for variable, by_value in interruptible(costs.items()):
            self._pay(variable, [scale.of_cost(by_value[value]) for value in self.store.domain(variable)])
        self._pay_settled_penalties()
        given = [
            *(
                self._of_mdd(mdd)._replace(origins=origins)
                for mdd, origins in interruptible(decomposition.sums)
            ),
            *(self._of_bounds(bounded)._replace(origins=bounded.origins) for bounded in space.bounded_sums),
        ]
        uses = Counter(variable for row in given for variable in row.amounts)
        private = {variable for variable in space.results - decomposition.homes.keys() if uses[variable] == 1}
        merged: dict[object, Row] = {}
        for row in interruptible(given):
            origins = row.origins
            row = self._from_zero(self._without_result(row, private))
            key = tuple((variable, *by_value.values()) for variable, by_value in sorted(row.amounts.items()))
            if (same := merged.get(key)) is not None:
                row, origins = row._replace(hull=added(row.hull, same.hull)), same.origins + origins
            merged[key] = row._replace(origins=origins)
        self.rows = list(merged.values())

    def _pay(self, variable: int, costs: list[int]) -> None:
        """Add to the cost of each value that is left."""
        if len(costs) == 1:
            self.constant += costs[0]
        elif any(costs):
            by_value = self.costs.setdefault(variable, dict.fromkeys(self.store.domain(variable), 0))
            for value, cost in zip(by_value, costs):
                by_value[value] += cost

    def _pay_settled_penalties(self) -> None:
        """Take the penalties of the MDDs with one free variable at most as costs of its values."""
        store = self.store
        values = [store.next_value(variable, -1) for variable in range(store.count)]
        for propagator in interruptible(self.space.priced):
            if propagator.free() < 2:
                variable = max(propagator.variables, key=store.size)
                costs = []
                for value in store.domain(variable):
                    values[variable] = value
                    costs.append(self.scale.of_penalty(propagator.mdd.penalty(values)))
                self._pay(variable, costs)

    def _of_mdd(self, mdd: MDD) -> Row:
        amounts: Amounts = {}
        for layer in mdd.layers:
            values = self.store.domain(layer.variable)
            by_value = amounts.setdefault(layer.variable, dict.fromkeys(values, 0))
            for value, amount in zip(values, layer.amounts(values)):
                by_value[value] += amount
            if layer.is_priced:
                self._pay(layer.variable, list(map(self.scale.of_penalty, layer.arc_costs(values))))
        totals = filter(mdd.allows, range(len(mdd.totals)))
        return Row(amounts, hull_of((total, self.scale.of_penalty(mdd.final(total))) for total in totals))

    def _of_bounds(self, bounded: BoundedSum) -> Row:
        """Return the row of a sum that has no MDD. Rounding down takes less than 1 off each of its terms."""
        amounts = {
            variable: {value: by_value[value] for value in self.store.domain(variable)}
            for variable, by_value in interruptible(bounded.amounts.items())
        }
        row = self._from_zero(Row(amounts, hull_of([(bounded.least, 0), (bounded.most, 0)])))
        largest = max((max(by_value.values()) for by_value in row.amounts.values()), default=0)
        if not row.hull or (bits := largest.bit_length() - _AMOUNT_BITS) <= 0:
            return row
        rounded = {
            variable: {value: amount >> bits for value, amount in by_value.items()}
            for variable, by_value in interruptible(row.amounts.items())
        }
        least = (row.hull[0][0] >> bits) - len(rounded)
        return Row(rounded, hull_of([(least, 0), (row.hull[-1][0] >> bits, 0)]))

    def _without_result(self, row: Row, private: set[int]) -> Row:
        """Drop a result variable that nothing else reads. Its costs become those of the total."""
        result = next((variable for variable in row.amounts if variable in private), None)
        if result is None or len(row.amounts) == 1:
            return row
        costs = self.costs.pop(result, {})
        own = hull_of((-amount, costs.get(value, 0)) for value, amount in row.amounts.pop(result).items())
        return Row(row.amounts, shared_out(row.hull, own))

    def _from_zero(self, row: Row) -> Row:
        """Return the row with 0 as each variable's least amount, and without those that then add nothing."""
        amounts: Amounts = {}
        start = 0
        for variable, by_value in row.amounts.items():
            least = min(by_value.values())
            start += least
            if least < max(by_value.values()):
                amounts[variable] = (
                    {value: each - least for value, each in by_value.items()} if least else by_value
                )
        return Row(amounts, within(row.hull, start, FAR))
