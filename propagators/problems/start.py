"""A `Start` is a plan from outside the optimisers: the user's earlier one, or the first that was found."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from typing import Any, NamedTuple

from propagators.inputs.costs import Exact
from propagators.inputs.summaries import python_number
from propagators.mdd.live import AllValues, LiveValues
from propagators.model.model import Model, Name
from propagators.model.penalties import soft_rules
from propagators.model.pricing import Home, WholeObjective
from propagators.model.values import place_of
from propagators.presolve.rewriting.decomposing import evaluate
from propagators.presolve.rewriting.objectives import price_expressions
from propagators.problems.checking import Check, read_assignment
from propagators.problems.optimiser import Optimiser
from propagators.support.limits import interruptible


class Plan(NamedTuple):
    """A plan is a solution of the user's problem, with its value by the objective."""

    solution: dict[Name, Any]
    value: Any  # as the user's objective has it
    exact: tuple[Any, ...]  # by criterion


class Start:
    """A start may be partial, or no longer hold. Its `plan` is `None` unless it solves the `model`."""

    def __init__(self, model: Model, given: Any, source: str) -> None:
        """Names that the model lacks are passed over, as someone may have left."""
        self.source = source  # as the report calls it
        earlier = read_assignment(given, "start")
        self.model = model
        self.values = {name: value for name, value in earlier.items() if name in model.domains}
        if earlier and not self.values:
            raise ValueError(
                f"start has none of the problem's variables, but names such as {next(iter(earlier))!r}"
            )
        self.plan: Plan | None = None
        is_whole = model.domains and len(self.values) == len(model.domains)
        if is_whole and (check := Check(model, self.values)).is_solution:
            self.values = check.values
            self.plan = _plan_of(model, check.values)

    def give_to(self, optimiser: Optimiser, part: Model, live: LiveValues, defined: Container[Name]) -> None:
        """Tell the optimiser of one part. A variable that is `defined` has only a stand-in value there."""
        places = {}
        for number, name in interruptible(enumerate(part.domains)):
            place = place_of(self.values[name], live.values[number]) if name in self.values else None
            if place is not None or name in defined:
                places[number] = place or 0
        if self.plan is None or len(places) < len(part.domains):
            optimiser.start = optimiser.start or places
        elif optimiser.incumbent is None:
            values = list(places.values())
            penalty = int(_penalty(part, self.values) * optimiser.penalty_unit)
            optimiser.start_from(optimiser.cost_of(values) + penalty, values, self.source)


def _plan_of(model: Model, solution: dict[Name, Any]) -> Plan | None:
    """Return a solution of a model that is not presolved, with its value, unless that is infinite."""
    model = replace(model, domains={name: (value,) for name, value in solution.items()})
    penalty = _penalty(model, solution)
    try:
        model = _with_known_prices(model, solution)
    except ZeroDivisionError:
        return None
    live = AllValues(list(map(list, model.domains.values())))
    homes = {name: Home(0, live, number) for number, name in enumerate(model.domains)}
    assert model.objective is not None
    objective = WholeObjective(
        replace(model, objective=replace(model.objective, lifted=-penalty)), homes, 1, 0
    )
    return None if any(objective.ruled_out) else Plan(solution, objective.shown(0), objective.exact(0))


def _with_known_prices(model: Model, solution: dict[Name, Any]) -> Model:
    """Return the model of one solution, in which the objective's strings and the wishes have their prices."""
    for criterion in model.objective.criteria if model.objective else ():
        if (formula := criterion.formula) is not None:  # it raises if it divides by zero
            evaluate(formula.given.expression, python_number, *map(solution.get, formula.scope))
    return price_expressions(model)


def _penalty(model: Model, solution: dict[Name, Any]) -> Exact:
    return sum(
        constraint.rule.exact_penalty([solution[name] for name in constraint.sequence])
        for constraint in interruptible(soft_rules(model))
    )
