"""Deciding what the catalog states of a rule, for every length.

A statement is false exactly if one automaton accepts some sequence, and another rejects a copy of it, which
may be changed. So each is a breadth-first search through pairs of states, whose first find is a shortest
counterexample. No automaton is made deterministic for that, which could take exponential time.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from propagators.automata.languages import language_of
from propagators.automata.semantics import Semantics
from propagators.automata.subsets import Dfa
from propagators.inputs.sequences import collection
from propagators.inputs.values import Kind, by_decimal, canonical, is_finite
from propagators.support.budget import Budget

Word = tuple[int, ...]
"""A word is a sequence, by the places of its values."""

_PAIR_BYTES = 300


@dataclass(frozen=True)
class Verdict:
    """A verdict is true if a statement holds for every length, and else has a shortest `counterexample`."""

    counterexample: tuple[Any, ...] | None = None

    def __bool__(self) -> bool:
        return self.counterexample is None

    def __repr__(self) -> str:
        return "Verdict(True)" if self else f"Verdict(False, counterexample={self.counterexample!r})"


def read_values(given: Iterable[Any]) -> list[Any]:
    """Return the distinct values of a user's collection, in its order."""
    values = {canonical(value, Kind.LABEL, "values"): None for value in collection(given, "values")}
    if not values:
        raise ValueError("values must not be empty")
    return list(values)


class Language:
    """A language is the solutions of a rule, of any length, over some `values`."""

    def __init__(self, semantics: Semantics, label: str, values: list[Any], memory_limit: int) -> None:
        if semantics.arity:
            raise ValueError(f"{label} has a free result, and so is no language; give it a result")
        try:
            for length in 1, 2:
                semantics.machine.check_length(length)
        except ValueError:
            raise ValueError(
                f"{label} is made for sequences of one length, and not for every length"
            ) from None
        self.values = values
        self.memory_limit = memory_limit
        self.dfa = language_of(semantics, values, memory_limit)

    def as_given(self) -> tuple[list[tuple[int, Any, int]], int, list[int]]:
        """Return the transitions over the user's values, the start state and the accepting states."""
        arcs = [(source, self.values[place], target) for source, place, target in self.dfa.arcs]
        return arcs, 0, sorted(self.dfa.accepting)

    def implies(self, other: Language) -> Verdict:
        return self._verdict(self._escaping(other.dfa, {place: place for place in range(len(self.values))}))

    def properties(self) -> dict[str, Verdict]:
        return {
            "reversible": self._verdict(self._not_reversible()),
            "translatable": self._verdict(*self._not_translatable()),
            "prefix-contractible": self._verdict(self._not_contractible(at_start=True, at_end=False)),
            "suffix-contractible": self._verdict(self._not_contractible(at_start=False, at_end=True)),
            "contractible": self._verdict(self._not_contractible(at_start=False, at_end=False)),
        }

    def _verdict(self, *words: Word | None) -> Verdict:
        word = min(filter(None, words), key=len, default=None)
        return Verdict(word and tuple(self.values[place] for place in word))

    def _escaping(self, other: Dfa, change: dict[int, int]) -> Word | None:
        """Return a shortest solution that another automaton rejects, once each value has been changed."""
        return self._shortest(
            [0],
            lambda state, symbol: [other.after(state, change[symbol])] if symbol in change else [],
            lambda state: state not in other.accepting,
        )

    def _not_translatable(self) -> Iterator[Word | None]:
        """Yield a solution that is none once raised by 1, and a sequence that only then becomes one."""
        places = {by_decimal(value): place for place, value in enumerate(self.values) if is_finite(value)}
        up = {place: places[number + 1] for number, place in places.items() if number + 1 in places}
        down = {higher: lower for lower, higher in up.items()}
        yield self._escaping(self.dfa, up)
        raised = self._escaping(self.dfa, down)
        yield raised and tuple(map(down.__getitem__, raised))

    def _not_reversible(self) -> Word | None:
        """Follow a copy of the automaton backward, from a state that rejects to its start."""
        dfa, sources = self.dfa, dict[tuple[int | None, int], list[int | None]]()
        states = [*range(dfa.states), None]
        for state in states:
            for symbol in range(len(self.values)):
                sources.setdefault((dfa.after(state, symbol), symbol), []).append(state)
        rejecting = [state for state in states if state not in dfa.accepting]
        return self._shortest(rejecting, lambda *arc: sources.get(arc, []), lambda state: state == 0)

    def _not_contractible(self, at_start: bool, at_end: bool) -> Word | None:
        """Follow a copy of the automaton that passes over one value: the first, the last, or any."""

        def moves(copy: tuple[int | None, bool, bool], symbol: int) -> Iterator[Hashable]:
            state, has_read, has_skipped = copy
            if not (at_end and has_skipped):
                yield self.dfa.after(state, symbol), True, has_skipped
            if not (has_skipped or (at_start and has_read)):
                yield state, has_read, True

        def is_wrong(copy: tuple[int | None, bool, bool]) -> bool:
            state, has_read, has_skipped = copy
            return has_read and has_skipped and state not in self.dfa.accepting

        return self._shortest([(0, False, False)], moves, is_wrong)

    def _shortest(
        self,
        starts: Iterable[Any],
        moves: Callable[[Any, int], Iterable[Any]],
        is_wrong: Callable[[Any], bool],
    ) -> Word | None:
        """Return a shortest solution, not empty, on which a second automaton can end where it `is_wrong`."""
        budget = Budget(self.memory_limit, advice="fewer values")
        pairs: list[tuple[int, Any]] = [(0, start) for start in starts]
        came_by: dict[tuple[int, Any], Any] = dict.fromkeys(pairs)  # the pair before, and the symbol
        for pair in pairs:
            for symbol, state in self.dfa.table[pair[0]].items():
                for other in moves(pair[1], symbol):
                    if state in self.dfa.accepting and is_wrong(other):
                        word = [symbol]
                        while came_by[pair] is not None:
                            pair, symbol = came_by[pair]
                            word.append(symbol)
                        return tuple(reversed(word))
                    if (state, other) not in came_by:
                        budget.take(_PAIR_BYTES, "the pairs of states")
                        came_by[state, other] = pair, symbol
                        pairs.append((state, other))
        return None
