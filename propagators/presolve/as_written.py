"""The few passes for a model that is to be filtered as it was written: each constraint alone, and exactly."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod

from propagators.host.filters import FilterConstraint
from propagators.host.lex import LexConstraint
from propagators.host.reading.preprocessing import run_preprocessing
from propagators.model.model import (
    AllDifferent,
    AllEqual,
    Filtered,
    Formula,
    Linear,
    Model,
    ModelConstraint,
    Name,
    Numeric,
    Predicate,
)
from propagators.model.sums import whole_sum
from propagators.model.values import are_distinct
from propagators.presolve.duplicates import drop_duplicate_values
from propagators.presolve.matching import all_different, all_equal
from propagators.presolve.passes import Pass
from propagators.presolve.rewriting.formulas import rewrite_formulas
from propagators.presolve.wishes import drop_wishes
from propagators.support.limits import WeakerFilteringWarning, interruptible

MOST_ROWS = 1_000_000
"""A function is filtered exactly if its variables have at most so many combinations of values."""


def preprocess_users_classes(model: Model) -> Model:
    """Run the host's preprocessing only if a user's class may need it, since it settles some constraints."""
    return run_preprocessing(model) if model.has_global_constraint else model


def make_exact(model: Model) -> Model:
    """Give each constraint a kind that filters it to domain consistency, or else warn."""
    return replace(model, constraints=tuple(_exact(each, model) for each in interruptible(model.constraints)))


AFTER_THE_HOST: tuple[Pass, ...] = (drop_wishes, drop_duplicate_values, make_exact)
ALL_PASSES: tuple[Pass, ...] = (preprocess_users_classes, *AFTER_THE_HOST)


def _exact(constraint: ModelConstraint, model: Model) -> ModelConstraint:
    domains = {name: model.domains[name] for name in constraint.scope}
    if isinstance(constraint, Formula):
        alone = Model(domains, (constraint,))
        rewritten = rewrite_formulas(alone, may_hide=False)
        if [type(each) for each in rewritten.constraints] == [Linear] and rewritten.domains == domains:
            constraint = rewritten.constraints[0]
    if isinstance(constraint, Linear) and whole_sum(constraint.arithmetic, domains):
        return constraint
    if isinstance(constraint, (AllDifferent, AllEqual)) and all(
        map(are_distinct, (constraint.scope, *domains.values()))
    ):
        function = all_different if isinstance(constraint, AllDifferent) else all_equal
        return Filtered(constraint.scope, constraint.origins, constraint.given, FilterConstraint(function))
    if (
        not isinstance(constraint, (Predicate, Numeric, AllDifferent, AllEqual))
        and type(constraint.given) is not LexConstraint
    ):
        return constraint
    if len(domains) > 1 and (rows := prod(map(len, domains.values()))) > MOST_ROWS:
        size = f"{rows:,}" if rows < 10**18 else "far more"
        warn(constraint, f"its variables have {size} combinations of values, where the most is {MOST_ROWS:,}")
        return constraint
    return Predicate(
        tuple(domains), constraint.origins, constraint.given, _on_each_once(constraint, tuple(domains))
    )


def warn(constraint: ModelConstraint, reason: object) -> None:
    message = f"{constraint.name} is not filtered to domain consistency: {reason}"
    warnings.warn(message, WeakerFilteringWarning, stacklevel=2)


def _on_each_once(constraint: ModelConstraint, names: Sequence[Name]) -> Callable[..., object]:
    """Return a function that decides a constraint, given a value for each of its distinct variables."""
    if isinstance(constraint, Predicate) and len(names) == len(constraint.scope):
        return constraint.function
    return lambda *values: constraint.holds(dict(zip(names, values)))
