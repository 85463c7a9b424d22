"""Least and greatest lengths of runs, on a path or on a ring."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Implied, Semantics
from propagators.catalog.everyday.rule import Rule
from propagators.constraints.declared import Options
from propagators.inputs.sequences import labels
from propagators.inputs.values import flag, natural

Limits = Mapping[Any, tuple[int, "int | float | None"]]
_Lengths = tuple[Any, ...]


class StretchPathConstraint(Rule):
    """Each maximal run within a key of `limits` has a length from its least to its greatest.

    With `open_ends`, a run that touches an end may be shorter.
    """

    def __init__(self, limits: Limits, *, open_ends: bool = False, **options: Unpack[Options]) -> None:
        keys = _read(limits)
        automaton = _stretches(keys, "open" if flag(open_ends, "open_ends") else "closed")
        super().__init__(automaton, None, options, limits=limits, open_ends=open_ends)
        if len(keys) > 1:
            self._semantics.implied = [Implied(semantics) for semantics in _each_alone(keys, open_ends)]


class StretchCircuitConstraint(Rule):
    """On a ring, each maximal run within a key of `limits` has a length from its least to its greatest."""

    def __init__(self, limits: Limits, **options: Unpack[Options]) -> None:
        keys = _read(limits)
        super().__init__(_stretches(keys, "joined"), None, options, limits=limits)
        reach = max((key.least if key.greatest == inf else key.greatest for key in keys), default=0)
        self._semantics.implied = Implied.round_a_ring(
            StretchPathConstraint(limits, open_ends=True)._semantics, reach
        )


class _Key(NamedTuple):
    values: frozenset[Any]
    least: int
    greatest: Any

    def longer(self, length: int) -> int:
        """With no greatest, all lengths from the least on are alike."""
        return min(length + 1, max(self.least, 1)) if self.greatest == inf else length + 1

    def allows(self, length: int) -> bool:
        return length == 0 or self.least <= length <= self.greatest


def _stretches(keys: list[_Key], ends: str) -> Automaton:
    """For each key, `lengths` has the length of the current run, and `firsts` that of the run at the start.

    That is `None` while it lasts, so that it may be short. A ring joins it to the last run: unlike reading on
    round the ring, that needs only its length, and gives a ring of one run the ring's own.
    """

    def arc(symbols: Any, within: tuple[bool, ...]) -> Arc:
        def fits(lengths: _Lengths, firsts: _Lengths) -> bool:
            return all(
                length < key.greatest if inside else first is None or key.allows(length)
                for key, inside, length, first in zip(keys, within, lengths, firsts)
            )

        def new_lengths(lengths: _Lengths) -> _Lengths:
            return tuple(
                key.longer(length) if inside else 0 for key, inside, length in zip(keys, within, lengths)
            )

        def new_firsts(lengths: _Lengths, firsts: _Lengths) -> _Lengths:
            return tuple(
                first if inside or first is not None else length if ends == "joined" else 0
                for inside, length, first in zip(within, lengths, firsts)
            )

        update = {"lengths": new_lengths, "firsts": new_firsts}
        return Arc("reading", symbols, "reading", guard=fits, update=update, label="if the runs fit")

    def closes(lengths: _Lengths, firsts: _Lengths) -> bool:
        return all(key.allows(length + (first or 0)) for key, length, first in zip(keys, lengths, firsts))

    alike: dict[tuple[bool, ...], list[Any]] = {}
    for value in frozenset().union(*(key.values for key in keys)):
        alike.setdefault(tuple(value in key.values for key in keys), []).append(value)
    return BuiltIn(
        ["reading"],
        [
            *(arc(alike[within], within) for within in sorted(alike, reverse=True)),
            arc(..., (False,) * len(keys)),
        ],
        counters={"lengths": (0,) * len(keys), "firsts": (0 if ends == "closed" else None,) * len(keys)},
        final_guards={} if ends == "open" else {"reading": closes},
    )


def _each_alone(keys: list[_Key], open_ends: bool) -> list[Semantics]:
    return [StretchPathConstraint({key.values: key[1:]}, open_ends=open_ends)._semantics for key in keys]


def _read(limits: Any) -> list[_Key]:
    if not isinstance(limits, Mapping):
        raise TypeError(f"limits must be a dict from values to (least, greatest), not {limits!r:.60}")
    keys = []
    for key, ends in limits.items():
        where = f"limits[{key!r:.60}]"
        if not isinstance(ends, (tuple, list)) or len(ends) != 2:
            raise TypeError(f"{where} must be (least, greatest), not {ends!r:.60}")
        least = natural(ends[0], f"the least of {where}")
        greatest = inf if ends[1] in (None, inf) else natural(ends[1], f"the greatest of {where}")
        if least > greatest:
            raise ValueError(f"{where} has its least above its greatest: {ends!r}")
        values = key if isinstance(key, (frozenset, range)) else [key]
        keys.append(_Key(frozenset(labels(values, "a key of limits")), least, greatest))
    return keys
