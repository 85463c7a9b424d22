"""Nondeterministic automata, made deterministic by subsets of their states, and minimal by automata-lib."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from automata.fa.dfa import DFA

from propagators.support.budget import Budget

Triple = tuple[Any, Any, Any]
"""(source, symbol, target)"""

# One arc of a deterministic automaton, with all that is later built from it.
ARC_BYTES = 8192


class Dfa(NamedTuple):
    """A deterministic automaton, with its states numbered breadth first from the start state 0."""

    states: int
    arcs: list[Triple]
    accepting: list[int]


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
        symbols = list(self._targets)
        numbers, subsets = {self.start: 0}, [self.start]
        table: dict[int, dict[str, int]] = {}  # the library takes strings for symbols
        for number, subset in enumerate(subsets):
            table[number] = {}
            for code, symbol in enumerate(symbols):
                if reached := self.after(subset, symbol):
                    budget.take(ARC_BYTES + 64 * len(reached), "the states of the deterministic automaton")
                    table[number][str(code)] = numbers.setdefault(reached, len(subsets))
                    if len(numbers) > len(subsets):
                        subsets.append(reached)
        dfa = DFA(
            states=set(table),
            input_symbols=set(map(str, range(len(symbols)))),
            transitions=table,
            initial_state=0,
            final_states={number for number, subset in enumerate(subsets) if self.accepts(subset)},
            allow_partial=True,
        ).minify()

        renumbered = {dfa.initial_state: 0}
        order = [dfa.initial_state]
        arcs = []
        for state in order:
            for name, target in sorted(dfa.transitions[state].items()):
                if target not in renumbered:
                    renumbered[target] = len(order)
                    order.append(target)
                arcs.append((renumbered[state], symbols[int(name)], renumbered[target]))
        return Dfa(len(order), arcs, [renumbered[state] for state in dfa.final_states])

    def _closed(self, states: list[Hashable]) -> frozenset[Hashable]:
        reached = set(states)
        while states and self._skips:
            new = set(self._skips.get(states.pop(), ())) - reached
            reached |= new
            states += new
        return frozenset(reached)
