"""The presolve pass that makes priced terms of an objective's strings, and of the wishes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from math import prod
from typing import Any

from propagators.expressions.terms import Term
from propagators.expressions.tree import Expression
from propagators.host.guards import GUARDED_ERRORS
from propagators.inputs.summaries import python_number
from propagators.inputs.values import arithmetic_of, exact, in_arithmetic, is_number
from propagators.model.model import Criterion, Formula, Model, Name, Wish
from propagators.presolve.rewriting.decomposing import Decomposer, evaluate, tabulated
from propagators.presolve.rewriting.forms import Form, NoMeaningError
from propagators.presolve.rewriting.wishes import missed_form
from propagators.presolve.rewriting.writer import MOST_ROWS, Writer
from propagators.support.limits import TooLargeError, interruptible


def price_expressions(model: Model) -> Model:
    """Turn each criterion that is a string into prices, and add those of the wishes to the last."""
    objective = model.objective
    wishes = [constraint for constraint in model.constraints if isinstance(constraint, Wish)]
    if objective is None or not (wishes or any(criterion.formula for criterion in objective.criteria)):
        return model
    writer, criteria = Writer(model), list(objective.criteria)
    writer.constraints += [constraint for constraint in model.constraints if not isinstance(constraint, Wish)]
    for rank, criterion in enumerate(criteria):
        if criterion.formula is not None:
            writer.begin(criterion.formula)
            criteria[rank] = _with_prices(Criterion({}), [(_form_of(criterion.formula, writer), 1)], writer)
    priced = []
    for wish in interruptible(wishes):
        writer.begin(wish)
        priced.append((missed_form(wish, writer), -wish.price if objective.maximize else wish.price))
    criteria[-1] = _with_prices(criteria[-1], priced, writer)
    model = model.extended(writer.domains, writer.constraints)
    return replace(model, objective=replace(objective, criteria=tuple(criteria)))


def _form_of(formula: Formula, writer: Writer) -> Form:
    """Return the form of an objective: by its meaning, or else from a table of its values."""
    expression, scope = formula.given.expression, formula.scope
    with suppress(NoMeaningError), writer.trying():
        return Decomposer(writer, formula.variables).number(expression)
    if (rows := prod(len(writer.domains[name]) for name in scope)) > MOST_ROWS:
        raise TooLargeError(
            f"the objective {formula.given.name} has no linear form here, and its table would have "
            f"{rows:,} rows, where the most is {MOST_ROWS:,}"
        )
    domains = [writer.domains[name] for name in scope]
    values = [value for row in interruptible(product(*domains)) for value in _value_of(expression, row)]
    try:
        return tabulated(writer, partial(evaluate, expression, python_number), scope, values or [0])
    except NoMeaningError:
        odd = next((value for value in values if not is_number(value)), None)
        raise TypeError(
            f"the objective {formula.given.name} must give finite numbers"
            + (f", but can give {odd!r:.60}" if odd is not None else "")
        ) from None


def _value_of(expression: Expression, row: tuple[Any, ...]) -> list[Any]:
    """Return the value of a row, or none if it raises. Such an error counts only in a solution."""
    with suppress(*GUARDED_ERRORS):
        return [evaluate(expression, python_number, *row)]
    return []


def _with_prices(criterion: Criterion, priced: list[tuple[Form, Any]], writer: Writer) -> Criterion:
    """Add some forms, each times its price, to a criterion."""
    prices, terms = dict[Name, Any](criterion.prices), list(criterion.priced_terms)
    one = Term(writer.hidden((1,))) if priced else Term(None)
    for form, price in interruptible(priced):
        kinds = {arithmetic_of(type(price)), float if form.is_float else int}
        terms.append((one, in_arithmetic(0, 1, kinds)))  # so that the total is shown in their arithmetic
        for term, factor in (*form.factors.items(), (one, form.constant)):
            amount = Fraction(factor * exact(price))
            rate = _as_short_as(amount, kinds)
            if term.function is None and term.variable not in prices and term is not one:
                prices[term.variable] = rate  # there a sum that defines the variable can take the price over
            else:
                terms.append((term, rate))
    return replace(criterion, prices=prices, priced_terms=tuple(terms))


def _as_short_as(amount: Fraction, kinds: set[type]) -> Any:
    """Return an amount in some arithmetic if that holds it exactly, and else as it is."""
    rate = in_arithmetic(amount.numerator, amount.denominator, kinds)
    return rate if exact(rate) == amount else amount
