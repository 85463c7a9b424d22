"""Reading a user's objective into a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from propagators.host.reading.strings import StringReader
from propagators.inputs.sequences import mapping_of
from propagators.inputs.summaries import are_ints
from propagators.inputs.values import is_number
from propagators.model.model import Criterion, Formula, Model, Objective, Wish
from propagators.model.penalties import soft_rules


def with_objective(model: Model, given: Any, maximize: bool) -> Model:
    """Return the model with a user's objective: a variable, a string, a dict of costs, or a list of those."""
    is_list = isinstance(given, list)
    if is_list and not given:
        raise ValueError("the list of objectives is empty; leave it out to weigh the penalties alone")
    if given is None and None not in model.domains:
        given = {}
    criteria = [_criterion(each, model) for each in (given if is_list else [given])]
    if criteria[-1].is_ordinal and (soft_rules(model) or any(isinstance(c, Wish) for c in model.constraints)):
        (name,) = criteria[-1].prices
        if not all(map(is_number, model.domains[name])):
            raise TypeError(
                f"penalties cannot be added to the values of variable {name!r}; "
                f"to rank them after it, pass [{name!r}, {{}}]"
            )
        criteria[-1] = replace(criteria[-1], is_ordinal=False)
    return replace(model, objective=Objective(tuple(criteria), maximize, is_list))


def _criterion(given: Any, model: Model) -> Criterion:
    is_variable = not hasattr(given, "keys")
    if is_variable and (type(given).__hash__ is None or (callable(given) and given not in model.domains)):
        raise TypeError(
            "the objective must be a variable, a string such as 'a * b', "
            f"or a dict from variables to costs, not {given!r:.60}"
        )
    if isinstance(given, str) and given not in model.domains and not given.isidentifier():
        string, scope = StringReader(model.domains).read(given, what="the objective")
        return Criterion({}, formula=Formula(tuple(scope), (), string, string.holds))
    prices = {given: 1} if is_variable else dict(mapping_of(given, "the objective").items())
    for name in prices:
        if name not in model.domains:
            raise ValueError(f"the problem has no variable {name!r}")
    return Criterion(prices, is_variable and not are_ints(model.domains[given]))
