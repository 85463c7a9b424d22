"""Least and greatest lengths of runs, on a path or on a ring."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.ring import machine_of
from propagators.automata.semantics import Implied, Single
from propagators.catalog.everyday.rule import EverydayRule
from propagators.catalog.everyday.runs import Ends, Key, Runs
from propagators.constraints.declared import Options
from propagators.host.protocol import rule_of
from propagators.inputs.sequences import labels
from propagators.inputs.values import flag, natural
from propagators.soft.prices import HARD, Prices

Limits = Mapping[Any, tuple[int, "int | float | None"]]
_Lengths = tuple[Any, ...]
_JOINED = Ends(are_joined=True)


class StretchPathConstraint(EverydayRule):
    """Each maximal run within a key of `limits` has a length from its least to its greatest.

    With `open_ends`, a run that touches an end may be shorter: either end, or just the "start" or the "end".
    """

    def __init__(self, limits: Limits, *, open_ends: bool | str = False, **options: Unpack[Options]) -> None:
        keys, ends = _read(limits), _read_ends(open_ends)
        super().__init__(_stretches(keys, ends), None, options, limits=limits, open_ends=open_ends)
        self._declare(_Runs(self._semantics, keys, ends))
        self._semantics.implied = self._rule.terms.pieces.implied(HARD, ())


class StretchCircuitConstraint(EverydayRule):
    """On a ring, each maximal run within a key of `limits` has a length from its least to its greatest."""

    def __init__(self, limits: Limits, **options: Unpack[Options]) -> None:
        keys = _read(limits)
        super().__init__(_stretches(keys, _JOINED), None, options, limits=limits)
        reach = max((key.least if key.greatest == inf else key.greatest for key in keys), default=0)
        self._semantics.implied = Implied.round_a_ring(
            rule_of(StretchPathConstraint(limits, open_ends=True)).semantics, reach
        )
        self._declare(Runs(self._semantics, keys, _JOINED))


class _Runs(Runs):
    def implied(self, prices: Prices, history: Sequence[Any]) -> list[Implied]:
        """Return the rule on each key alone."""
        keys = self.keys if len(self.keys) > 1 else ()
        alone = [Single(machine_of(_stretches((key,), self.ends)), None, None) for key in keys]
        return [
            Implied(Runs(rule, (key,), self.ends).semantics(prices, history))
            for rule, key in zip(alone, keys)
        ]


@lru_cache(64)  # many people have one contract
def _stretches(keys: tuple[Key, ...], ends: Ends) -> Automaton:
    """Return the automaton of the runs.

    For each key, `lengths` has the length of the current run, and `firsts` that of the run at the start.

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
                first if inside or first is not None else length if ends.are_joined else 0
                for inside, length, first in zip(within, lengths, firsts)
            )

        update = {"lengths": new_lengths, "firsts": new_firsts}
        return Arc("reading", symbols, "reading", guard=fits, update=update, label="if the runs fit")

    def closes(lengths: _Lengths, firsts: _Lengths) -> bool:
        return all(
            key.allows(length + (first or 0)) or (first is None and ends.open_start)
            for key, length, first in zip(keys, lengths, firsts)
        )

    alike: dict[tuple[bool, ...], list[Any]] = {}
    for value in frozenset().union(*(key.values for key in keys)):
        alike.setdefault(tuple(value in key.values for key in keys), []).append(value)
    first = None if ends.open_start or ends.are_joined else 0
    return BuiltIn(
        ["reading"],
        [
            *(arc(alike[within], within) for within in sorted(alike, reverse=True)),
            arc(..., (False,) * len(keys)),
        ],
        counters={"lengths": (0,) * len(keys), "firsts": (first,) * len(keys)},
        final_guards={} if ends.open_end else {"reading": closes},
    )


def _read_ends(open_ends: Any) -> Ends:
    if isinstance(open_ends, str) and open_ends in ("start", "end"):
        return Ends(open_ends == "start", open_ends == "end")
    try:
        both = flag(open_ends, "open_ends")
    except TypeError:
        raise TypeError(f"open_ends must be True or False, or 'start' or 'end', not {open_ends!r}") from None
    return Ends(both, both)


def _read(limits: Any) -> tuple[Key, ...]:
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
        keys.append(Key(frozenset(labels(values, "a key of limits")), least, greatest))
    return tuple(keys)
