"""Finding the table that all positions share, by asking a machine for its moves."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from propagators.automata.machine import END, EQUAL, GREATER, LESS, READS_X, READS_Y, Calls, Machine, Move
from propagators.automata.regular import SymbolMachine
from propagators.kernel.bitsets import ABOVE, ANY, BELOW, SAME, bits, mask_of, spread, words_for
from propagators.kernel.tables import Rows, Rule, Table, alike, ends_of
from propagators.limits import Budget, breathing, briskly
from propagators.values import Kind

_INVERSE = {ABOVE: BELOW, SAME: SAME, BELOW: ABOVE, ANY: ANY}

Layer = dict[int, int]
"""For each row, the ranks with which it occurs at one position."""


def explore(
    machine: Machine, values: Sequence[Any], domains: Sequence[Collection[Any]], budget: Budget
) -> Table:
    """The table for the sequences within `domains`, and if it can be, for all from the sorted `values`.

    A user's function may be undefined on a move that no sequence makes, so it is asked about no other: the
    positions are followed one by one, until what is left raises no new question, whatever its domains.
    """
    explorer = _Explorer(machine, values, len(domains), budget)
    if not machine.calls:
        explorer.search()
        return explorer.finish(None)
    ranks = {value: rank for rank, value in enumerate(values)}
    allowed = [mask_of(sorted(map(ranks.__getitem__, domain))) for domain in breathing(domains)]
    layer, settled = explorer.start(allowed[0]), False
    for gap in budget.waves(explorer.gaps):
        if gap & (gap - 1) == 0 and explorer.knows_all_after(layer):
            allowed[gap + 1 :] = [explorer.full] * (explorer.gaps - gap)
            break
        if not (settled and allowed[gap + 1] == allowed[gap]):
            previous, layer = layer, explorer.cross(layer, allowed[gap + 1])
            settled = layer == previous
    else:
        explorer.end(layer)
    return explorer.finish(None if explorer.knows_all_after(None) else allowed)


class _UnaskedError(Exception):
    """The table needs a user's function on a move that may be impossible."""


