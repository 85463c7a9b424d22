"""The language of a rule over some values, for every length, as a minimal deterministic automaton."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from math import ceil, floor, inf
from typing import Any

from glue import REJECTED
from propagators.automata.machine import END, EQUAL, READS_X, Machine
from propagators.automata.results import Listed
from propagators.automata.semantics import Conjunction, Semantics, Single
from propagators.automata.subsets import Dfa, Moves, minimal_dfa
from propagators.inputs.values import MAXINT, canonical
from propagators.support.budget import Budget

_ARC_BYTES = 2048  # in automata-lib's algorithms
_ADVICE = "fewer values, a rule whose counters stay within limits,"


def language_of(semantics: Semantics, values: list[Any], memory_limit: int) -> Dfa:
    """Return the automaton of a rule with no free result. Its symbols are the places of the values.

    Where the rule says nothing of the empty sequence, that counts as it takes the fewest states.
    """
    budget = Budget(memory_limit, advice=_ADVICE)
    if isinstance(semantics, Conjunction):
        parts = [language_of(part, values, memory_limit) for part in semantics.parts]
        language = _intersection(parts, budget)
    else:
        assert isinstance(semantics, Single)
        language = _explored(semantics, values, budget)
    try:
        verdicts = [semantics.results(semantics.machine.empty()) is not None]
    except ValueError:
        verdicts = [False, True]
    return min((_with_empty(language, verdict) for verdict in verdicts), key=lambda dfa: dfa.states)


def _explored(single: Single, values: list[Any], budget: Budget) -> Dfa:
    """Follow the machine from its start. A state is a configuration, the last value and the aggregate."""
    symbols = [canonical(value, single.machine.kind, "values") for value in values]
    machine = _capped(single)
    reduce = single.reducer([], {1} if machine.only_grows([symbols]) else machine.sample_weights())

    def moves(state: Any) -> Iterator[tuple[int, Hashable]]:
        configuration, last, aggregate = state or (None, None, None)
        x = None if last is None else symbols[last]
        for place, y in enumerate(symbols):
            move = machine.move(configuration, x, y) if state else machine.first(y)
            if move is not None and (total := reduce(machine.combine(aggregate, move[1]))) is not REJECTED:
                yield place, (move[0], place if _reads_last(machine, move[0]) else None, total)

    def accepts(state: Any) -> bool:
        if not state:
            return False
        configuration, last, aggregate = state
        weight = machine.last(configuration, None if last is None else symbols[last])
        return weight is not REJECTED and single.results(machine.combine(aggregate, weight)) is not None

    return minimal_dfa((), _paid(moves, budget), accepts)


def _reads_last(machine: Machine, configuration: Any) -> bool:
    return machine.compares or any(machine.reads(configuration, symbol) & READS_X for symbol in (EQUAL, END))


def _capped(single: Single) -> Machine:
    """Return the machine with its sizes cut where greater ones are all allowed, or none is."""
    allowed = single.allowed
    if allowed is None or allowed.least is None:
        return single.machine
    if allowed.greatest == inf and not isinstance(allowed, Listed):
        return single.machine.with_sizes_up_to(ceil(max(allowed.least, 1)))
    sizes = [0]
    with suppress(IndexError):
        sizes.append(allowed.wholes(0, MAXINT - 1)[-1])
    return single.machine.with_sizes_up_to(floor(max(sizes)) + 1)


def _intersection(parts: list[Dfa], budget: Budget) -> Dfa:
    def moves(states: tuple[int, ...]) -> Iterator[tuple[int, Hashable]]:
        rows = [part.table[state] for part, state in zip(parts, states)]
        for symbol in rows[0]:
            if all(symbol in row for row in rows):
                yield symbol, tuple(row[symbol] for row in rows)

    def accepts(states: tuple[int, ...]) -> bool:
        return all(state in part.accepting for part, state in zip(parts, states))

    return minimal_dfa((0,) * len(parts), _paid(moves, budget), accepts)


def _with_empty(language: Dfa, verdict: bool) -> Dfa:
    """Return the same language, with or without the empty sequence."""
    if (0 in language.accepting) == verdict:
        return language
    return minimal_dfa(
        None,
        lambda state: language.table[state or 0].items(),
        lambda state: verdict if state is None else state in language.accepting,
    )


def _paid(moves: Moves, budget: Budget) -> Moves:
    def paid(state: Any) -> Iterator[tuple[Any, Hashable]]:
        for move in moves(state):
            budget.take(_ARC_BYTES, "the automaton, which may need ever more states,")
            yield move

    return paid
