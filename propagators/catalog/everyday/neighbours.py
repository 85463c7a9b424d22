"""Rules on how each value stands to the next."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Unpack

from glue import HOLDS, Cell, GlueMatrix
from propagators.automata.arcs import SWAP_SYMBOLS, Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.automata.semantics import Semantics
from propagators.catalog.everyday.rule import (
    RUN_STATES,
    RUNS_ADD_UP,
    EverydayRule,
    ResultOptions,
    joined_sizes,
    number_of_runs,
    one_cell,
)
from propagators.catalog.relations import NEXT_SHOULD_BE, exceeding, read_tolerance
from propagators.constraints.declared import Options
from propagators.inputs.values import RELATIONS, one_of
from propagators.soft.pieces import CountedPieces, Piece, Words

_STEPS = {"<": (0, 1), "=": (0, 0), ">": (1, 0)}


def _symbols(relation: Any) -> tuple[str, str]:
    """The comparisons for which a relation holds, and the others."""
    holds = RELATIONS[one_of(relation, RELATIONS, "relation")]
    taken = "".join(symbol for symbol, pair in _STEPS.items() if holds(*pair))
    return taken, "".join(symbol for symbol in _STEPS if symbol not in taken)


def _glued(declare: Callable[..., Automaton], symbols: tuple[str, str], glue: GlueMatrix) -> Automaton:
    """Read backward, a rise is a fall."""
    taken, others = symbols
    reverse = declare(taken.translate(SWAP_SYMBOLS), others.translate(SWAP_SYMBOLS))
    return declare(taken, others, glue=glue, reverse=reverse)


def _changes(taken: str, others: str, **keywords: Any) -> Automaton:
    arcs = [Arc("reading", taken, "reading", weight=1, label="+1"), Arc("reading", others, "reading")]
    return BuiltIn(["reading"], arcs, aggregator="sum", **keywords)


class ChangeConstraint(EverydayRule):
    """How many neighbours x, y have x `relation` y."""

    def __init__(self, result: Any = None, *, relation: str = "!=", **options: Unpack[ResultOptions]) -> None:
        automaton = _glued(_changes, _symbols(relation), one_cell(Cell("C + C'")))
        super().__init__(automaton, result, options, relation=relation)


class CircularChangeConstraint(EverydayRule):
    """How many neighbours x, y have x `relation` y, with the pair (last, first) too."""

    def __init__(self, result: Any = None, *, relation: str = "!=", **options: Unpack[ResultOptions]) -> None:
        super().__init__(_changes(*_symbols(relation), ring=1), result, options, relation=relation)


class LongestChangeConstraint(EverydayRule):
    """The positions in the longest stretch whose neighbours x, y all have x `relation` y; 0 with none."""

    def __init__(self, result: Any = None, *, relation: str = "!=", **options: Unpack[ResultOptions]) -> None:
        automaton = _glued(_longest, _symbols(relation), joined_sizes("max"))
        super().__init__(automaton, result, options, relation=relation)


def _longer(size: int) -> int:
    return size + 1


def _longest(taken: str, others: str, **gluing: Any) -> Automaton:
    arcs = [
        Arc("outside", taken, "inside", update={"size": 2}, weight=2, label="emit 2"),
        Arc("inside", taken, "inside", update={"size": _longer}, weight=_longer, label="emit size + 1"),
        *(Arc(state, others, "outside") for state in RUN_STATES),
    ]
    return BuiltIn(
        RUN_STATES, arcs, counters={"size": 0}, aggregator="max", default=0, **gluing
    ).counting_positions()


def _shortest(taken: str, others: str, **gluing: Any) -> Automaton:
    arcs = [
        Arc("outside", taken, "inside", update={"size": 2}),
        Arc("inside", taken, "inside", update={"size": _longer}),
        Arc("inside", others, "outside", weight=lambda size: size, label="emit size"),
        Arc("outside", others, "outside"),
    ]
    final = {"inside": lambda size: size}
    return BuiltIn(
        RUN_STATES, arcs, counters={"size": 0}, aggregator="min", final=final, default=0, **gluing
    ).counting_positions()


_ENDED_SIZES = {
    **joined_sizes("min").cells,
    ("inside", "outside"): Cell("min(C, size, C')", weight=lambda prefix, x, suffix: prefix.size),
    ("outside", "inside"): Cell("min(C, size', C')", weight=lambda prefix, x, suffix: suffix.size),
}
_OF_STRETCHES: dict[str, tuple[Callable[..., Automaton], GlueMatrix]] = {
    "periods": (number_of_runs, RUNS_ADD_UP),
    "min_size": (_shortest, GlueMatrix(RUN_STATES, RUN_STATES, _ENDED_SIZES)),
    "max_size": (_longest, joined_sizes("max")),
    "pairs": (_changes, one_cell(Cell("C + C'"))),
}


class ChangeContinuityConstraint(EverydayRule):
    """A measure of the longest stretches whose neighbours x, y all have x `relation` y; 0 with none.

    With `of="continuity"`, of those in which none have. The measures are their number, "periods"; their
    "min_size" or "max_size" in positions; and their "pairs" of neighbours in all.
    """

    def __init__(
        self,
        result: Any = None,
        *,
        relation: str = "!=",
        of: str = "change",
        measure: str = "periods",
        **options: Unpack[ResultOptions],
    ) -> None:
        holding, failing = _symbols(relation)
        is_change = one_of(of, ("change", "continuity"), "choice for `of`") == "change"
        declare, glue = _OF_STRETCHES[one_of(measure, _OF_STRETCHES, "measure")]
        automaton = _glued(declare, (holding, failing) if is_change else (failing, holding), glue)
        super().__init__(automaton, result, options, relation=relation, of=of, measure=measure)


def _first_run(**gluing: Any) -> Automaton:
    """Return an automaton that counts each neighbour in the first run, and at the end the first value."""
    arcs = [
        Arc("first", "=", "first", weight=1, label="+1"),
        Arc("first", "<>", "later"),
        Arc("later", "<=>", "later"),
    ]
    return BuiltIn(["first", "later"], arcs, aggregator="sum", final={"first": 1, "later": 1}, **gluing)


def _last_run(**gluing: Any) -> Automaton:
    arcs = [Arc("last", "=", "last", update={"size": _longer}), Arc("last", "<>", "last", update={"size": 1})]
    return BuiltIn(
        ["last"], arcs, counters={"size": 1}, aggregator="sum", final={"last": lambda size: size}, **gluing
    ).counting_positions()


class LengthFirstSequenceConstraint(EverydayRule):
    """The length of the first run of equal values."""

    def __init__(self, result: Any = None, **options: Unpack[ResultOptions]) -> None:
        cells = {
            ("first", "last"): Cell("C + size'", weight=lambda prefix, x, suffix: suffix.size),
            ("later", "last"): Cell("C + 1", weight=lambda prefix, x, suffix: 1),
        }
        glue = GlueMatrix(["first", "later"], ["last"], cells)
        super().__init__(_first_run(glue=glue, reverse=_last_run()), result, options)


class LengthLastSequenceConstraint(EverydayRule):
    """The length of the last run of equal values."""

    def __init__(self, result: Any = None, **options: Unpack[ResultOptions]) -> None:
        cells = {
            ("last", "first"): Cell("size + C'", weight=lambda prefix, x, suffix: prefix.size),
            ("last", "later"): Cell("1 + C'", weight=lambda prefix, x, suffix: 1),
        }
        glue = GlueMatrix(["last"], ["first", "later"], cells)
        super().__init__(_last_run(glue=glue, reverse=_first_run()), result, options)


class SmoothConstraint(EverydayRule):
    """How many neighbours differ by more than `tolerance`."""

    def __init__(self, result: Any = None, *, tolerance: Any, **options: Unpack[ResultOptions]) -> None:
        exceeds = exceeding(read_tolerance(tolerance))
        arcs = [
            Arc(
                "reading",
                "<>",
                "reading",
                guard=lambda x, y: exceeds(x, y) if x > y else exceeds(y, x),
                weight=1,
                label="far: +1",
            ),
            Arc("reading", "<>", "reading", otherwise=True, label="else"),
            Arc("reading", "=", "reading"),
        ]
        automaton = BuiltIn(["reading"], arcs, aggregator="sum", glue=one_cell(Cell("C + C'")))
        super().__init__(automaton, result, options, tolerance=tolerance)


class _Monotone(EverydayRule):
    _relation: ClassVar[str]

    def __init__(self, **options: Unpack[Options]) -> None:
        def only(taken: str, others: str, **gluing: Any) -> Automaton:
            return BuiltIn(["reading"], [Arc("reading", taken, "reading")], **gluing)

        super().__init__(_glued(only, _symbols(self._relation), one_cell(HOLDS)), None, options)
        self._declare(_PairsOutOfOrder(self._semantics, self._relation))


class _PairsOutOfOrder(CountedPieces):
    def __init__(self, rule: Semantics, relation: str) -> None:
        super().__init__(rule)
        self.relation = relation

    def make_counter(self) -> Automaton:
        in_order, out_of_order = _symbols(self.relation)
        return _changes(out_of_order, in_order)

    def extents(self, values: list[Any], emissions: list[int]) -> list[range]:
        return [range(position - 1, position + 1) for position in emissions]

    def words(self, piece: Piece, values: list[Any]) -> Words:
        first, second = (values[position] for position in piece.positions)
        return Words(f"{second} follows {first}", f"should be {NEXT_SHOULD_BE[self.relation]} it")


class IncreasingConstraint(_Monotone):
    """No value is below the one before."""

    _relation = "<="


class DecreasingConstraint(_Monotone):
    """No value is above the one before."""

    _relation = ">="


class StrictlyIncreasingConstraint(_Monotone):
    """Each value is above the one before."""

    _relation = "<"


class StrictlyDecreasingConstraint(_Monotone):
    """Each value is below the one before."""

    _relation = ">"
