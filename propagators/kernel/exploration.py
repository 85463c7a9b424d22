"""Finding the table that all positions share, by asking a machine for its moves."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from propagators.automata.machine import EQUAL, GREATER, LESS, READS_X, READS_Y, Machine
from propagators.automata.regular import SymbolMachine
from propagators.kernel.bitsets import ABOVE, ANY, BELOW, SAME, bits, spread, words_for
from propagators.kernel.tables import Rows, Rule, Table, alike, ends_of
from propagators.limits import Budget
from propagators.values import Kind


def explore(machine: Machine, values: Sequence[Any], length: int, budget: Budget) -> Table:
    """The table for every sequence of `length` items from the sorted `values`."""
    full = (1 << len(values)) - 1
    # A row takes a word in each layer at the least, and a bitset of values if it is sure to be folded.
    words = 1 if machine.aggregator else words_for(len(values))
    rows = Rows(len(values), 8 * length * words, budget, machine.describe)
    budget.patience //= machine.effort
    table = Table([values] * length, rows.reach)
    for (configuration, weight), ys in alike(machine.first, values, full, budget):
        table.starts.append((rows.arrive(configuration, ys), ys, weight))

    # Rules that differ only in ys are one rule, and so are those on all ys that differ only in xs.
    by_xs: dict[tuple[Any, ...], int] = {}
    by_ys: dict[tuple[Any, ...], int] = {}

    def record(rules: dict[tuple[Any, ...], int], key: tuple[Any, ...], mask: int) -> None:
        if key not in rules:
            budget.take(rows.rule_bytes)
        rules[key] = rules.get(key, 0) | mask

    def fan_out(row: int, xs: int, x: Any, symbol: int, relation: int, ys: int) -> None:
        for (target, weight), some in alike(
            partial(machine.step, rows.keys[row], symbol, x), values, ys, budget
        ):
            record(by_xs, (row, xs, relation, rows.arrive(target, some), weight), some)

    tried: dict[tuple[int, int], int] = {}
    ordered = machine.kind is not Kind.SYMBOL
    relations = [(LESS, ABOVE), (EQUAL, SAME), (GREATER, BELOW)] if ordered else [(EQUAL, ANY)]
    for row, new in rows.discoveries(length - 1):
        for symbol, relation in relations:
            step = partial(machine.step, rows.keys[row], symbol)
            reads = machine.reads(rows.keys[row], symbol)
            # The automaton's functions are asked only about moves that are possible.
            xs = new & (full >> 1 if relation == ABOVE else ~1 if relation == BELOW else full)
            if not xs:
                continue
            if not reads:
                if move := step(None, None):
                    record(
                        by_ys,
                        (row, relation, rows.arrive(move[0], spread(xs, relation, full)), move[1]),
                        full,
                    )
            elif reads == READS_X or relation == SAME:
                for (target, weight), some in alike(lambda x, step=step: step(x, x), values, xs, budget):
                    record(
                        by_ys,
                        (row, relation, rows.arrive(target, spread(some, relation, full)), weight),
                        some,
                    )
            elif reads == READS_Y:  # any x will do, so each y needs trying only once
                ys = spread(xs, relation, full) & ~tried.get((row, relation), 0)
                tried[row, relation] = tried.get((row, relation), 0) | ys
                fan_out(row, full, None, symbol, relation, ys)
            else:
                for rank in budget.paced(bits(xs), xs.bit_count()):
                    fan_out(row, 1 << rank, values[rank], symbol, relation, spread(1 << rank, relation, full))

    rules: list[Rule] = [
        (row, xs, relation, target, ys, weight) for (row, xs, relation, target, weight), ys in by_xs.items()
    ]
    rules += [
        (row, xs, relation, target, full, weight) for (row, relation, target, weight), xs in by_ys.items()
    ]
    table.steps = [rules]
    for row, configuration in enumerate(rows.keys):
        table.ends += ends_of(machine, configuration, row, rows.reach[row], values, budget)
    table.size = budget.used
    return table


def all_runs(machine: SymbolMachine, values: Sequence[Any], length: int, budget: Budget) -> Table:
    """A row for each state of a nondeterministic automaton, where `explore` has one for each set of them."""
    full, ranks = (1 << len(values)) - 1, {value: rank for rank, value in enumerate(values)}
    rows = Rows(len(values), 8 * length * words_for(len(values)), budget, str)
    table = Table([values] * length, rows.reach, steps=[[]], deterministic=False)
    for (source, symbol), targets in machine.arcs.items():
        for target, _ in targets if symbol in ranks else ():
            ys = 1 << ranks[symbol]
            row = rows.arrive((target,), ys)
            budget.take(rows.rule_bytes)
            table.steps[0].append((rows.arrive((source,), 0), full, ANY, row, ys, None))
            if source == machine.start:
                table.starts.append((row, ys, None))
    table.ends = [(row, full, None) for row, (state,) in enumerate(rows.keys) if state in machine.accepting]
    return table
