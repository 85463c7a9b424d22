"""The presolve passes for soft rules: dropping idle ones, and lifting negative penalties."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

from propagators.inputs.costs import PenaltyForm, PenaltyScale
from propagators.model.model import Model, ModelConstraint, OnSequence, Wish
from propagators.model.penalties import penalties_on_arcs
from propagators.rules.combining import conjunction
from propagators.rules.rule import Rule
from propagators.soft.cost_automata import CostAutomaton, LinearCostAutomaton
from propagators.soft.pieces import Relaxed
from propagators.support.limits import interruptible


def drop_wishes(model: Model) -> Model:
    """With no objective, leave out the rules that forbid nothing."""

    def forbids_nothing(constraint: ModelConstraint) -> bool:
        if not isinstance(constraint, OnSequence):
            return isinstance(constraint, Wish)
        machines = (part.semantics.machine for part in constraint.rule.parts)
        return all(isinstance(machine, CostAutomaton) and machine.is_total for machine in machines)

    if model.objective is not None:
        return model
    kept = tuple(each for each in model.constraints if not forbids_nothing(each))
    return model if len(kept) == len(model.constraints) else replace(model, constraints=kept)


def lift_penalties(model: Model) -> Model:
    """Raise each move of a rule with negative penalties so that the lowest is 0, as the back ends need."""
    if (objective := model.objective) is None:
        return model
    constraints, lifted = list[ModelConstraint](), objective.lifted
    for constraint in interruptible(model.constraints):
        if isinstance(constraint, OnSequence) and _may_be_negative(constraint.rule):
            parts = [_lifted(part, model) for part in constraint.parts()]
            lifted += sum(part.lift for part in parts) * (len(constraint.sequence) + 1)
            constraint = OnSequence.derived(constraint.scope, constraint.origins, reduce(conjunction, parts))
        constraints.append(constraint)
    return replace(model, constraints=tuple(constraints), objective=replace(objective, lifted=lifted))


def _may_be_negative(rule: Rule) -> bool:
    form = rule.priced_engine.semantics.machine.penalties if rule.priced else None
    return form is not None and form.may_be_negative


def _lifted(part: OnSequence, model: Model) -> Rule:
    rule = part.rule
    if not _may_be_negative(rule):
        return rule
    steps = {step for _, of_graph in penalties_on_arcs(part, model) for step in of_graph}
    machine, lift = rule.priced_engine.semantics.machine, -min([0, *steps])
    assert machine.penalties is not None
    scale = PenaltyScale.of(machine.penalties, steps, frozenset())
    return replace(
        rule, priced=Relaxed(LinearCostAutomaton(machine, 1, lift, PenaltyForm(*scale))), lift=lift
    )