class _Explorer:
    """Asks about each move once, and about all the values that a move does not read together."""

    def __init__(self, machine: Machine, values: Sequence[Any], length: int, budget: Budget) -> None:
        self.machine, self.values, self.gaps, self.budget = machine, values, length - 1, budget
        self.full = (1 << len(values)) - 1
        # A row takes a word in each layer at the least, and a bitset of values if it is sure to be folded.
        words = 1 if machine.aggregator else words_for(len(values))
        self.rows = Rows(len(values), 8 * length * words, budget, machine.describe)
        budget.patience //= machine.effort
        self.table = Table([values] * length, self.rows.reach)
        ordered = machine.kind is not Kind.SYMBOL
        self.relations = [(LESS, ABOVE), (EQUAL, SAME), (GREATER, BELOW)] if ordered else [(EQUAL, ANY)]
        self.asked: dict[Hashable, int] = {}
        self.forbidden = Calls(0)
        # Rules that differ only in ys are one rule, and so are those on all ys that differ only in xs.
        self.by_xs: dict[tuple[int, int, int, int, Any], int] = {}
        self.by_ys: dict[tuple[int, int, int, Any], int] = {}
        # The same without weights, for `cross`: by row, the ys for each (xs, relation, target).
        self.leaving: dict[int, dict[tuple[int, int, int], int]] = {}

    def search(self) -> None:
        """Find all moves, breadth first."""
        self.start(self.full)
        for row, new in breathing(self.rows.discoveries(self.gaps)):
            self._expand(row, new, self.full)
        self.end(dict(enumerate(self.rows.reach)))

    def knows_all_after(self, layer: Layer | None) -> bool:
        """Find all moves after a layer (`None` for the origin), unless a user's function would be asked."""
        self.forbidden = self.machine.calls
        try:
            frontier = self.start(self.full) if layer is None else layer
            seen = dict(frontier)
            for _ in range(self.gaps):
                reached = self.cross(frontier, self.full).items()
                frontier = {row: new for row, xs in reached if (new := xs & ~seen.get(row, 0))}
                seen |= {row: seen.get(row, 0) | new for row, new in frontier.items()}
                if not frontier:
                    break
            self.end(seen)
        except _UnaskedError:
            return False
        finally:
            self.forbidden = Calls(0)
        return True

    def start(self, ys: int) -> Layer:
        new = self._unasked(Calls.FIRST, "first", ys)
        for (configuration, weight), some in alike(self.machine.first, self.values, new, self.budget):
            self.table.starts.append((self.rows.arrive(configuration, some), some, weight))
        layer: Layer = {}
        for row, some, _ in self.table.starts:
            if some & ys:
                layer[row] = layer.get(row, 0) | some & ys
        return layer

    def cross(self, layer: Layer, ys: int) -> Layer:
        following: Layer = {}
        for row, xs in self.budget.paced(breathing(layer.items()), len(layer)):
            self._expand(row, xs, ys)
            for (sources, relation, target), some in self.leaving.get(row, {}).items():
                if xs & sources and (reached := spread(xs & sources, relation, self.full) & some & ys):
                    following[target] = following.get(target, 0) | reached
        return following

    def end(self, layer: Layer) -> None:
        for row, xs in breathing(layer.items()):
            configuration = self.rows.keys[row]
            if new := self._unasked(Calls.LAST, row, xs, one_move=not self.machine.reads(configuration, END)):
                self.table.ends += ends_of(self.machine, configuration, row, new, self.values, self.budget)

    def finish(self, allowed: list[int] | None) -> Table:
        rules: list[Rule] = [(*key[:4], ys, key[4]) for key, ys in briskly(self.by_xs.items())]
        rules += [
            (row, xs, relation, target, self.full, weight)
            for (row, relation, target, weight), xs in briskly(self.by_ys.items())
        ]
        return replace(self.table, steps=[rules], size=self.budget.used, allowed=allowed)

    def _expand(self, row: int, sources: int, ys: int) -> None:
        """Record the moves from some ranks of a row to the ranks `ys`."""
        full, configuration = self.full, self.rows.keys[row]
        for symbol, relation in self.relations:
            xs = sources & spread(ys, _INVERSE[relation], full)
            if not xs:
                continue
            reads = self.machine.reads(configuration, symbol)
            step = partial(self.machine.step, configuration, symbol)
            if not reads:
                if (xs := self._unasked(Calls.STEP, (row, relation), xs, one_move=True)) and (
                    move := step(None, None)
                ):
                    self._onto_all(row, full, xs, relation, move)
            elif reads == READS_X or relation == SAME:
                xs = self._unasked(Calls.STEP, (row, relation), xs)
                for move, some in alike(lambda x, step=step: step(x, x), self.values, xs, self.budget):
                    self._onto_all(row, some, some, relation, move)
            elif reads == READS_Y:  # any x will do
                self._onto_each(row, full, relation, partial(step, None), spread(xs, relation, full) & ys)
            else:
                for x in self.budget.paced(bits(xs), xs.bit_count()):
                    onto = spread(1 << x, relation, full) & ys
                    self._onto_each(row, 1 << x, relation, partial(step, self.values[x]), onto)

    def _onto_all(self, row: int, xs: int, reached: int, relation: int, move: Move) -> None:
        target = self.rows.arrive(move[0], spread(reached, relation, self.full))
        self._record(self.by_ys, (row, relation, target, move[1]), xs)
        self._lead(row, xs, relation, target, self.full)

    def _onto_each(self, row: int, xs: int, relation: int, move: Callable[[Any], Any], ys: int) -> None:
        if ys := self._unasked(Calls.STEP, (row, relation, xs), ys):
            for (configuration, weight), some in alike(move, self.values, ys, self.budget):
                target = self.rows.arrive(configuration, some)
                self._record(self.by_xs, (row, xs, relation, target, weight), some)
                self._lead(row, xs, relation, target, some)

    def _record(self, rules: dict[Any, int], key: tuple[Any, ...], mask: int) -> None:
        if key not in rules:
            self.budget.take(self.rows.rule_bytes)
        rules[key] = rules.get(key, 0) | mask

    def _lead(self, row: int, xs: int, relation: int, target: int, ys: int) -> None:
        if self.machine.calls:
            leaving = self.leaving.setdefault(row, {})
            leaving[xs, relation, target] = leaving.get((xs, relation, target), 0) | ys

    def _unasked(self, call: Calls, question: Hashable, ranks: int, one_move: bool = False) -> int:
        """Those of the ranks that are new to a question. With `one_move`, all have the same answer."""
        asked = self.asked.get(question, 0)
        if self.forbidden and call in self.forbidden and ranks & ~asked and not (one_move and asked):
            raise _UnaskedError
        self.asked[question] = asked | ranks
        return ranks & ~asked


def all_runs(machine: SymbolMachine, values: Sequence[Any], length: int, budget: Budget) -> Table:
    """A row for each state of a nondeterministic automaton, where `explore` has one for each set of them."""
    full, ranks = (1 << len(values)) - 1, {value: rank for rank, value in enumerate(values)}
    rows = Rows(len(values), 8 * length * words_for(len(values)), budget, str)
    table = Table([values] * length, rows.reach, steps=[[]], deterministic=False)
    for (source, symbol), targets in breathing(machine.arcs.items()):
        for target, _ in targets if symbol in ranks else ():
            ys = 1 << ranks[symbol]
            row = rows.arrive((target,), ys)
            budget.take(rows.rule_bytes)
            table.steps[0].append((rows.arrive((source,), 0), full, ANY, row, ys, None))
            if source == machine.start:
                table.starts.append((row, ys, None))
    table.ends = [(row, full, None) for row, (state,) in enumerate(rows.keys) if state in machine.accepting]
    return table
