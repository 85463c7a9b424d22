"""The graph of reachable configurations, with sets of values on its edges.

A row is a configuration, and a node is a row together with the rank of the current value. One rule
stands for all the edges from `xs` in one row to `ys` in another whose ranks are in its relation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, pairwise
from sys import getsizeof
from typing import Any

from glue import REJECTED
from propagators.automata.machine import END, Machine
from propagators.automata.results import Reducer
from propagators.kernel.bitsets import ANY, bits, mask_of, spread, words_for
from propagators.limits import Budget, breathing, briskly

Rule = tuple[int, int, int, int, int, Any]
"""(source row, xs, relation, target row, ys, weight)"""

_RULE_BYTES = 500
_ROW_BYTES = 600
_COUNTER_BYTES = 1 << 16


@dataclass
class Table:
    """In a folded table the aggregate is part of the row: no rule has a weight, and ends hold outcomes."""

    values: list[Sequence[Any]]  # by position; all the same list unless the table is unrolled
    reach: list[int]  # by row: the ranks with which it occurs
    starts: list[tuple[int, int, Any]] = field(default_factory=list)  # (row, ys, weight)
    steps: list[list[Rule]] = field(default_factory=list)  # one for all positions, or one for each gap
    ends: list[tuple[int, int, Any]] = field(default_factory=list)  # (row, xs, weight)
    size: int = 0  # estimated bytes
    allowed: list[int] | None = None  # by position: the ranks that it is right for, if not all
    deterministic: bool = True  # if not, a sequence can have several paths, so it serves only to filter

    @property
    def width(self) -> int:
        return max(map(len, self.values))

    @property
    def nodes(self) -> int:
        return sum(mask.bit_count() for mask in self.reach)

    def weights(self) -> set[Any]:
        return {entry[-1] for entry in briskly(chain(self.starts, *self.steps, self.ends))} - {None}

    def schedule(self) -> list[int]:
        """For each layer after the origin, its block in [starts, *steps, ends]."""
        gaps = len(self.values) - 1
        middle = [1] * gaps if len(self.steps) == 1 else range(1, gaps + 1)
        return [0, *middle, len(self.steps) + 1]


class Rows:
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
            size = sum(map(getsizeof, key))
            # A counter that keeps doubling in length would take hours to fill the memory.
            self.budget.take(self.row_bytes + (size if size < _COUNTER_BYTES else size << 12))
        new = ranks & ~self.reach[row]
        if new:
            self.reach[row] |= new
            self.frontier[row] = self.frontier.get(row, 0) | new
        return row

    def discoveries(self, gaps: int) -> Iterator[tuple[int, int]]:
        """Each row with its new ranks, for as many steps as the sequence has gaps."""
        for _ in self.budget.waves(gaps):
            wave, self.frontier = self.frontier, {}
            if not wave:
                return
            yield from self.budget.paced(wave.items(), len(wave))


def alike(
    move: Callable[..., Any], values: Sequence[Any], ranks: int, budget: Budget
) -> Iterator[tuple[Any, int]]:
    """Each move that some of the ranks make, with the mask of those ranks."""
    found: dict[Any, list[int]] = {}
    for rank in briskly(bits(ranks)):
        found.setdefault(move(values[rank]), []).append(rank)
    found.pop(None, None)
    budget.take(0, items=1 + ranks.bit_count() // 4)
    return ((key, mask_of(some)) for key, some in found.items())


def ends_of(
    machine: Machine, configuration: Any, row: int, xs: int, values: Sequence[Any], budget: Budget
) -> list[tuple[int, int, Any]]:
    if not machine.reads(configuration, END):
        weight = machine.last(configuration, None)
        return [] if weight is REJECTED else [(row, xs, weight)]
    ends = []
    for (weight,), some in alike(lambda x: (machine.last(configuration, x),), values, xs, budget):
        if weight is not REJECTED:
            budget.take(_RULE_BYTES + some.bit_length() // 4)
            ends.append((row, some, weight))
    return ends


def fold(table: Table, machine: Machine, reduce: Reducer, budget: Budget) -> Table:
    """The same table with the reduced aggregate moved into the rows."""
    length, width = len(table.values), table.width
    full = (1 << width) - 1
    rows = Rows(width, 8 * length * words_for(width), budget, str)
    budget.cause = lambda: f"the pairs of a configuration and an aggregate ({len(rows.keys)} so far)"
    folded = Table(table.values, rows.reach, allowed=table.allowed)
    plus = _adder(machine, reduce)
    for row, ys, weight in table.starts:
        if (aggregate := plus(None, weight)) is not REJECTED:
            folded.starts.append((rows.arrive((row, aggregate), ys), ys, None))
    leaving: list[list[Rule]] = [[] for _ in table.reach]
    for rule in briskly(table.steps[0]):
        leaving[rule[0]].append(rule)
    rules: dict[tuple[int, int, int, int], int] = {}
    for source, new in rows.discoveries(length - 1):
        row, aggregate = rows.keys[source]
        budget.take(0, items=1 + len(leaving[row]) // 4)
        for _, xs, relation, target, ys, weight in leaving[row]:
            if not xs & new or not (reached := spread(xs & new, relation, full) & ys):
                continue
            total = aggregate if weight is None else plus(aggregate, weight)
            if total is not REJECTED:
                key = source, relation, rows.arrive((target, total), reached), ys
                if key not in rules:
                    budget.take(rows.rule_bytes)
                rules[key] = rules.get(key, 0) | xs
    folded.steps = [[(key[0], xs, key[1], key[2], key[3], None) for key, xs in briskly(rules.items())]]

    ending: list[list[tuple[int, Any]]] = [[] for _ in table.reach]
    for row, xs, weight in table.ends:
        ending[row].append((xs, weight))
    for source, (row, aggregate) in breathing(enumerate(rows.keys)):
        for xs, weight in ending[row]:
            if xs & rows.reach[source] and (outcome := plus(aggregate, weight)) is not REJECTED:
                folded.ends.append((source, xs & rows.reach[source], outcome))
    return folded


def unroll(machine: Machine, reduce: Reducer, values: list[Sequence[Any]], budget: Budget) -> Table:
    """A folded table for just these domains, with rules and ranks of its own at each position.

    It is far smaller than a shared one where domains have few values in common, as in a measured series.
    """
    words = words_for(max(map(len, values)))
    table = Table(values, [])
    plus = _adder(machine, reduce)
    layer: dict[tuple[Any, Any], list[int]] = {}  # (configuration, aggregate): [row, ranks]
    budget.cause = lambda: "the configurations at each position of the sequence"

    def fan_out(moves: Iterable[tuple[Any, int]], aggregate: Any) -> Iterable[tuple[int, int]]:
        targets: dict[int, int] = {}
        for (configuration, weight), ys in moves:
            if (total := plus(aggregate, weight)) is not REJECTED:
                entry = layer.setdefault((configuration, total), [len(layer), 0])
                entry[1] |= ys
                targets[entry[0]] = targets.get(entry[0], 0) | ys
                if entry[0] == len(table.reach):
                    table.reach.append(0)
                    budget.take(_ROW_BYTES + 8 * len(values) * words)
                table.reach[entry[0]] |= ys
        budget.take(len(targets) * (_RULE_BYTES + 24 * words), items=1 + len(targets))
        return targets.items()

    def moves_onto(position: int, move: Callable[[Any], Any]) -> list[tuple[Any, int]]:
        return list(alike(move, values[position], (1 << len(values[position])) - 1, budget))

    table.starts = [(row, ys, None) for row, ys in fan_out(moves_onto(0, machine.first), None)]
    for gap in budget.layers([len(one) * len(other) for one, other in pairwise(values)]):
        previous, layer = layer, {}
        moves: dict[tuple[Any, int], list[tuple[Any, int]]] = {}
        rules: dict[tuple[int, int, int], int] = {}
        for (configuration, aggregate), (row, xs) in budget.paced(previous.items(), len(previous)):
            for rank in bits(xs):
                if (configuration, rank) not in moves:
                    move = partial(machine.move, configuration, values[gap][rank])
                    moves[configuration, rank] = moves_onto(gap + 1, move)
                for target, ys in fan_out(moves[configuration, rank], aggregate):
                    rules[row, target, ys] = rules.get((row, target, ys), 0) | 1 << rank
        table.steps.append([(row, xs, ANY, target, ys, None) for (row, target, ys), xs in rules.items()])
    for (configuration, aggregate), (row, xs) in breathing(layer.items()):
        for _, some, weight in ends_of(machine, configuration, row, xs, values[-1], budget):
            if (outcome := plus(aggregate, weight)) is not REJECTED:
                table.ends.append((row, some, outcome))
    return table


def _adder(machine: Machine, reduce: Reducer) -> Callable[[Any, Any], Any]:
    """Adds a weight to an aggregate and reduces the sum. The same few pairs come again and again."""
    return lru_cache(maxsize=1 << 16)(lambda aggregate, weight: reduce(machine.combine(aggregate, weight)))
