"""The soft rules of a model, and what their penalties can be."""

from __future__ import annotations

from collections.abc import Iterator
from math import lcm
from typing import Any

from glue import REJECTED
from propagators.automata.semantics import Semantics
from propagators.inputs.costs import Exact, PenaltyScale
from propagators.kernel.planning import weighted_transitions
from propagators.model.model import Model, OnSequence
from propagators.support.limits import TooLargeError, interruptible


def soft_rules(model: Model) -> list[OnSequence]:
    """Return the parts of a model's constraints that have penalties."""
    return [
        part
        for constraint in interruptible(model.constraints)
        if isinstance(constraint, OnSequence) and constraint.rule.priced is not None
        for part in constraint.parts()
        if part.rule.priced is not None
    ]


def penalty_scale(model: Model) -> PenaltyScale:
    """Return a unit for all the penalties. Only one that measures fractional values needs a graph to tell."""
    unit, types = 1, frozenset[type]()
    for constraint in interruptible(soft_rules(model)):
        machine = constraint.rule.priced_engine.semantics.machine
        form = machine.penalties
        assert form is not None
        read = constraint.sequence if form.follows_values else ()
        value_types = frozenset(type(value) for name in read for value in model.domains[name])
        is_open = form.may_be_any or not value_types <= {int}
        steps = (
            [step for _, steps in penalties_on_arcs(constraint, model) for step in steps] if is_open else []
        )
        scale = PenaltyScale.of(machine.penalties, steps, value_types)  # it may have learnt of more types
        unit, types = lcm(unit, scale.unit), types | scale.types
    return PenaltyScale(unit, types)


def most_penalty(model: Model) -> Exact:
    """Return a penalty that no solution exceeds."""
    graphs = (
        graph
        for constraint in interruptible(soft_rules(model))
        for graph in penalties_on_arcs(constraint, model)
    )
    return sum((length + 1) * max([0, *steps]) for length, steps in graphs)


def penalties_on_arcs(constraint: OnSequence, model: Model) -> Iterator[tuple[int, set[Exact]]]:
    """Yield, for each graph that makes up a soft rule, its length and the penalties on its arcs."""

    def steps(semantics: Semantics, lists: list[list[Any]]) -> Iterator[tuple[int, set[Exact]]]:
        for implied in semantics.implied:
            for positions in implied.parts(len(lists)):
                yield from steps(implied.semantics, [lists[position] for position in positions])
        if not lists and (ending := semantics.machine.empty()) is not REJECTED:
            yield 0, {semantics.machine.penalty(ending)}
        elif lists and not semantics.implied:
            table = weighted_transitions(semantics, semantics.read(lists), constraint.rule.memory_limit)
            yield len(lists), table.transitions.weights

    try:
        yield from steps(
            constraint.rule.priced_engine.semantics, [list(model.domains[name]) for name in constraint.scope]
        )
    except TooLargeError as error:
        raise TooLargeError(
            f"{constraint.name} is too large to tell what its penalties can be: {error}"
        ) from None
