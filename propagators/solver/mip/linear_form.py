"""The linear form of a space: each sum is a row, and each other MDD is one unit of flow.

It is exact in whole numbers. It is a relaxation: it leaves out huge MDDs, and what has neither form.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, count, pairwise
from typing import NamedTuple

import numpy as np

from propagators.lp.arrays import Array
from propagators.lp.mip import Program
from propagators.mdd.diagram import MDD
from propagators.model.model import WIDE
from propagators.model.pricing import Costs
from propagators.model.segments import segment_starts
from propagators.solver.compile.space import Space
from propagators.solver.engine.store import Store
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible

LARGEST = 1 << 44
"""No cost, amount or limit is larger, so that HiGHS's floats hold them all and still have digits to spare."""

_ONE = 0  # the column that is always 1

Entries = list[tuple[int, int]]
"""Entries are columns, each with its amount."""

_Rows = list[Sequence[int]]  # each has a number for each value that a variable has left


class Encoding(NamedTuple):
    """An encoding has the columns of one variable. In each segment, one says if the value lies there."""

    values: Sequence[int]  # that are left
    starts: list[int]  # the place in `values` of each segment
    chosen: list[int]  # by segment, the column that is 1 if it has the value
    offsets: list[int]  # and the column that says how far along, or -1 in a segment of one value

    def entries(self, amounts: Sequence[int]) -> Entries:
        """Return the entries that add up to the amount of the value, given that of each one that is left."""
        entries = [(column, amounts[start]) for column, start in zip(self.chosen, self.starts)]
        for start, offset in zip(self.starts, self.offsets):
            if offset >= 0:
                entries.append((offset, amounts[start + 1] - amounts[start]))
        return entries

    def value(self, solution: Array) -> int:
        """Return the value that a solution stands for, or one near it if that is no true solution."""
        segment = int(np.argmax(solution[self.chosen]))
        along = solution[self.offsets[segment]] if self.offsets[segment] >= 0 else 0
        return self.values[min(max(self.starts[segment] + round(along), 0), len(self.values) - 1)]

    def columns(self, value: int) -> Entries:
        """Return what each column is for a value."""
        place = min(bisect_left(self.values, value), len(self.values) - 1)
        own = bisect_right(self.starts, place) - 1
        entries = [(column, int(segment == own)) for segment, column in enumerate(self.chosen)]
        along = place - self.starts[own]
        return entries + [
            (column, along * (at == own)) for at, column in enumerate(self.offsets) if column >= 0
        ]


