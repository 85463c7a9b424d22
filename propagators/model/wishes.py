"""The soft rules of a model: what their penalties can be, and dropping those that nobody asks about."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import lcm
from typing import Any

from glue import REJECTED
from propagators.automata.semantics import Semantics
from propagators.inputs.costs import Exact, PenaltyScale
from propagators.kernel.planning import weighted_transitions
from propagators.model.model import Model, OnSequence
from propagators.pieces.tariffs import Tariff
from propagators.support.limits import TooLargeError, interruptible


def soft_rules(model: Model) -> list[OnSequence]:
    """The parts of its constraints that have penalties."""
    return [
        part
        for constraint in interruptible(model.constraints)
        if isinstance(constraint, OnSequence) and constraint.given._priced is not None
        for part in constraint.parts()
        if part.given._priced is not None
    ]


def drop_wishes(model: Model) -> Model:
    """With no objective, leave out the rules that forbid nothing."""

    def forbids_nothing(constraint: OnSequence) -> bool:
        machines = (part._semantics.machine for part in constraint.given._parts)
        return all(isinstance(machine, Tariff) and machine.is_total for machine in machines)

    if model.objective is not None:
        return model
    kept = tuple(
        each for each in model.constraints if not (isinstance(each, OnSequence) and forbids_nothing(each))
    )
    return model if len(kept) == len(model.constraints) else replace(model, constraints=kept)


def penalty_scale(model: Model) -> PenaltyScale:
    """A unit for all the penalties. Only one that measures fractional values needs a graph to tell."""
    unit, types = 1, frozenset[type]()
    for rule in interruptible(soft_rules(model)):
        form = rule.given._priced_engine.semantics.machine.penalties
        assert form is not None
        read = rule.sequence if form.follows_values else ()
        value_types = frozenset(type(value) for name in read for value in model.domains[name])
        is_open = form.may_be_any or not value_types <= {int}
        steps = [step for _, steps in _steps_of(rule, model) for step in steps] if is_open else []
        scale = PenaltyScale.of(form, steps, value_types)
        unit, types = lcm(unit, scale.unit), types | scale.types
    return PenaltyScale(unit, types)


def most_penalty(model: Model) -> Exact:
    """No solution pays more."""
    graphs = (graph for rule in interruptible(soft_rules(model)) for graph in _steps_of(rule, model))
    return sum((length + 1) * max(steps, default=0) for length, steps in graphs)


def _steps_of(rule: OnSequence, model: Model) -> Iterator[tuple[int, set[Exact]]]:
    """For each graph that makes up a soft rule, its length and the penalties on its arcs."""

    def steps(semantics: Semantics, lists: list[list[Any]]) -> Iterator[tuple[int, set[Exact]]]:
        for implied in semantics.implied:
            for positions in implied.parts(len(lists)):
                yield from steps(implied.semantics, [lists[position] for position in positions])
        if not lists and (ending := semantics.machine.empty()) is not REJECTED:
            yield 0, {semantics.machine.penalty(ending)}
        elif lists and not semantics.implied:
            table = weighted_transitions(semantics, semantics.read(lists), rule.given.memory_limit)
            yield len(lists), table.transitions.weights

    try:
        yield from steps(
            rule.given._priced_engine.semantics, [list(model.domains[name]) for name in rule.scope]
        )
    except TooLargeError as error:
        raise TooLargeError(f"{rule.name} is too large to tell what its penalties can be: {error}") from None
