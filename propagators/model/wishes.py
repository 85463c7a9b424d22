"""The soft rules of a model: what their penalties can be, and dropping those that nobody asks about."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from math import lcm
from operator import and_
from typing import Any

from glue import REJECTED
from propagators.automata.semantics import Semantics
from propagators.constraints.base import SequenceConstraint
from propagators.inputs.costs import Exact, PenaltyForm, PenaltyScale
from propagators.kernel.planning import weighted_transitions
from propagators.model.model import Model, ModelConstraint, OnSequence
from propagators.pieces.pieces import Relaxed
from propagators.pieces.tariffs import LinearTariff, Tariff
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


def lift_penalties(model: Model) -> Model:
    """Raise each move of a rule with negative penalties so that the lowest is 0, as the back ends need."""
    if (objective := model.objective) is None:
        return model
    constraints, lifted = list[ModelConstraint](), objective.lifted
    for constraint in interruptible(model.constraints):
        if isinstance(constraint, OnSequence) and _may_be_negative(constraint.given):
            parts = [_lifted(part, model) for part in constraint.parts()]
            lifted += sum(part._lift for part in parts) * (len(constraint.sequence) + 1)
            constraint = replace(constraint, given=reduce(and_, parts))
        constraints.append(constraint)
    return replace(model, constraints=tuple(constraints), objective=replace(objective, lifted=lifted))


def _may_be_negative(rule: SequenceConstraint) -> bool:
    form = rule._priced_engine.semantics.machine.penalties if rule._priced else None
    return form is not None and form.may_be_negative


def _lifted(part: OnSequence, model: Model) -> SequenceConstraint:
    rule = part.given
    if not _may_be_negative(rule):
        return rule
    steps = {step for _, of_graph in _steps_of(part, model) for step in of_graph}
    machine, lift = rule._priced_engine.semantics.machine, -min([0, *steps])
    assert machine.penalties is not None
    scale = PenaltyScale.of(machine.penalties, steps, frozenset())
    lifted = rule._like(
        rule._semantics, repr(rule), Relaxed(LinearTariff(machine, 1, lift, PenaltyForm(*scale)))
    )
    lifted._terms, lifted._lift = rule._terms, lift
    return lifted


def penalty_scale(model: Model) -> PenaltyScale:
    """A unit for all the penalties. Only one that measures fractional values needs a graph to tell."""
    unit, types = 1, frozenset[type]()
    for rule in interruptible(soft_rules(model)):
        machine = rule.given._priced_engine.semantics.machine
        form = machine.penalties
        assert form is not None
        read = rule.sequence if form.follows_values else ()
        value_types = frozenset(type(value) for name in read for value in model.domains[name])
        is_open = form.may_be_any or not value_types <= {int}
        steps = [step for _, steps in _steps_of(rule, model) for step in steps] if is_open else []
        scale = PenaltyScale.of(machine.penalties, steps, value_types)  # it may have learnt of more types
        unit, types = lcm(unit, scale.unit), types | scale.types
    return PenaltyScale(unit, types)


def most_penalty(model: Model) -> Exact:
    """No solution pays more."""
    graphs = (graph for rule in interruptible(soft_rules(model)) for graph in _steps_of(rule, model))
    return sum((length + 1) * max([0, *steps]) for length, steps in graphs)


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
