"""Automata from transition lists and regular expressions; automata-lib determinises and minimises."""

from __future__ import annotations

import re
from collections.abc import Generator, Hashable, Iterable, Mapping
from typing import Any

from automata.base.exceptions import AutomatonException, RegexException
from automata.fa.dfa import DFA
from automata.fa.nfa import NFA

from glue import REJECTED, Aggregator
from propagators.automata.automaton import Arc, Automaton
from propagators.automata.formula import AutomatonError
from propagators.automata.machine import END, READS_Y, SYMBOLS, Machine, Move, Sketch
from propagators.limits import Budget
from propagators.values import Kind, is_number

Triple = tuple[Hashable, Hashable, Hashable]

# One arc of a determinised automaton, with all that is later built from it.
_ARC_BYTES = 8192
_REGEX_CHARACTERS = frozenset("<=>()[]|*+?.^{},0123456789")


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

    # The library takes strings for symbols, with "" for none.
    numbers = {state: number for number, state in enumerate(states)}
    codes = {symbol: str(code) for code, symbol in enumerate(dict.fromkeys(arc[1] for arc in arcs))}
    table: dict[int, dict[str, set[int]]] = {number: {} for number in numbers.values()}
    for source, symbol, target in arcs:
        table[numbers[source]].setdefault(codes[symbol], set()).add(numbers[target])
    nfa = NFA(
        states=set(table),
        input_symbols=set(codes.values()),
        transitions=table,
        initial_state=numbers[start],
        final_states={numbers[state] for state in accepting},
    )
    dfa = _determinise(nfa, memory_limit)
    symbols = list(codes)
    minimal: dict[Triple, int] = {
        (source, symbols[int(code)], target): 0
        for source, row in dfa.transitions.items()
        for code, target in row.items()
    }
    return SymbolMachine(minimal, dfa.initial_state, dfa.final_states, priced=False)


def signature_automaton(expression: str, memory_limit: int) -> Automaton:
    if not isinstance(expression, str):
        raise TypeError(f"a signature expression must be a string, not {expression!r}")
    text = "".join(expression.split()).replace("(?:", "(").removeprefix("^").removesuffix("$")
    _check_expression(text, expression, memory_limit)
    try:
        dfa = _determinise(NFA.from_regex(text, input_symbols=set(SYMBOLS)), memory_limit)
    except (AutomatonException, RegexException, ValueError) as error:
        raise AutomatonError(f"cannot read the signature expression {expression!r}: {error}") from None
    order = [dfa.initial_state, *sorted(dfa.states - {dfa.initial_state})]
    names = {state: f"q{number}" for number, state in enumerate(order)}
    arcs = [
        Arc(names[source], symbol, names[target])
        for source in order
        for symbol, target in sorted(dfa.transitions[source].items())
    ]
    return Automaton(names.values(), arcs, accepting=[names[state] for state in dfa.final_states])


def _check_expression(text: str, expression: str, memory_limit: int) -> None:
    """Refuse what the library would read differently from Python's `re`, or could not unroll."""
    for previous, character in zip(f" {text}", text):
        stacked = previous in "*+?}" and character in "*+?{"
        if character not in _REGEX_CHARACTERS or (character == "^" and previous != "[") or stacked:
            raise AutomatonError(f"the signature expression {expression!r} has a stray {character!r}")
    groups = [[0]]  # the unrolled size of each item in each open group
    for token in re.findall(r"\{[\d,]*\}|\[.*?\]|.", text):
        if token == "(":
            groups.append([0])
        elif token == ")" and len(groups) > 1:
            size = sum(groups.pop())
            groups[-1].append(size)
        elif token.startswith("{"):
            groups[-1][-1] *= max(map(int, re.findall(r"\d+", token)), default=1)
        else:
            groups[-1].append(1)
    Budget(memory_limit).take(sum(map(sum, groups)) * _ARC_BYTES, "the expression with its repeats unrolled")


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


def _determinise(nfa: NFA, memory_limit: int) -> DFA:
    budget = Budget(memory_limit)

    class Metered(NFA):
        # The library's only hook into the subset construction, which can be exponential.
        def _iterate_through_symbol_path_pairs(self, current_states: Any) -> Generator[Any]:
            for pair in nfa._iterate_through_symbol_path_pairs(current_states):
                budget.take(_ARC_BYTES + 512 * len(pair[1]), "the states of the determinised automaton")
                yield pair

    return DFA.from_nfa(Metered(**nfa.input_parameters))
