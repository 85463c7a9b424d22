"""Rules on the order in which values come."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.models import Implied
from propagators.catalog.everyday.rule import Rule
from propagators.constraints.declared import Options
from propagators.sequences import collection, labels, ordered
from propagators.values import flag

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
            self._model.implied = Implied.round_a_ring(ForbiddenConstraint(listed)._model)


def _avoiding(words: list[_Word], cyclic: bool) -> Automaton:
    """`rests` has what is left of each word that the latest values begin."""
    by_first: dict[Any, list[_Word]] = {}
    for word in words:
        by_first.setdefault(word[0], []).append(word)

    def left(rests: frozenset[_Word], x: Any) -> frozenset[_Word]:
        return frozenset(rest[1:] for rest in (*rests, *by_first.get(x, ())) if rest[0] == x)

    def is_within_a_word(opening: _Word) -> bool:
        return any(
            word[start : start + len(opening)] == opening for word in words for start in range(1, len(word))
        )

    automaton = BuiltIn(
        ["reading"],
        [
            Arc(
                "reading",
                ...,
                "reading",
                guard=lambda rests, x: () not in left(rests, x),
                update={"rests": left},
                label="if no word ends",
            )
        ],
        counters={"rests": frozenset()},
        ring=max(map(len, words), default=1) - 1 if cyclic else 0,
    )
    automaton._opening_matters = is_within_a_word
    return automaton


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
