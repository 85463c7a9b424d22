"""The base class of the everyday rules, and the automata and glue that several of them share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from reprlib import Repr
from typing import Any

from glue import Cell, GlueMatrix
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.constraints.declared import AutomatonConstraint, Options
from propagators.inputs.values import in_order

RUN_STATES = "outside", "inside"

_BRIEFLY = Repr()
_BRIEFLY.maxstring = _BRIEFLY.maxother = 60


class ResultOptions(Options, total=False):
    default: Hashable


class EverydayRule(AutomatonConstraint):
    """An automaton with a name. `arguments` are what its `repr` shows."""

    def __init__(self, automaton: Automaton, result: Any, options: Options, **arguments: Any) -> None:
        self._shown = shown(**arguments)
        super().__init__(automaton, **{"result": result, **options})

    def _arguments(self) -> list[str]:
        return self._shown


def shown(**arguments: Any) -> list[str]:
    return [f"{name}={_BRIEFLY.repr(value)}".replace("\n", "") for name, value in arguments.items()]


def listing(values: Iterable[Any]) -> str:
    """Return some values, as a violation names them."""
    listed = in_order(values)
    return " or ".join(map(_BRIEFLY.repr, listed[:4])) + " or ..." * (len(listed) > 4)


def one_cell(cell: Cell) -> GlueMatrix:
    """Return the glue matrix of an automaton whose only state is "reading"."""
    return GlueMatrix(["reading"], ["reading"], {}, cell)


def in_one_run(cell: Cell, otherwise: Cell) -> GlueMatrix:
    """Return the glue matrix for `RUN_STATES`, in which the halves share a run if both are inside one."""
    return GlueMatrix(RUN_STATES, RUN_STATES, {("inside", "inside"): cell}, otherwise)


def joined_sizes(aggregator: str) -> GlueMatrix:
    """The same where the counter `size` has the positions of the run."""
    joined = Cell(
        f"{aggregator}(C, size + size' - 1, C')",
        weight=lambda prefix, x, suffix: prefix.size + suffix.size - 1,
    )
    return in_one_run(joined, Cell(f"{aggregator}(C, C')"))


def number_of_runs(taken: Any, others: Any, **gluing: Any) -> Automaton:
    """Return an automaton that counts the maximal runs of some values, or of some comparisons.

    Its glue is `RUNS_ADD_UP`.
    """
    arcs = [
        Arc("outside", taken, "inside", weight=1, label="+1"),
        Arc("inside", taken, "inside"),
        *(Arc(state, others, "outside") for state in RUN_STATES),
    ]
    return BuiltIn(RUN_STATES, arcs, aggregator="sum", **gluing)


RUNS_ADD_UP = in_one_run(Cell("C + C' - 1", weight=lambda prefix, x, suffix: -1), Cell("C + C'"))