class LinearForm:
    """A linear form has the `program` of a space under its present domains, and each variable's encoding."""

    def __init__(self, space: Space, costs: Costs, penalty_unit: int) -> None:
        self.store = store = space.store
        self.penalty_unit = penalty_unit
        self.most_one_hot = space.parameters.most_one_hot_values
        self._costs: list[int] = []  # by column, as are the next two
        self._upper: list[int] = []
        self._is_integer: list[bool] = []
        self._limits: list[tuple[int, int]] = []  # by row
        self._entries: list[tuple[int, int, int]] = []
        self._add_row([(self._add_column(1), 1)], 1, 1)
        self._live = [_live_values(store, variable) for variable in interruptible(range(store.count))]
        mdds = [mdd for each in space.telling_mdds() for mdd in _flows_of(each, space)]
        most_edges = space.parameters.most_flow_edges
        mdds = [mdd for mdd in mdds if mdd.is_sum or mdd.edges <= most_edges]  # as on a wide sequence
        if sum(mdd.edges for mdd in mdds if not mdd.is_sum) > most_edges:
            raise TooLargeError("a MIP would have too many edges in its flows")
        self.encodings = self._encodings(space, mdds, costs)
        for variable, by_value in interruptible(costs.items()):
            self._pay(self._amount(variable, by_value))
        for bounded in interruptible(space.bounded_sums):
            terms = (self._amount(*term) for term in bounded.amounts.items())
            self._add_row([entry for term in terms for entry in term], bounded.least, bounded.most)
        for mdd in interruptible(mdds):
            self._add_total(mdd, self._add_sum(mdd) if mdd.is_sum else self._add_flow(mdd))
        self.program = self._program()
        store.add_work(3000 * len(self._entries) + 50_000 * store.count)

    def values(self, solution: Array) -> list[int]:
        """Return the value of each variable in a solution."""
        solution = np.nan_to_num(solution)
        return [encoding.value(solution) for encoding in self.encodings]

    def columns(self, values: Sequence[int], variables: Iterable[int]) -> tuple[Array, Array]:
        """Return the columns of some variables, and what they are in a solution with these `values`."""
        entries = dict(entry for each in variables for entry in self.encodings[each].columns(values[each]))
        return np.array(list(entries), np.int64), np.array(list(entries.values()), np.int64)

    def limits(self, values: Sequence[int], kept: Iterable[int]) -> tuple[Array, Array]:
        """Return the limits of the columns if some variables keep their `values`.

        A wide one keeps only its segment, since an LP finds the best amount in that at little cost.
        """
        lower, upper = np.zeros_like(self.program.upper), self.program.upper.copy()
        columns, numbers = self.columns(values, kept)
        is_narrow = upper[columns] < WIDE
        lower[columns[is_narrow]] = upper[columns[is_narrow]] = numbers[is_narrow]
        return lower, upper

    def _encodings(self, space: Space, mdds: list[MDD], costs: Costs) -> list[Encoding]:
        amounts, labels = defaultdict[int, _Rows](list), defaultdict[int, _Rows](list)
        sums: list[Mapping[int, Sequence[int]]] = [
            costs,
            *(bounded.amounts for bounded in space.bounded_sums),
        ]
        for by_variable in interruptible(sums):
            for variable, by_value in by_variable.items():
                if not isinstance(by_value, range):
                    amounts[variable].append(self._of_live(variable, by_value))
        for mdd in interruptible(mdds):
            for layer in mdd.layers:
                live = list(self._live[layer.variable])
                if not mdd.is_sum:
                    labels[layer.variable].append(layer.labels_of(live))
                    continue
                amounts[layer.variable].append(layer.amounts(live))
                if layer.is_priced:
                    amounts[layer.variable].append(self._in_units(layer.arc_costs(live)))
        return [
            self._encode(live, amounts[variable], labels[variable])
            for variable, live in interruptible(enumerate(self._live))
        ]

    def _encode(self, values: Sequence[int], amounts: _Rows, labels: _Rows) -> Encoding:
        starts = segment_starts(values, amounts, labels)
        if len(starts) > 1 and len(values) <= self.most_one_hot:
            starts = list(range(len(values)))
        chosen = [_ONE] if len(starts) == 1 else [self._add_column(1) for _ in starts]
        offsets = []
        if len(starts) > 1:
            self._add_row([(column, 1) for column in chosen], 1, 1)
        for column, (start, end) in zip(chosen, pairwise([*starts, len(values)])):
            most = end - start - 1
            offsets.append(self._add_column(most) if most else -1)
            if most and column != _ONE:
                self._add_row([(offsets[-1], 1), (column, -most)], -most, 0)
        return Encoding(values, starts, chosen, offsets)

    def _add_sum(self, mdd: MDD) -> Entries:
        """Pay the penalties on the values of a sum, and return the entries of its total."""
        total: Entries = []
        for layer in mdd.layers:
            encoding = self.encodings[layer.variable]
            live = list(encoding.values)
            total += encoding.entries(layer.amounts(live))
            if layer.is_priced:
                self._pay(encoding.entries(self._in_units(layer.arc_costs(live))))
        return total

    def _add_flow(self, mdd: MDD) -> Entries:
        """Add a column for each edge, and return the entries of the total of their weights."""
        total: Entries = []
        entering: dict[int, Entries] = {0: [(_ONE, 1)]}
        for layer in interruptible(mdd.layers):
            encoding, balances, entering = self.encodings[layer.variable], entering, defaultdict(list)
            firsts = [encoding.values[start] for start in encoding.starts]
            by_label: dict[int, tuple[int, Entries]] = {}  # one of its values, and its row
            for label, value, column in zip(layer.labels_of(firsts), firsts, encoding.chosen):
                by_label.setdefault(label, (value, []))[1].append((column, 1))
            for value, reading in by_label.values():
                for node, balance in balances.items():
                    if (edge := layer.edge(node, value)) is not None:
                        column = self._add_column(1, is_integer=False)
                        self._pay([(column, int(layer.edge_penalty(node, value) * self.penalty_unit))])
                        balance.append((column, -1))
                        reading.append((column, -1))
                        entering[edge[0]].append((column, 1))
                        total.append((column, edge[1]))
                self._add_row(reading, 0, 0)
            for balance in balances.values():
                self._add_row(balance, 0, 0)
        return total

    def _add_total(self, mdd: MDD, total: Entries) -> None:
        """Hold the total of an MDD to those that it allows, and pay the penalty of each."""
        allowed = list(compress(count(), mdd.totals))
        finals = self._in_units(list(map(mdd.final, allowed)) if mdd.finals else [])
        if not any(finals) and allowed[-1] - allowed[0] < len(allowed):
            self._add_row(total, allowed[0], allowed[-1])
        else:
            encoding = self._encode(allowed, [finals] if finals else [], [])
            self._add_row(total + encoding.entries([-each for each in allowed]), 0, 0)
            self._pay(encoding.entries(finals) if finals else [])

    def _amount(self, variable: int, by_value: Sequence[int]) -> Entries:
        return self.encodings[variable].entries(self._of_live(variable, by_value))

    def _of_live(self, variable: int, by_value: Sequence[int]) -> Sequence[int]:
        if isinstance(live := self._live[variable], range):
            return by_value[live.start : live.stop]
        return [by_value[value] for value in live]

    def _in_units(self, penalties: list[int]) -> list[int]:
        return [int(penalty * self.penalty_unit) for penalty in penalties]

    def _add_column(self, upper: int, is_integer: bool = True) -> int:
        self._costs.append(0)
        self._upper.append(upper)
        self._is_integer.append(is_integer)
        return len(self._costs) - 1

    def _pay(self, entries: Entries) -> None:
        for column, cost in entries:
            self._costs[column] += cost

    def _add_row(self, entries: Entries, least: int, most: int) -> None:
        merged = dict[int, int]()
        for column, amount in entries:
            merged[column] = merged.get(column, 0) + amount
        constant = merged.pop(_ONE, 0) if self._limits else 0
        if any(merged.values()) or not least <= constant <= most:
            self._entries += [(len(self._limits), *entry) for entry in merged.items() if entry[1]]
            self._limits.append((least - constant, most - constant))

    def _program(self) -> Program:
        rows, columns, amounts = (_checked(field) for field in zip(*self._entries))
        least, most = (_checked(limits) for limits in zip(*self._limits))
        upper, is_integer = _checked(self._upper), np.array(self._is_integer, bool)
        return Program(_checked(self._costs), upper, is_integer, least, most, rows, columns, amounts)


def _flows_of(propagator: MddPropagator, space: Space) -> list[MDD]:
    """Return a conjoined MDD if it is hardly larger than its parts, as its LP is tighter, or else those."""
    parts = [built.mdd for built in space.conjuncts_of(propagator)]
    return (
        [propagator.mdd]
        if propagator.mdd.edges <= 2 * sum(mdd.edges for mdd in parts if not mdd.is_sum)
        else parts
    )


def _live_values(store: Store, variable: int) -> Sequence[int]:
    first, last = store.ends(variable)
    return range(first, last + 1) if last - first < store.size(variable) else store.domain(variable)


def _checked(numbers: Sequence[int]) -> Array:
    if max(numbers) > LARGEST or min(numbers) < -LARGEST:
        raise TooLargeError("a MIP would have too large numbers")
    return np.array(numbers, np.int64)
