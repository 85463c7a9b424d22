"""Automata from transition lists and regular expressions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import product, starmap
from typing import Any

from glue import REJECTED, Aggregator
from propagators.automata.alphabets import Comparisons, Words
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.expressions import expression_nfa
from propagators.automata.formula import AutomatonError
from propagators.automata.machine import END, READS_Y, SYMBOLS, Machine, Move, Sketch
from propagators.automata.outcomes import Outcome
from propagators.automata.subsets import ARC_BYTES, Nfa, Triple
from propagators.inputs.sequences import collection, mapping_of
from propagators.inputs.values import Kind, is_number
from propagators.support.budget import Budget
from propagators.support.limits import TooLargeError

# What a constructor spends on an automaton that can also run as it is: about a fifth of a second.
_MODEST_BYTES = 20_000 * ARC_BYTES


class SymbolMachine(Machine):
    """This machine reads the values themselves, and follows all runs of a nondeterministic automaton at once.

    A configuration holds each state that a run has reached, with its cost above that of the cheapest
    run. The weights therefore add up to the cost of the cheapest accepting run.
    """

    kind, compares = Kind.SYMBOL, False

    def __init__(
        self,
        costs: Mapping[Triple, int],
        start: Hashable,
        accepting: Iterable[Hashable],
        priced: bool,
        words: Words | None = None,
    ) -> None:
        self.start, self.words = start, words
        self.accepting = frozenset(accepting)
        self.aggregator = Aggregator.SUM if priced else None
        self.arcs: dict[tuple[Hashable, Hashable], list[tuple[Hashable, int]]] = {}
        for (source, symbol, target), cost in costs.items():
            self.arcs.setdefault((source, symbol), []).append((target, cost))
        self.is_plain_nfa = len(self.arcs) < len(costs) and not priced

    def symbol_of(self, value: Any) -> Hashable:
        return value if self.words is None else self.words.symbol_of(value)

    def first(self, y: Any) -> Move | None:
        return self.step([(self.start, 0)], 0, y, y)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        reached: dict[Hashable, int] = {}
        read = self.symbol_of(y)
        for state, extra in configuration:
            for target, cost in self.arcs.get((state, read), ()):
                reached[target] = min(extra + cost, reached.get(target, extra + cost))
        if not reached:
            return None
        cheapest = min(reached.values())
        runs = frozenset((state, cost - cheapest) for state, cost in reached.items())
        return runs, cheapest if self.aggregator else None

    def last(self, configuration: Any, x: Any) -> Outcome:
        extras = [extra for state, extra in configuration if state in self.accepting]
        return REJECTED if not extras else min(extras) or None

    def reads(self, configuration: Any, symbol: int) -> int:
        return 0 if symbol == END else READS_Y

    def empty(self) -> Outcome:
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
    accepting = list(collection(accepting, "accepting"))
    for role, state in [("start", start), *(("accepting", state) for state in accepting)]:
        if state not in states and (arcs or state != start):
            raise AutomatonError(f"the {role} state {state!r} is in no transition")
    machine = SymbolMachine(arcs, start, accepting, priced)
    if machine.is_plain_nfa:  # others stay as given, so that pictures show the user's states
        with suppress(TooLargeError):
            return _minimal_if_modest(Nfa(arcs, start, accepting), memory_limit)
    return machine


def expression_machine(expression: str, memory_limit: int) -> SymbolMachine:
    """The machine of an expression over values. A modest one passes any limit, as it can still be checked."""
    limit = max(memory_limit, _MODEST_BYTES)
    nfa, words = expression_nfa(expression, Words, limit)
    with suppress(TooLargeError):
        return _minimal_if_modest(nfa, memory_limit, words)
    arcs, accepting = nfa.without_skips(Budget(limit, advice="a simpler expression"))
    return SymbolMachine(dict.fromkeys(arcs, 0), None, accepting, False, words)


def _minimal_if_modest(nfa: Nfa, memory_limit: int, words: Words | None = None) -> SymbolMachine:
    dfa = nfa.minimal(Budget(min(memory_limit, _MODEST_BYTES)))
    return SymbolMachine(dict.fromkeys(dfa.arcs, 0), 0, dfa.accepting, False, words)


def signature_automaton(expression: str, memory_limit: int, only_checks: bool) -> Automaton:
    """Filtering needs the deterministic automaton, so one that is too large is refused at once."""
    nfa, _ = expression_nfa(expression, Comparisons, memory_limit)
    limit = min(memory_limit, _MODEST_BYTES) if only_checks else memory_limit
    try:
        dfa = nfa.minimal(Budget(limit, advice="a simpler expression, consistency='check'"))
    except TooLargeError:
        if only_checks:
            return _following_all_runs(nfa)
        raise
    return BuiltIn(
        [f"q{state}" for state in range(dfa.states)],
        [Arc(f"q{source}", symbol, f"q{target}") for source, symbol, target in dfa.arcs],
        accepting=[f"q{state}" for state in sorted(dfa.accepting)],
    )


def _following_all_runs(nfa: Nfa) -> Automaton:
    """An automaton whose counter is the set of states that the runs have reached."""
    states = "unmatched", "matched"

    def arc(source: str, symbol: str, matched: bool) -> Arc:
        def guard(runs: frozenset[Hashable]) -> bool:
            reached = nfa.after(runs, symbol)
            return bool(reached) and nfa.accepts(reached) == matched

        update = {"runs": lambda runs: nfa.after(runs, symbol)}
        return Arc(source, symbol, states[matched], guard=guard, update=update)

    return BuiltIn(
        states,
        starmap(arc, product(states, SYMBOLS, (False, True))),
        start=states[nfa.accepts(nfa.start)],
        accepting=["matched"],
        counters={"runs": nfa.start},
    )


def _read_arcs(
    transitions: Iterable[tuple[Any, ...]], costs: Mapping[Triple, int] | None
) -> tuple[dict[Triple, int], bool]:
    arcs: dict[Triple, int] = {}
    priced = costs is not None
    costs = mapping_of(costs, "costs")
    if isinstance(transitions, Mapping) and not priced and any(transitions.values()):
        raise TypeError(
            "the transitions must not be a dict, whose values would be ignored; pass a list of "
            "(state, symbol, state), and any costs in costs="
        )
    for transition in collection(transitions, "the transitions"):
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
