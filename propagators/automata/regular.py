"""Automata from transition lists and regular expressions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from glue import REJECTED, Aggregator
from propagators.automata.automaton import Arc, Automaton
from propagators.automata.expressions import expression_nfa
from propagators.automata.formula import AutomatonError
from propagators.automata.machine import END, READS_Y, Machine, Move, Sketch
from propagators.automata.subsets import Nfa, Triple
from propagators.limits import Budget
from propagators.values import Kind, is_number


class SymbolMachine(Machine):
    """Reads the values themselves, and follows all the runs of a nondeterministic automaton at once.

    A configuration holds each state that a run has reached, with its cost above that of the cheapest
    run. The weights therefore add up to the cost of the cheapest accepting run.
    """

    kind = Kind.SYMBOL

    def __init__(
        self, costs: Mapping[Triple, int], start: Hashable, accepting: Iterable[Hashable], priced: bool
    ) -> None:
        self.start = start
        self.accepting = frozenset(accepting)
        self.aggregator = Aggregator.SUM if priced else None
        self.arcs: dict[tuple[Hashable, Hashable], list[tuple[Hashable, int]]] = {}
        for (source, symbol, target), cost in costs.items():
            self.arcs.setdefault((source, symbol), []).append((target, cost))

    def first(self, y: Any) -> Move | None:
        return self.step([(self.start, 0)], 0, y, y)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        reached: dict[Hashable, int] = {}
        for state, extra in configuration:
            for target, cost in self.arcs.get((state, y), ()):
                reached[target] = min(extra + cost, reached.get(target, extra + cost))
        if not reached:
            return None
        cheapest = min(reached.values())
        runs = frozenset((state, cost - cheapest) for state, cost in reached.items())
        return runs, cheapest if self.aggregator else None

    def last(self, configuration: Any, x: Any) -> Any:
        extras = [extra for state, extra in configuration if state in self.accepting]
        return REJECTED if not extras else min(extras) or None

    def reads(self, configuration: Any, symbol: int) -> int:
        return 0 if symbol == END else READS_Y

    def empty(self) -> Any:
        return self.last([(self.start, 0)], None)

    def describe(self, configuration: Any) -> str:
        return " or ".join(
            sorted(f"{state} (+{extra})" if extra else f"{state}" for state, extra in configuration)
        )

    def sketch(self) -> Sketch:
        arcs = [
            (source, f"{symbol} / {cost}" if cost else f"{symbol}", target)
            for (source, symbol), targets in self.arcs.items()
            for target, cost in targets
        ]
        states = dict.fromkeys([self.start, *(state for arc in arcs for state in arc[::2])])
        return Sketch(list(states), self.start, self.accepting, arcs)


def regular_machine(
    transitions: Iterable[tuple[Any, ...]],
    start: Hashable,
    accepting: Iterable[Hashable],
    costs: Mapping[Triple, int] | None,
    memory_limit: int,
) -> SymbolMachine:
    arcs, priced = _read_arcs(transitions, costs)
    states = {state for arc in arcs for state in arc[::2]}
    if isinstance(accepting, str) or not isinstance(accepting, Iterable):
        accepting = [accepting]
    accepting = list(accepting)
    for role, state in [("start", start), *(("accepting", state) for state in accepting)]:
        if state not in states and (arcs or state != start):
            raise AutomatonError(f"the {role} state {state!r} is in no transition")
    deterministic = len({arc[:2] for arc in arcs}) == len(arcs)
    if priced or deterministic:  # kept as given, so that pictures and errors show the user's states
        return SymbolMachine(arcs, start, accepting, priced)
    dfa = Nfa(arcs, start, accepting).minimal(Budget(memory_limit))
    return SymbolMachine(dict.fromkeys(dfa.arcs, 0), 0, dfa.accepting, priced=False)


def signature_automaton(expression: str, memory_limit: int) -> Automaton:
    dfa = expression_nfa(expression, memory_limit).minimal(Budget(memory_limit))
    return Automaton(
        [f"q{state}" for state in range(dfa.states)],
        [Arc(f"q{source}", symbol, f"q{target}") for source, symbol, target in dfa.arcs],
        accepting=[f"q{state}" for state in dfa.accepting],
    )


def _read_arcs(
    transitions: Iterable[tuple[Any, ...]], costs: Mapping[Triple, int] | None
) -> tuple[dict[Triple, int], bool]:
    arcs: dict[Triple, int] = {}
    priced = costs is not None
    for transition in transitions:
        if not isinstance(transition, (tuple, list)) or len(transition) not in (3, 4):
            raise AutomatonError(f"the transition {transition!r} is not (state, symbol, state[, cost])")
        source, symbol, target, *price = transition
        triple = source, symbol, target
        cost = price[0] if price else (costs or {}).get(triple, 0)
        if not is_number(cost) or cost % 1 != 0:
            raise AutomatonError(f"the transition {triple!r} has the cost {cost!r}, which is not an integer")
        priced |= bool(price)
        arcs[triple] = min(int(cost), arcs.get(triple, int(cost)))
    for triple in costs or ():
        if triple not in arcs:
            raise AutomatonError(f"there is a cost for {triple!r}, which is not a transition")
    return arcs, priced
