"""Nondeterministic automata, made deterministic by subsets of their states, and minimal by automata-lib."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from automata.fa.dfa import DFA

from propagators.support.budget import Budget

Triple = tuple[Any, Any, Any]
"""(source, symbol, target)"""

# One arc of a deterministic automaton, with all that is later built from it.
ARC_BYTES = 8192


Moves = Callable[[Any], Iterable[tuple[Any, Hashable]]]
"""This function gives the symbols that a state can read, each with the state that it leads to."""


class Dfa(NamedTuple):
    """A deterministic automaton, with its states numbered breadth first from the start state 0."""

    table: list[dict[Any, int]]  # by state and symbol, the next state
    accepting: frozenset[int]

    @property
    def states(self) -> int:
        return len(self.table)

    @property
    def arcs(self) -> list[Triple]:
        return [(source, *move) for source, row in enumerate(self.table) for move in row.items()]

    def after(self, state: int | None, symbol: Any) -> int | None:
        """Return the next state. `None` stands for the one from which nothing is accepted."""
        return None if state is None else self.table[state].get(symbol)


def minimal_dfa(start: Hashable, moves: Moves, accepts: Callable[[Any], bool]) -> Dfa:
    """Return the minimal automaton of the states that can be reached from one."""
    numbers, states = {start: 0}, [start]
    codes: dict[Any, str] = {}  # the library takes strings for symbols
    table: dict[int, dict[str, int]] = {}
    for number, state in enumerate(states):
        table[number] = {}
        for symbol, target in moves(state):
            table[number][codes.setdefault(symbol, str(len(codes)))] = numbers.setdefault(target, len(states))
            if len(numbers) > len(states):
                states.append(target)
    dfa = DFA(
        states=set(table),
        input_symbols=set(codes.values()),
        transitions=table,
        initial_state=0,
        final_states={number for number, state in enumerate(states) if accepts(state)},
        allow_partial=True,
    ).minify()
    symbols, renumbered, order, rows = list(codes), {dfa.initial_state: 0}, [dfa.initial_state], []
    for state in order:
        moved = sorted((int(code), target) for code, target in dfa.transitions[state].items())
        for _, target in moved:
            if target not in renumbered:
                renumbered[target] = len(order)
                order.append(target)
        rows.append({symbols[code]: renumbered[target] for code, target in moved})
    return Dfa(rows, frozenset(renumbered[state] for state in dfa.final_states))


class Nfa:
    """This automaton is nondeterministic.

    Its `skips` are pairs of states, joined by a move that reads nothing.
    """

    def __init__(
        self,
        arcs: Iterable[Triple],
        start: Hashable,
        accepting: Iterable[Hashable],
        skips: Iterable[tuple[Hashable, Hashable]] = (),
    ) -> None:
        self.accepting = frozenset(accepting)
        self._targets: dict[Hashable, dict[Hashable, list[Hashable]]] = {}  # by symbol and source
        for source, symbol, target in arcs:
            self._targets.setdefault(symbol, {}).setdefault(source, []).append(target)
        self._skips: dict[Hashable, list[Hashable]] = {}
        for source, target in skips:
            self._skips.setdefault(source, []).append(target)
        self.start = self._closed([start])

    def after(self, states: frozenset[Hashable], symbol: Hashable) -> frozenset[Hashable]:
        targets = self._targets.get(symbol, {})
        return self._closed([target for state in states for target in targets.get(state, ())])

    def accepts(self, states: frozenset[Hashable]) -> bool:
        return not states.isdisjoint(self.accepting)

    def without_skips(self, budget: Budget) -> tuple[list[Triple], list[Hashable]]:
        """The arcs and accepting states of an automaton that starts in `None` and has no skips."""
        leaving: dict[Hashable, list[tuple[Hashable, Hashable]]] = {}
        for symbol, by_source in self._targets.items():
            for source, targets in by_source.items():
                leaving.setdefault(source, []).extend((symbol, target) for target in targets)
        arcs: list[Triple] = []
        accepting: list[Hashable] = []
        for state in dict.fromkeys([None, *(target for moves in leaving.values() for _, target in moves)]):
            near = self.start if state is None else self._closed([state])
            moves = [move for source in near for move in leaving.get(source, ())]
            budget.take(1000 * len(moves), "the arcs of the automaton", len(near))
            arcs += [(state, *move) for move in moves]
            accepting += [state] * self.accepts(near)
        return arcs, accepting

    def minimal(self, budget: Budget) -> Dfa:
        def moves(subset: frozenset[Hashable]) -> Iterator[tuple[Hashable, Hashable]]:
            for symbol in self._targets:
                if reached := self.after(subset, symbol):
                    budget.take(ARC_BYTES + 64 * len(reached), "the states of the deterministic automaton")
                    yield symbol, reached

        return minimal_dfa(self.start, moves, self.accepts)

    def _closed(self, states: list[Hashable]) -> frozenset[Hashable]:
        reached = set(states)
        while states and self._skips:
            new = set(self._skips.get(states.pop(), ())) - reached
            reached |= new
            states += new
        return frozenset(reached)
