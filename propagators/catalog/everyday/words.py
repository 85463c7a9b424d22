"""Rules on the order in which values come."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import cycle, islice
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Implied, Semantics
from propagators.catalog.everyday.rule import EverydayRule
from propagators.constraints.declared import Options
from propagators.host.protocol import rule_of
from propagators.inputs.sequences import collection, labels, ordered
from propagators.inputs.values import flag
from propagators.soft.cost_automata import ViolationCounter
from propagators.soft.pieces import Piece, Pieces, Words
from propagators.soft.targets import NOTHING

_Word = tuple[Any, ...]


class ForbiddenConstraint(EverydayRule):
    """None of the `words`, each a sequence of values, occurs; with `cyclic`, nor across the end."""

    def __init__(
        self, words: Iterable[Iterable[Any]], *, cyclic: bool = False, **options: Unpack[Options]
    ) -> None:
        listed = _read_words(words, "words")
        if () in listed:
            raise ValueError("words must not have an empty word, which occurs in every sequence")
        automaton = _reading(listed, flag(cyclic, "cyclic"), counts=False)
        super().__init__(automaton, None, options, words=listed, cyclic=cyclic)
        self._declare(_Occurrences(self._semantics, listed, bool(cyclic)))
        if cyclic:
            reach = max(map(len, listed), default=1) - 1
            self._semantics.implied = Implied.round_a_ring(
                rule_of(ForbiddenConstraint(listed)).semantics, reach
            )


class _Occurrences(Pieces):
    def __init__(self, rule: Semantics, words: list[_Word], is_ring: bool) -> None:
        super().__init__(rule)
        self.is_ring = is_ring
        self.by_length: dict[int, set[_Word]] = {}
        for word in words:
            self.by_length.setdefault(len(word), set()).add(word)

    def find(self, values: list[Any], known: int) -> Iterator[Piece]:
        for length, words in self.by_length.items():
            read = [*values, *islice(cycle(values), length - 1)] if self.is_ring else values
            for start in range(len(read) - length + 1):
                if (word := tuple(read[start : start + length])) in words:
                    yield Piece(range(start, start + length), 1, NOTHING, start + length - 1, word)

    def words(self, piece: Piece, values: list[Any]) -> Words:
        return Words(f"there is {' then '.join(map(repr, piece.subject))}", "should not be")

    def make_violation_counters(self) -> list[ViolationCounter]:
        """A ring is read on for as long as a word is, so a shorter word would be met twice."""
        groups = list(self.by_length.values())
        groups = groups if self.is_ring else [set().union(*groups)]
        return [ViolationCounter(_reading(list(words), self.is_ring, counts=True)) for words in groups]


def _reading(words: list[_Word], cyclic: bool, counts: bool) -> Automaton:
    """Return an automaton that rejects each word, or else `counts` them.

    Its counter `begun` has the most of the latest values that begin a word.
    """
    whole = set(words)
    beginnings = {word[:end] for word in words for end in range(len(word))} | {()}

    def latest(begun: _Word, x: Any) -> Iterator[_Word]:
        return ((*begun, x)[start:] for start in range(len(begun) + 2))

    update = {"begun": lambda begun, x: next(filter(beginnings.__contains__, latest(begun, x)))}
    arc = Arc("reading", ..., "reading", update=update)
    if counts:
        arc = replace(arc, weight=lambda begun, x: len(whole.intersection(latest(begun, x))) or None)
    else:
        arc = replace(arc, guard=lambda begun, x: whole.isdisjoint(latest(begun, x)), label="if no word ends")
    ring = max(map(len, words), default=1) - 1 if cyclic else 0
    aggregator = "sum" if counts else None
    automaton = BuiltIn(["reading"], [arc], counters={"begun": ()}, ring=ring, aggregator=aggregator)
    automaton.opening_matters = _within([word[1:] for word in words])
    return automaton


def _within(words: list[_Word]) -> Callable[[_Word], bool]:
    """Whether some values occur in a word. As text, Python searches all words at once."""
    letters = {value: chr(number) for number, value in enumerate(set().union(*words), 2)}

    def text(word: _Word) -> str:
        return "".join([letters.get(value, "\1") for value in word])

    everything = "\0".join(map(text, words))
    return lambda values: text(values) in everything


class IntValuePrecedeChainConstraint(EverydayRule):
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


class PatternConstraint(EverydayRule):
    """With each run written once, every k neighbours are one of the `patterns`, which all have length k."""

    def __init__(self, patterns: Iterable[Iterable[Any]], **options: Unpack[Options]) -> None:
        listed = _read_words(patterns, "patterns")
        lengths = sorted(set(map(len, listed)))
        if len(lengths) != 1 or lengths == [0]:
            raise ValueError(
                f"patterns must all have one length, of at least 1, but their lengths are {lengths}"
            )
        allowed, (length,) = set(listed), lengths

        def with_run(latest: _Word, x: Any) -> _Word:
            return latest if latest[-1:] == (x,) else (*latest, x)

        arc = Arc(
            "reading",
            ...,
            "reading",
            guard=lambda latest, x: len(runs := with_run(latest, x)) < length or runs[-length:] in allowed,
            update={"latest": lambda latest, x: with_run(latest, x)[-max(length - 1, 1) :]},
            label="if the latest runs fit",
        )
        super().__init__(BuiltIn(["reading"], [arc], counters={"latest": ()}), None, options, patterns=listed)


def _read_words(words: Iterable[Iterable[Any]], what: str) -> list[_Word]:
    if isinstance(words, str):
        raise TypeError(f"{what} must be a list of lists of values, not the string {words!r:.60}")
    return [
        tuple(labels(ordered(word, f"each of {what}"), f"each of {what}")) for word in collection(words, what)
    ]
