"""Rules on the order in which values come."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Implied
from propagators.catalog.everyday.rule import Rule
from propagators.constraints.declared import Options
from propagators.inputs.sequences import collection, labels, ordered
from propagators.inputs.values import flag

_Word = tuple[Any, ...]


class ForbiddenConstraint(Rule):
    """None of the `words`, each a sequence of values, occurs; with `cyclic`, nor across the end."""

    def __init__(
        self, words: Iterable[Iterable[Any]], *, cyclic: bool = False, **options: Unpack[Options]
    ) -> None:
        if isinstance(words, str):
            raise TypeError(f"words must be a list of lists of values, not the string {words!r:.60}")
        listed = [
            tuple(labels(ordered(word, "each of words"), "each of words"))
            for word in collection(words, "words")
        ]
        if () in listed:
            raise ValueError("words must not have an empty word, which occurs in every sequence")
        super().__init__(
            _avoiding(listed, flag(cyclic, "cyclic")), None, options, words=listed, cyclic=cyclic
        )
        if cyclic:
            reach = max(map(len, listed), default=1) - 1
            self._semantics.implied = Implied.round_a_ring(ForbiddenConstraint(listed)._semantics, reach)


def _avoiding(words: list[_Word], cyclic: bool) -> Automaton:
    """`begun` has the most of the latest values that begin a word."""
    whole = set(words)
    beginnings = {word[:end] for word in words for end in range(len(word))} | {()}

    def latest(begun: _Word, x: Any) -> Iterator[_Word]:
        return ((*begun, x)[start:] for start in range(len(begun) + 2))

    arc = Arc(
        "reading",
        ...,
        "reading",
        guard=lambda begun, x: whole.isdisjoint(latest(begun, x)),
        update={"begun": lambda begun, x: next(filter(beginnings.__contains__, latest(begun, x)))},
        label="if no word ends",
    )
    longest = max(map(len, words), default=1)
    automaton = BuiltIn(["reading"], [arc], counters={"begun": ()}, ring=longest - 1 if cyclic else 0)
    automaton._opening_matters = _within([word[1:] for word in words])
    return automaton


def _within(words: list[_Word]) -> Callable[[_Word], bool]:
    """Whether some values occur in a word. As text, Python searches all words at once."""
    letters = {value: chr(number) for number, value in enumerate(set().union(*words), 2)}

    def text(word: _Word) -> str:
        return "".join([letters.get(value, "\1") for value in word])

    everything = "\0".join(map(text, words))
    return lambda values: text(values) in everything


class IntValuePrecedeChainConstraint(Rule):
    """Each of `values` first occurs after the one listed before it."""

    def __init__(self, values: Iterable[Any], **options: Unpack[Options]) -> None:
        listed = labels(ordered(values, "values"), "values")
        places = {value: place for place, value in enumerate(listed)}
        if len(places) < len(listed):
            raise ValueError(f"values must not list a value twice, as {listed!r:.60} does")
        due = Arc(
            "reading",
            listed,
            "reading",
            guard=lambda seen, x: places[x] <= seen,
            update={"seen": lambda seen, x: max(seen, places[x] + 1)},
            label="if seen or next",
        )
        automaton = BuiltIn(["reading"], [due, Arc("reading", ..., "reading")], counters={"seen": 0})
        super().__init__(automaton, None, options, values=listed)
