"""The table constraint, whose automaton is the tree of its rows' prefixes."""

from __future__ import annotations

from typing import Any, Unpack

from propagators.automata.arcs import Arc
from propagators.automata.automaton import UNSET, BuiltIn
from propagators.automata.machine import Machine, Move, Wrapper
from propagators.automata.outcomes import Outcome
from propagators.automata.ring import machine_of
from propagators.constraints.declared import MachineConstraint, Options
from propagators.inputs.sequences import collection, is_a, ordered
from propagators.inputs.values import Kind, canonical, flag
from propagators.support.limits import interruptible

_OFF = -1  # the node of all prefixes that begin no row


class TableConstraint(MachineConstraint):
    """The values are one of the `rows`, or with `allowed=False` none of them."""

    def __init__(self, rows: Any, *, allowed: bool = True, **options: Unpack[Options]) -> None:
        listed, allowed = _read_rows(rows), flag(allowed, "allowed")
        children: dict[tuple[int, Any], int] = {}
        ends = set()
        for row in interruptible(listed):
            node = 0
            for value in row:
                node = children.setdefault((node, value), len(children) + 1)
            ends.add(node)
        arc = Arc(
            "reading",
            ...,
            "reading",
            guard=(lambda node, x: (node, x) in children) if allowed else None,
            update={"node": lambda node, x: children.get((node, x), _OFF)},
        )
        has_ended = {"reading": lambda node: (node in ends) == allowed}
        machine = machine_of(BuiltIn(["reading"], [arc], counters={"node": 0}, final_guards=has_ended))
        shown = [f"{len(listed):,} rows", *["allowed=False"] * (not allowed)]
        super().__init__(
            _OfWidth(machine, len(listed[0])) if listed else machine, None, None, UNSET, shown, options
        )


def _read_rows(rows: Any) -> list[tuple[Any, ...]]:
    if is_a(rows, "pandas", "DataFrame"):
        rows = rows.itertuples(index=False)
    listed: list[tuple[Any, ...]] = []
    for number, row in enumerate(interruptible(collection(rows, "rows"))):
        values = ordered(row, f"row {number}")
        listed.append(
            tuple(
                canonical(value, Kind.LABEL, f"{place} of row {number}") for place, value in enumerate(values)
            )
        )
        if len(listed[-1]) != len(listed[0]):
            raise ValueError(f"row {number} has {len(listed[-1])} values, but row 0 has {len(listed[0])}")
    return listed


class _OfWidth(Wrapper):
    """This machine does as another does, but refuses to be put on sequences of other lengths."""

    def __init__(self, inner: Machine, width: int) -> None:
        super().__init__(inner)
        self.width = width

    def check_length(self, length: int) -> None:
        if length != self.width:
            raise ValueError(
                f"the rows of the table have {self.width} values, but there are {length} positions"
            )

    def first(self, y: Any) -> Move | None:
        return self.inner.first(y)

    def step(self, configuration: Any, symbol: int, x: Any, y: Any) -> Move | None:
        return self.inner.step(configuration, symbol, x, y)

    def last(self, configuration: Any, x: Any) -> Outcome:
        return self.inner.last(configuration, x)

    def empty(self) -> Outcome:
        self.check_length(0)
        return self.inner.empty()
