"""Linear forms: exact sums of terms, each a whole-number function of one variable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any

from propagators.expressions.terms import Affine, Term
from propagators.inputs.costs import Exact
from propagators.inputs.summaries import ends_of, python_number
from propagators.inputs.values import exact, is_finite
from propagators.model.model import Name

_EXACT_IN_FLOATS = 1 << 53


class NoMeaningError(Exception):
    """An expression has no linear form, at least within the limits, and so can only be evaluated."""


@dataclass(frozen=True)
class Form:
    """A form is a `constant` plus some terms, each with a factor. It lies from `least` to `most`.

    A float counts as its decimal. The last four fields tell whether Python, with its floats, gets the same.
    """

    factors: dict[Term, Exact] = field(default_factory=dict)
    constant: Exact = 0
    least: Exact = 0
    most: Exact = 0
    size: Exact = 0  # that no number on the way to it exceeds
    grain: int = 1  # each of those numbers is a multiple of 1 over this
    is_float: bool = False
    rounds: bool = False  # whether Python's value may differ

    @staticmethod
    def of_number(number: Any) -> Form:
        numbers = _checked([number])
        constant = exact(number)
        return _read(Form({}, constant, constant, constant), numbers)

    @staticmethod
    def of_term(term: Term, domain: Sequence[Any]) -> Form:
        """Return the form of a term whose amounts are ints."""
        least, most = ends_of(term.amounts(domain))
        return Form({term: 1}, 0, least, most, max(-least, most))

    @staticmethod
    def of_function(name: Name, function: Callable[[Any], Any], numbers: list[Any]) -> Form:
        """Return the form of a function of one variable, given all the `numbers` that it can return."""
        amounts = list(map(exact, _checked(numbers)))
        unit = lcm(*{amount.denominator for amount in amounts})
        factors = {Term(name, _InUnits(function, unit)): Fraction(1, unit) if unit > 1 else 1}
        return _read(Form(factors, 0, min(amounts), max(amounts)), numbers)

    @property
    def is_whole(self) -> bool:
        """Whether Python's value of the form is always an integer."""
        return self.grain == 1 and not self.is_float

    @property
    def unit(self) -> int:
        """The least number by which the factors and the constant must be multiplied to be whole."""
        return lcm(self.constant.denominator, *{factor.denominator for factor in self.factors.values()})

    def __add__(self, other: Form | Exact) -> Form:
        return total([self, other if isinstance(other, Form) else Form.of_number(other)])

    def __neg__(self) -> Form:
        return self * -1

    def __sub__(self, other: Form | Exact) -> Form:
        return self + -other

    def __mul__(self, factor: Exact) -> Form:
        least, most = sorted([self.least * factor, self.most * factor])
        factors = {term: own * factor for term, own in self.factors.items() if factor}
        size, grain = self.size * max(factor, -factor), self.grain * factor.denominator
        return _judged(
            Form(factors, self.constant * factor, least, most, size, grain, self.is_float, self.rounds)
        )

    def scaled(self, by: Form, divides: bool = False) -> Form:
        """Multiply by a constant form as Python does, or divide by it."""
        if divides and not by.constant:
            raise NoMeaningError
        is_float = self.is_float or by.is_float or divides
        both = [_judged(replace(form, is_float=is_float)) for form in (self, by)]
        factor = 1 / Fraction(by.constant) if divides else by.constant
        return replace(both[0], rounds=any(form.rounds for form in both)) * factor

    def in_decimals(self) -> Form:
        """Return the form for exact arithmetic, in which nothing is rounded."""
        return replace(self, is_float=False, rounds=False)

    def as_float(self) -> Form:
        """Return the form of the same number as a float."""
        return _judged(replace(self, is_float=True))

    def as_whole(self) -> Form:
        """Return the form of the same number as an int, which it must be."""
        return replace(self.in_decimals(), grain=1)

    def on(self, name: Name) -> Form:
        """Return a form of one variable on another variable."""
        return replace(self, factors={Term(name, term.function): each for term, each in self.factors.items()})

    def whole_terms(self) -> list[Term]:
        """Return a term for each variable. They add up to `unit` times the form, constant and all."""
        unit, by_variable = self.unit, dict[Name, list[tuple[int, Any]]]()
        for (name, function), factor in self.factors.items():
            by_variable.setdefault(name, []).append((int(factor * unit), function))
        terms, offset = [], int(self.constant * unit)
        for name, parts in by_variable.items():
            if any(function for _, function in parts):
                terms.append(Term(name, _Combination(tuple(parts), offset)))
            else:
                terms.append(
                    Term(name, None if (parts[0][0], offset) == (1, 0) else Affine(parts[0][0], offset))
                )
            offset = 0
        return terms


ONE = Form({}, 1, 1, 1, 1)


def total(forms: Iterable[Form]) -> Form:
    """Add up forms, in linear time."""
    listed, factors = list(forms), dict[Term, Exact]()
    for form in listed:
        for term, factor in form.factors.items():
            factors[term] = factors.get(term, 0) + factor
    added = Form(
        {term: factor for term, factor in factors.items() if factor},
        sum(form.constant for form in listed),
        sum(form.least for form in listed),
        sum(form.most for form in listed),
        sum(form.size for form in listed),
        lcm(*{form.grain for form in listed}),
        any(form.is_float for form in listed),
        any(form.rounds for form in listed),
    )
    return _judged(added if added.factors else replace(added, least=added.constant, most=added.constant))


def _checked(numbers: list[Any]) -> list[Any]:
    kinds = set(map(type, numbers))
    if not (kinds <= {int, bool} or all(map(is_finite, numbers))) or not all(
        issubclass(kind, (int, float, Fraction, Decimal)) for kind in kinds
    ):
        raise NoMeaningError
    return numbers


def _read(form: Form, numbers: list[Any]) -> Form:
    """Return a form that Python has as one of these numbers, with what follows from their types."""
    inexact = [number for number in numbers if isinstance(number, (float, Decimal))]
    rounds = any(isinstance(number, Decimal) or number != exact(number) for number in inexact)
    size = max(-form.least, form.most)
    return replace(form, size=size, grain=form.unit, is_float=bool(inexact), rounds=rounds)


def _judged(form: Form) -> Form:
    """Note if a form in floats can need more bits than they have."""
    fits = not form.is_float or (form.grain.bit_count() == 1 and form.size * form.grain < _EXACT_IN_FLOATS)
    return form if fits else replace(form, rounds=True)


@dataclass(frozen=True)
class _InUnits:
    """This function gives what another does, times a unit that makes that whole."""

    function: Callable[[Any], Any]
    unit: int

    def __call__(self, value: Any) -> int:
        return int(exact(self.function(python_number(value))) * self.unit)


@dataclass(frozen=True)
class _Combination:
    """This function adds up others of one variable, each with its factor. `None` is the value itself."""

    parts: tuple[tuple[int, Callable[[Any], int] | None], ...]
    offset: int

    def __call__(self, value: Any) -> int:
        amounts = (factor * (function(value) if function else value) for factor, function in self.parts)
        return int(self.offset + sum(amounts))
