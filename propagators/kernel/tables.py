"""The graph of reachable configurations, with sets of values on its edges.

A row is a configuration, and a node is a row together with the rank of the current value. One rule
stands for all the edges from `xs` in one row to `ys` in another whose ranks are in its relation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from sys import getsizeof
from typing import Any

from glue import REJECTED
from propagators.automata.machine import END, EQUAL, GREATER, LESS, READS_X, READS_Y, Machine
from propagators.automata.results import Reducer
from propagators.kernel.bitsets import ABOVE, ANY, BELOW, SAME, bits, spread, words_for
from propagators.limits import Budget, breathe
from propagators.values import Kind

Rule = tuple[int, int, int, int, int, Any]
"""(source row, xs, relation, target row, ys, weight)"""

_RULE_BYTES = 500
_ROW_BYTES = 600


@dataclass
class Table:
    """In a folded table the aggregate is part of the row: no rule has a weight, and ends hold outcomes."""

    values: list[Sequence[Any]]  # by position; all the same list unless the table is unrolled
    reach: list[int]  # by row: the ranks with which it occurs
    starts: list[tuple[int, int, Any]] = field(default_factory=list)  # (row, ys, weight)
    steps: list[list[Rule]] = field(default_factory=list)  # one for all positions, or one for each gap
    ends: list[tuple[int, int, Any]] = field(default_factory=list)  # (row, xs, weight)
    size: int = 0  # estimated bytes

    @property
    def width(self) -> int:
        return max(map(len, self.values))

    def weights(self) -> set[Any]:
        return {entry[-1] for entry in chain(self.starts, *self.steps, self.ends)} - {None}

    def schedule(self) -> list[int]:
        """For each layer after the origin, its block in [starts, *steps, ends]."""
        gaps = len(self.values) - 1
        middle = [1] * gaps if len(self.steps) == 1 else range(1, gaps + 1)
        return [0, *middle, len(self.steps) + 1]


class _Rows:
    """Numbers what is reachable, breadth first, and charges the budget for it."""

    def __init__(self, width: int, row_bytes: int, budget: Budget, describe: Callable[[Any], str]) -> None:
        self.numbers: dict[Any, int] = {}
        self.keys: list[Any] = []
        self.reach: list[int] = []
        self.frontier: dict[int, int] = {}
        self.budget = budget
        self.row_bytes = _ROW_BYTES + row_bytes
        self.rule_bytes = _RULE_BYTES + 24 * words_for(width)
        budget.cause = lambda: (
            f"the automaton's configurations over {width} values ({len(self.keys)} so far, "
            f"the latest in state {describe(self.keys[-1])})"
        )

    def arrive(self, key: Any, ranks: int) -> int:
        row = self.numbers.get(key)
        if row is None:
            row = self.numbers[key] = len(self.keys)
            self.keys.append(key)
            self.reach.append(0)
            self.budget.take(self.row_bytes + sum(map(getsizeof, key)))
        new = ranks & ~self.reach[row]
        if new:
            self.reach[row] |= new
            self.frontier[row] = self.frontier.get(row, 0) | new
        return row

    def discoveries(self, gaps: int) -> Iterator[tuple[int, int]]:
        """Each row with its new ranks, for as many steps as the sequence has gaps."""
        for _ in self.budget.stages(gaps):
            wave, self.frontier = self.frontier, {}
            if not wave:
                return
            yield from self.budget.paced(wave.items(), len(wave))


def explore(machine: Machine, values: Sequence[Any], length: int, budget: Budget) -> Table:
    """The table for every sequence of `length` items from the sorted `values`."""
    full = (1 << len(values)) - 1
    rows = _Rows(len(values), 8 * length, budget, machine.describe)
    table = Table([values] * length, rows.reach)
    firsts: dict[Any, int] = {}
    for rank, y in enumerate(values):
        move = machine.first(y)
        firsts[move] = firsts.get(move, 0) | 1 << rank
    table.starts = [(rows.arrive(move[0], ys), ys, move[1]) for move, ys in firsts.items() if move]

    rules: dict[tuple[Any, ...], list[int]] = {}
    tried: dict[tuple[int, int], int] = {}

    def add(row: int, xs: int, relation: int, move: Any, ys: int, grown: int) -> None:
        """Record a rule, or grow the one that differs only in xs (`grown` 0) or ys (`grown` 1)."""
        target = rows.arrive(move[0], ys & spread(xs & rows.reach[row], relation, full))
        masks = rules.get(key := (row, relation, target, move[1], grown, xs if grown else ys))
        if masks is None:
            rules[key] = [xs, ys]
            budget.take(rows.rule_bytes)
        else:
            masks[grown] |= ys if grown else xs

    def moves_by_y(configuration: Any, symbol: int, x: Any, ys: int) -> Iterator[tuple[Any, int]]:
        found: dict[Any, int] = {}
        for rank in bits(ys):
            move = machine.step(configuration, symbol, x, values[rank])
            found[move] = found.get(move, 0) | 1 << rank
        breathe()
        return ((move, ys) for move, ys in found.items() if move)

    relations = (
        [(EQUAL, ANY)] if machine.kind is Kind.SYMBOL else [(LESS, ABOVE), (EQUAL, SAME), (GREATER, BELOW)]
    )
    for row, new in rows.discoveries(length - 1):
        configuration = rows.keys[row]
        for symbol, relation in relations:
            reads = machine.reads(configuration, symbol)
            if not reads & READS_X and (relation != SAME or not reads):
                # Any x will do, so each y needs trying only once.
                ys = spread(new, relation, full) & ~tried.get((row, relation), 0)
                tried[row, relation] = tried.get((row, relation), 0) | ys
                if reads:
                    for move, some in moves_by_y(configuration, symbol, None, ys):
                        add(row, full, relation, move, some, 1)
                elif ys and (move := machine.step(configuration, symbol, None, None)):
                    add(row, full, relation, move, full, 1)
                continue
            # A move must be possible before the automaton's functions are asked about it.
            xs = new & (full >> 1 if relation == ABOVE else ~1 if relation == BELOW else full)
            if reads & READS_Y and relation != SAME:
                for rank in budget.paced(bits(xs), xs.bit_count()):
                    ys = spread(1 << rank, relation, full)
                    for move, some in moves_by_y(configuration, symbol, values[rank], ys):
                        add(row, 1 << rank, relation, move, some, 1)
                continue
            by_x: dict[Any, int] = {}
            for rank in bits(xs):
                move = machine.step(configuration, symbol, values[rank], values[rank])
                by_x[move] = by_x.get(move, 0) | 1 << rank
            for move, some in by_x.items():
                if move:
                    add(row, some, relation, move, full, 0)
        breathe()

    table.steps = [[(key[0], xs, key[1], key[2], ys, key[3]) for key, (xs, ys) in rules.items()]]
    for row, configuration in enumerate(rows.keys):
        table.ends += _ends(machine, configuration, row, rows.reach[row], values)
    table.size = budget.used
    return table


def _ends(
    machine: Machine, configuration: Any, row: int, xs: int, values: Sequence[Any]
) -> list[tuple[int, int, Any]]:
    weights: dict[Any, int] = {}
    if machine.reads(configuration, END):
        for rank in bits(xs):
            weight = machine.last(configuration, values[rank])
            weights[weight] = weights.get(weight, 0) | 1 << rank
    else:
        weights[machine.last(configuration, None)] = xs
    return [(row, some, weight) for weight, some in weights.items() if weight is not REJECTED]


def fold(table: Table, machine: Machine, reduce: Reducer, budget: Budget) -> Table:
    """The same table with the reduced aggregate moved into the rows."""
    length, width = len(table.values), table.width
    full = (1 << width) - 1
    rows = _Rows(width, 8 * length * words_for(width), budget, str)
    budget.cause = lambda: f"the pairs of a configuration and an aggregate ({len(rows.keys)} so far)"
    folded = Table(table.values, rows.reach)
    sums: dict[tuple[Any, Any], Any] = {}

    def plus(aggregate: Any, weight: Any) -> Any:
        if (aggregate, weight) not in sums:
            sums[aggregate, weight] = reduce(machine.combine(aggregate, weight))
        return sums[aggregate, weight]

    for row, ys, weight in table.starts:
        if (aggregate := plus(None, weight)) is not REJECTED:
            folded.starts.append((rows.arrive((row, aggregate), ys), ys, None))
    leaving: list[list[Rule]] = [[] for _ in table.reach]
    for rule in table.steps[0]:
        leaving[rule[0]].append(rule)
    rules: dict[tuple[int, int, int, int], int] = {}
    for source, new in rows.discoveries(length - 1):
        row, aggregate = rows.keys[source]
        for _, xs, relation, target, ys, weight in leaving[row]:
            if not xs & new or not (reached := spread(xs & new, relation, full) & ys):
                continue
            total = aggregate if weight is None else plus(aggregate, weight)
            if total is not REJECTED:
                key = source, relation, rows.arrive((target, total), reached), ys
                if key not in rules:
                    budget.take(rows.rule_bytes)
                rules[key] = rules.get(key, 0) | xs
    folded.steps = [[(key[0], xs, key[1], key[2], key[3], None) for key, xs in rules.items()]]

    ending: list[list[tuple[int, Any]]] = [[] for _ in table.reach]
    for row, xs, weight in table.ends:
        ending[row].append((xs, weight))
    for source, (row, aggregate) in enumerate(rows.keys):
        for xs, weight in ending[row]:
            if xs & rows.reach[source] and (outcome := plus(aggregate, weight)) is not REJECTED:
                folded.ends.append((source, xs & rows.reach[source], outcome))
    return folded


def unroll(machine: Machine, reduce: Reducer, values: list[Sequence[Any]], budget: Budget) -> Table:
    """A folded table for just these domains, with rules and ranks of its own at each position.

    It is far smaller than a shared one where domains have few values in common, as in a measured series.
    """
    width = max(map(len, values))
    table = Table(values, [])
    layer: dict[tuple[Any, Any], list[int]] = {}  # (configuration, aggregate): [row, ranks]
    budget.cause = lambda: "the configurations at each position of the sequence"

    def fan_out(moves: Iterator[Any], aggregate: Any) -> dict[int, int]:
        targets: dict[int, int] = {}
        for rank, move in enumerate(moves):
            if move and (total := reduce(machine.combine(aggregate, move[1]))) is not REJECTED:
                entry = layer.setdefault((move[0], total), [len(layer), 0])
                entry[1] |= 1 << rank
                targets[entry[0]] = targets.get(entry[0], 0) | 1 << rank
                if entry[0] == len(table.reach):
                    table.reach.append(0)
                    budget.take(_ROW_BYTES + 8 * len(values) * words_for(width))
                table.reach[entry[0]] |= 1 << rank
        budget.take(len(targets) * (_RULE_BYTES + 24 * words_for(width)), items=len(targets) + width // 4)
        return targets

    table.starts = [(row, ys, None) for row, ys in fan_out(map(machine.first, values[0]), None).items()]
    for gap in budget.stages(len(values) - 1):
        previous, layer = layer, {}
        rules: list[Rule] = []
        for (configuration, aggregate), (row, xs) in budget.paced(previous.items(), len(previous)):
            for rank in bits(xs):
                moves = (machine.move(configuration, values[gap][rank], y) for y in values[gap + 1])
                rules += [
                    (row, 1 << rank, ANY, target, ys, None)
                    for target, ys in fan_out(moves, aggregate).items()
                ]
        table.steps.append(rules)
    for (configuration, aggregate), (row, xs) in layer.items():
        for _, some, weight in _ends(machine, configuration, row, xs, values[-1]):
            if (outcome := reduce(machine.combine(aggregate, weight))) is not REJECTED:
                table.ends.append((row, some, outcome))
    return table
