"""The product of a sequence's automata, with all the layers of one phase folded onto each other.

Each solution is a closed walk in it, so its arcs' counts are a flow that meets the sequence's counts. A path
is closed by an arc from its end back to the start. A ring is read round and round for ever, by the rules for
its path: that may take several laps to close, and their mean is a flow too, if a fractional one.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cache
from typing import Any, NamedTuple

from glue import REJECTED
from propagators.automata.semantics import Semantics
from propagators.inputs.values import canonical
from propagators.model.model import OnSequence
from propagators.solver.folding.periods import Repeating
from propagators.support.limits import TooLargeError, check_deadline

START = 0
BACK = -1
"""The value of an arc that leads back to the start."""


class Arc(NamedTuple):
    source: int
    target: int
    phase: int
    value: int  # its place in the phase's domain


class FoldedGraph(NamedTuple):
    nodes: int
    arcs: list[Arc]
    is_ring: bool


class _Reader:
    """A reader runs one rule.

    Its state is a configuration, an aggregate and the last value, or `None` at the start.
    """

    def __init__(self, semantics: Semantics) -> None:
        self.semantics = semantics
        self.machine = semantics.machine
        self.reduce = semantics.reducer([], self.machine.sample_weights())
        self.step = cache(self._step)

    def _step(self, state: Any, given: Any) -> Any:
        machine, value = self.machine, canonical(given, self.machine.kind)
        configuration, aggregate, last = state or (None, None, None)
        if (
            move := machine.first(value) if state is None else machine.move(configuration, last, value)
        ) is None:
            return REJECTED
        aggregate = self.reduce(machine.combine(aggregate, move[1]))
        return REJECTED if aggregate is REJECTED else (move[0], aggregate, value)

    def accepts(self, state: Any) -> bool:
        configuration, aggregate, last = state
        weight = self.machine.last(configuration, last)
        return weight is not REJECTED and bool(
            self.semantics.matches(self.machine.combine(aggregate, weight), [])
        )


def folded(repeating: Repeating, most_arcs: int) -> FoldedGraph | None:
    """Return the graph of the rules that can be folded, if any. Raise `TooLargeError` past so many arcs."""
    length, period = len(repeating.sequence), len(repeating.domains)
    rules = [part for rule in repeating.rules for part in rule.parts() if _can_fold(part, repeating)]
    if not rules:
        return None
    paths = [_path_of(rule, length) for rule in rules]
    is_ring = all(paths) and length % period == 0
    readers = [_Reader(path or part.rule.semantics) for path, part in zip(paths, rules)]
    nodes: list[tuple[int, tuple[Any, ...]]] = [(0, (None,) * len(readers))]
    numbers: dict[Hashable, int] = {}
    arcs = []
    for source, (phase, states) in enumerate(nodes):  # which grow
        check_deadline()
        for value, given in enumerate(repeating.domains[phase]):
            reached = tuple(reader.step(state, given) for reader, state in zip(readers, states))
            if not any(state is REJECTED for state in reached):
                node = (phase + 1) % period, reached
                if numbers.setdefault(node, len(nodes)) == len(nodes):
                    nodes.append(node)
                arcs.append(Arc(source, numbers[node], phase, value))
        may_end = not is_ring and source != START and phase == length % period
        if may_end and all(map(_Reader.accepts, readers, states)):
            arcs.append(Arc(source, START, phase, BACK))
        if len(arcs) > most_arcs:
            raise TooLargeError("the folded graph would have too many arcs")
    return FoldedGraph(len(nodes), _on_closed_walks(arcs), is_ring)


def _can_fold(constraint: OnSequence, repeating: Repeating) -> bool:
    semantics = constraint.rule.semantics
    machine = semantics.machine
    return not (machine.is_timed or machine.minds_types(semantics.read(list(map(list, repeating.domains)))))


def _path_of(constraint: OnSequence, length: int) -> Semantics | None:
    """Return the rule that holds however often one reads round a ring, if the ring is long enough."""
    implied = constraint.rule.semantics.implied
    is_ring = any(part.seam for part in implied) and all(part.suffices(length) for part in implied)
    return implied[0].semantics if is_ring else None


def _on_closed_walks(arcs: list[Arc]) -> list[Arc]:
    """Return the arcs without those that come from nowhere or lead nowhere."""
    while True:
        sources, targets = {arc.source for arc in arcs}, {arc.target for arc in arcs}
        kept = [arc for arc in arcs if arc.source in targets and arc.target in sources]
        if len(kept) == len(arcs):
            return arcs
        arcs = kept
        check_deadline()
