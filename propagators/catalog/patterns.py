"""The 22 patterns of the time-series constraints, as transducers, and what their labels mean.

The construction is that of Beldiceanu, Carlsson, Douence and Simonis, "Using finite transducers for
describing and synthesising structural time-series constraints", Constraints 21(1), 2016.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from propagators.automata.arcs import SWAP_SYMBOLS
from propagators.automata.machine import SYMBOLS, compared
from propagators.inputs.series import read_past_gaps
from propagators.inputs.values import Kind, one_of


class Update(NamedTuple):
    """An update says what a label puts into each of two counters and emits, as lists of parts to merge.

    `current` is the occurrence being read, and `pending` the values that may yet join one.
    """

    current: tuple[str, ...] = ()
    pending: tuple[str, ...] = ()
    emit: tuple[str, ...] = ()


def _updates(covers_last: bool) -> dict[str, Update]:
    """The table for all patterns. A step covers its value x, and its y too if occurrences reach that far."""
    opening = ("pending", "x", "y") if covers_last else ("pending", "x")
    newest = "y" if covers_last else "x"
    return {
        "out": Update(),
        "maybe_before": Update(pending=("pending", "x")),
        "found": Update(current=opening),
        "found_end": Update(emit=opening),
        "in": Update(current=("current", "pending", newest)),
        "maybe_after": Update(current=("current",), pending=("pending", newest)),
        "end": Update(emit=("current",)),
    }


@dataclass(frozen=True)
class Pattern:
    """A pattern is a shape that may occur in a signature.

    `transducer` maps each state and symbol to a label and the next state. It starts in "idle".
    """

    name: str
    expression: str
    before: int
    after: int
    transducer: Mapping[str, Mapping[str, tuple[str, str]]]
    reverse: str  # the pattern whose occurrences are as many in the reversed sequence
    reversible: bool  # whether they cover the same values too
    monotone: bool

    @cached_property
    def updates(self) -> dict[str, Update]:
        return _updates(covers_last=self.after == 0)

    def mirrored(self, name: str) -> Pattern:
        return replace(
            self,
            name=name,
            expression=self.expression.translate(SWAP_SYMBOLS),
            transducer={
                state: {symbol.translate(SWAP_SYMBOLS): move for symbol, move in moves.items()}
                for state, moves in self.transducer.items()
            },
            reverse=name if self.reverse == self.name else self.name,
        )

    @cached_property
    def guessing(self) -> Pattern | None:
        """The pattern that keeps nothing pending beside an occurrence, if this one does.

        Where a level stretch may or may not join the occurrence, it takes both ways: "=" leads to "joining",
        which must go on with the occurrence, and "~" ends the occurrence and leads to "leaving".
        """
        for state, moves in self.transducer.items():
            if moves["="] == ("maybe_after", state):
                going_on = {symbol: move for symbol, move in moves.items() if move[0] == "in"}
                ended = {symbol: ("out", move[1]) for symbol, move in moves.items() if move[0] == "end"}
                rows = {
                    state: {**moves, "=": ("in", "joining"), "~": ("end", "leaving")},
                    "joining": {**going_on, "=": ("in", "joining")},
                    "leaving": {**ended, "=": ("out", "leaving")},
                }
                return replace(self, transducer={**self.transducer, **rows})
        return None

    @property
    def accepting(self) -> set[str]:
        return self.transducer.keys() - {"joining"}

    def trace(self, signature: Iterable[str]) -> Trace:
        """Run the shared table with positions for values."""
        updates = self.updates
        state = "idle"
        closed = []
        current = pending = range(0)
        for position, symbol in enumerate(signature):
            label, state = self.transducer[state][symbol]
            parts = {"current": current, "pending": pending}
            parts |= {"x": range(position, position + 1), "y": range(position + 1, position + 2)}
            current, pending, emitted = (_span([parts[name] for name in names]) for names in updates[label])
            if emitted:
                closed.append(emitted)
        return Trace(state, closed, current, pending)


class Trace(NamedTuple):
    state: str
    closed: list[range]
    current: range
    pending: range

    @property
    def occurrences(self) -> list[range]:
        return [*self.closed, self.current] if self.current else self.closed


def _span(parts: list[range]) -> range:
    parts = [part for part in parts if part]
    return range(parts[0].start, parts[-1].stop) if parts else range(0)


def _declare(
    names: str,
    expression: str,
    before: int,
    after: int,
    *,
    turns_over: bool = False,
    monotone: bool = False,
    reversible: bool = True,
    **states: str,
) -> Iterator[Pattern]:
    """A pattern, and its mirror image if that is named too. With `turns_over` they are each other's reverse.

    A state lists its moves as "symbols label target"; a symbol that is left out goes "out" to "idle".
    """
    transducer = {}
    for state, moves in states.items():
        transducer[state] = dict.fromkeys("<=>", ("out", "idle"))
        for symbols, label, target in map(str.split, moves.split(",")):
            transducer[state] |= dict.fromkeys(symbols, (label, target))
    name, *mirror = names.split()
    pattern = Pattern(
        name, expression, before, after, transducer, mirror[0] if turns_over else name, reversible, monotone
    )
    yield pattern
    yield from map(pattern.mirrored, mirror)


# fmt: off
PATTERNS = {pattern.name: pattern for pattern in (
    *_declare(
        "increasing decreasing", "<", 0, 0, turns_over=True, monotone=True,
        idle="< found_end idle",
    ),
    *_declare(
        "increasing_sequence decreasing_sequence", "<[<=]*<|<", 0, 0, turns_over=True, monotone=True,
        idle="< found inside",
        inside="< in inside, = maybe_after inside, > end idle",
    ),
    *_declare(
        "strictly_increasing_sequence strictly_decreasing_sequence", "<+", 0, 0,
        turns_over=True, monotone=True,
        idle="< found inside",
        inside="< in inside, => end idle",
    ),
    *_declare(
        "increasing_terrace decreasing_terrace", "<=+<", 1, 1, turns_over=True,
        idle="< out begun",
        begun="< out begun, = maybe_before flat",
        flat="= maybe_before flat, < found_end begun",
    ),
    *_declare(
        "peak valley", "<[=<]*[>=]*>", 1, 1,
        idle="< out begun",
        begun="<= maybe_before begun, > found inside",
        inside="> in inside, = maybe_after inside, < end begun",
    ),
    *_declare(
        "summit gorge", "(<|<[=<]*<)(>|>[=>]*>)", 1, 1,
        idle="< out begun",
        begun="< maybe_before begun, = maybe_before flat, > found inside",
        flat="< maybe_before begun, = maybe_before flat",
        inside="> in inside, = maybe_after inside, < end begun",
    ),
    *_declare(
        "plateau plain", "<=*>", 1, 1,
        idle="< out begun",
        begun="< out begun, = maybe_before begun, > found_end idle",
    ),
    *_declare(
        "proper_plateau proper_plain", "<=+>", 1, 1,
        idle="< out begun",
        begun="< out begun, = maybe_before flat",
        flat="< out begun, = maybe_before flat, > found_end idle",
    ),
    *_declare(
        "dip_on_increasing_sequence bump_on_decreasing_sequence", "<<><<", 2, 1,
        turns_over=True, reversible=False,
        idle="< out one",
        one="< out two",
        two="< out two, > maybe_before three",
        three="< maybe_before four",
        four="< found_end two",
    ),
    *_declare(
        "inflexion", "<[<=]*>|>[>=]*<", 1, 1, reversible=False,
        idle="< out up, > out down",
        up="<= maybe_before up, > found_end down",
        down=">= maybe_before down, < found_end up",
    ),
    *_declare(
        "steady", "=", 0, 0,
        idle="= found_end idle",
    ),
    *_declare(
        "steady_sequence", "=+", 0, 0,
        idle="= found inside",
        inside="= in inside, <> end idle",
    ),
    *_declare(
        "zigzag", "(<>)+(<|<>)|(><)+(>|><)", 1, 1,
        idle="< out up1, > out down1",
        up1="< out up1, > maybe_before down2",
        down1="> out down1, < maybe_before up2",
        up2="< out up1, > found down3",
        down2="> out down1, < found up3",
        up3="< end up1, = end idle, > in down3",
        down3="> end down1, = end idle, < in up3",
    ),
)}
# fmt: on


def occurrences(pattern: str, sequence: Iterable[Any]) -> list[range]:
    """The positions that each occurrence of a pattern covers, from left to right. Gaps are passed over."""
    chosen = PATTERNS[one_of(pattern, PATTERNS, "pattern")]
    needs_order = any(moves["<"] != moves[">"] for moves in chosen.transducer.values())
    kind = Kind.REAL if needs_order else Kind.LABEL
    readings = read_past_gaps(sequence, kind, "the sequence")
    found = chosen.trace(SYMBOLS[compared(kind, x, y)] for x, y in pairwise(readings.values)).occurrences
    return [readings.span(covered.start, covered.stop) for covered in found]
