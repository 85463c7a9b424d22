"""The `Writer`, which adds hidden variables and linear constraints on forms to a model.

A constraint that holds `unless` some flags say otherwise is a big-M inequality, with the least M that the
bounds allow. Propagating its bounds does all that a reified propagator would, and an LP can read it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil, floor
from typing import Any

from constraint import FunctionConstraint

from propagators.expressions.terms import Term
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.inputs.costs import Exact
from propagators.model.model import Hidden, Linear, Model, ModelConstraint, Name, Origins, Predicate, Product
from propagators.presolve.rewriting.forms import ONE, Form, NoMeaningError, total

MOST_VALUES = 10_000_000
"""The most values of a hidden variable. The solver has a bit for each."""

MOST_ROWS = 1_000_000
"""The most values, or rows of them, on which a function is called to make a term or a table of it."""

LISTED = 4096
"""A function of a number with more values is written as sums if it can be, and is not called on each."""

NEVER = Form()


class Writer:
    """A writer holds the `domains` and the `constraints` of a model that is being rewritten.

    A flag is a form that is 0 or 1. An `unless` is a sum of flags.
    """

    def __init__(self, model: Model) -> None:
        self.domains = dict(model.domains)
        self.custom = model.custom_domains  # which only their own methods may narrow
        self.constraints: list[ModelConstraint] = []
        self.may_hide = True  # whether it may add hidden variables
        self.origins: Origins = ()  # of the constraint that is being rewritten
        self.name = ""  # of the same
        self.known: dict[Any, Form] = {}  # the forms of that constraint's subexpressions

    def begin(self, source: ModelConstraint) -> None:
        """Take up another of the model's constraints."""
        self.origins, self.name, self.known = source.origins, source.name, {}

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Take back all that is written inside, if it raises `NoMeaningError`."""
        counts = len(self.domains), len(self.known), len(self.constraints)
        try:
            yield
        except NoMeaningError:
            while len(self.domains) > counts[0]:
                self.domains.popitem()
            while len(self.known) > counts[1]:
                self.known.popitem()
            del self.constraints[counts[2] :]
            raise

    def hidden(self, values: Sequence[Any]) -> Hidden:
        """Add a hidden variable. The caller must add constraints that leave it one value in each solution."""
        if not self.may_hide:
            raise NoMeaningError
        self.domains[name := Hidden(len(self.domains))] = values
        return name

    def between(self, least: Exact, most: Exact) -> Form:
        """Add a hidden variable for a whole number, and return its form."""
        if most - least >= MOST_VALUES:
            raise NoMeaningError
        return self.form_of(self.hidden(range(floor(least), ceil(most) + 1)))

    def form_of(self, name: Name) -> Form:
        """Return the form of a variable whose values are ints."""
        return Form.of_term(Term(name), self.domains[name])

    def add_function(self, function: Callable[..., object], scope: Sequence[Name]) -> None:
        self.constraints.append(Predicate(tuple(scope), self.origins, FunctionConstraint(function), function))

    def add_arithmetic(self, terms: list[Term], relation: str, target: Any, multiplies: bool = False) -> None:
        arithmetic = Arithmetic(terms, relation, target, self.domains, multiplies=multiplies, name=self.name)
        kind = Product if multiplies else Linear
        self.constraints.append(kind(tuple(arithmetic.scope), self.origins, arithmetic, arithmetic))

    def at_most_zero(self, form: Form, unless: Form = NEVER) -> None:
        if form.most > 0 and unless.least < 1:
            self._add(form.in_decimals() - unless * form.most, "<=")

    def below_zero(self, form: Form, unless: Form = NEVER) -> None:
        self.at_most_zero(form.in_decimals() * form.unit + 1, unless)

    def zero(self, form: Form, unless: Form = NEVER) -> None:
        if unless.most:
            self.at_most_zero(form, unless)
            self.at_most_zero(-form, unless)
        else:
            self._add(form, "==")

    def define(self, variable: Form, form: Form) -> None:
        """Make a variable equal to a form, so that later passes know that the others decide it."""
        (target,) = variable.factors
        if form.factors and form.unit == 1 and all(term.variable != target.variable for term in form.factors):
            self.add_arithmetic(form.whole_terms(), "==", target)
        else:
            self._add(form.in_decimals() - variable, "==")

    def _add(self, form: Form, relation: str) -> None:
        if form.factors:
            constant = form.constant * form.unit
            self.add_arithmetic(
                (form.in_decimals() * form.unit - constant).whole_terms(), relation, -int(constant)
            )
        elif form.constant > 0 or (form.constant and relation == "=="):
            self.add_function(_never, list(self.domains)[:1])

    def is_at_most_zero(self, form: Form) -> Form:
        """Return the flag that says whether a form is 0 or less."""
        if form.most <= 0 or form.least > 0:
            return ONE if form.most <= 0 else NEVER
        flag = self.between(0, 1)
        self.at_most_zero(form, ONE - flag)
        self.below_zero(-form, flag)
        return flag

    def either(self, flag: Form, if_true: Form, if_false: Form) -> Form:
        """Return a whole form that is one of two others, as a flag says."""
        if not (if_true.factors or if_false.factors):
            return flag * (if_true.constant - if_false.constant) + if_false
        chosen = self.between(min(if_true.least, if_false.least), max(if_true.most, if_false.most))
        self.zero(chosen - if_true, ONE - flag)
        self.zero(chosen - if_false, flag)
        return chosen

    def greatest(self, forms: list[Form], *, least: int | None = None) -> Form:
        """Return the greatest of some whole forms, of which the caller may know a better `least`."""
        greatest = self.between(
            max(form.least for form in forms) if least is None else least, max(form.most for form in forms)
        )
        for form in forms:
            self.at_most_zero(form - greatest)
        if len(forms) == 2:
            is_first = self.is_at_most_zero(forms[1] - forms[0])
            self.at_most_zero(greatest - forms[0], ONE - is_first)
            self.at_most_zero(greatest - forms[1], is_first)
        else:
            self.at_most_zero(ONE - total(self.is_at_most_zero(greatest - form) for form in forms))
        return greatest

    def size(self, form: Form) -> Form:
        """Return the absolute value of a whole form."""
        if form.least >= 0 or form.most <= 0:
            return form if form.least >= 0 else -form
        if is_listed(form):
            return self.applied(abs, form)
        return self.greatest([form, -form], least=0)

    def product(self, left: Form, right: Form) -> Form:
        """Return the product of two whole forms."""
        for one, other in (left, right), (right, left):
            if one.least >= 0 and one.most <= 1:
                return self.either(one, other, NEVER)
        corners = [one * other for one in (left.least, left.most) for other in (right.least, right.most)]
        if max(corners) - min(corners) >= LISTED:
            return self._long_product(*sorted([left, right], key=lambda form: form.most - form.least))
        (target,) = (product := self.between(min(corners), max(corners))).factors
        self.add_arithmetic([self.as_term(left), self.as_term(right)], "==", target, multiplies=True)
        return product

    def _long_product(self, narrow: Form, wide: Form) -> Form:
        """Multiply by each binary digit of the narrower factor, which takes only sums."""
        digits = [self.between(0, 1) for _ in range(int(narrow.most - narrow.least).bit_length())]
        self.zero(total(digit * 2**place for place, digit in enumerate(digits)) + narrow.least - narrow)
        parts = [self.either(digit, wide, NEVER) * 2**place for place, digit in enumerate(digits)]
        return total([wide * narrow.least, *parts])

    def divided(self, form: Form, divisor: int) -> tuple[Form, Form]:
        """Return the quotient and the remainder of a whole form, as `divmod` does."""
        quotient = self.between(*sorted([form.least // divisor, form.most // divisor]))
        remainder = self.between(*sorted([0, divisor - 1 if divisor > 0 else divisor + 1]))
        self.zero(quotient * divisor + remainder - form)
        return quotient, remainder

    def applied(self, function: Callable[[int], Any], form: Form) -> Form:
        """Return any function of a whole form, as a term on the form's total."""
        if not form.factors:
            return Form.of_number(function(int(form.constant)))
        if len(form.factors) > 1 and form.most - form.least >= MOST_ROWS:
            raise NoMeaningError
        inner = self.as_term(form)
        amounts = inner.amounts(self.domains[inner.variable])
        composed = function if inner.function is None else _Composed(function, inner.function)
        return Form.of_function(inner.variable, composed, list(map(function, amounts)))

    def as_term(self, form: Form) -> Term:
        """Return a whole form as one term, which takes a hidden total if it has several variables."""
        if len(terms := form.whole_terms()) != 1:
            self.define(variable := self.between(form.least, form.most), form)
            terms = variable.whole_terms()
        return terms[0]


def is_listed(form: Form) -> bool:
    """Tell whether a whole form has so few values that a function of it is best called on each."""
    return form.most - form.least < LISTED


def _never(value: Any) -> bool:
    return False


@dataclass(frozen=True)
class _Composed:
    outer: Callable[[Any], Any]
    inner: Callable[[Any], Any]

    def __call__(self, value: Any) -> Any:
        return self.outer(self.inner(value))
