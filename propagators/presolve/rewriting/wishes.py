"""By how much a wish is missed: on known values, and as a form.

A linear comparison, or one of the host's sums, is missed by some units, with floats as their decimals. A
strict one is missed by the whole units that it takes to make it true. Anything else is missed by 1.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import product
from operator import add
from typing import Any, NamedTuple

from propagators.expressions.terms import Term
from propagators.expressions.tree import Operator
from propagators.inputs.costs import Exact
from propagators.inputs.summaries import are_ints, count_rows, python_number
from propagators.model.model import Formula, Linear, Model, ModelConstraint, Name, Wish
from propagators.presolve.rewriting.decomposing import SMALL_TABLE, Decomposer, tabulated
from propagators.presolve.rewriting.forms import ONE, Form, NoMeaningError, total
from propagators.presolve.rewriting.writer import MOST_ROWS, NEVER, Writer, is_listed
from propagators.support.limits import TooLargeError, interruptible

_Gap = tuple[Form, str]  # the left side of a comparison less the right, and its relation


def missed_by(wish: Wish, *values: Any) -> Exact:
    """Return the units by which the values of its scope miss a wish."""
    assignment = dict(zip(wish.scope, values))
    if _is_linear(wish):
        with suppress(NoMeaningError):
            writer = Writer(Model({name: (value,) for name, value in assignment.items()}, ()))
            return sum(_miss(relation, 1, gap.least) for gap, relation in _gaps(wish.parts[0], writer))
    return int(not all(part.holds(assignment) for part in wish.parts))


def missed_form(wish: Wish, writer: Writer) -> Form:
    """Return the form of the units by which a wish is missed."""
    rows = count_rows(writer.domains[name] for name in wish.scope)
    with suppress(NoMeaningError), writer.trying():
        if _is_linear(wish):
            return total(
                _missed_units(gap, relation, writer) for gap, relation in _gaps(wish.parts[0], writer)
            )
        if isinstance(first := wish.parts[0], Formula) and (rows > SMALL_TABLE or len(wish.scope) == 1):
            return ONE - Decomposer(writer, first.variables).flag(first.given.expression)
    function, values = partial(missed_by, wish), list[Exact]([0, 1])
    if _is_linear(wish) or rows == 1:
        if rows > MOST_ROWS:
            raise TooLargeError(f"the wish {wish.name} can be missed by too many different amounts")
        values = [
            function(*row) for row in interruptible(product(*(writer.domains[name] for name in wish.scope)))
        ]
    return tabulated(writer, function, wish.scope, values)


class RunningMiss(NamedTuple):
    """This record tells by how much a wish is missed while its values come one by one."""

    start: Hashable  # the state before any value
    step: Callable[[Any, int, Any], Hashable]  # from a state, how many values it has had, and the next one
    end: Callable[[Any], Exact]
    is_linear: bool = False  # then a state is some sums, and else all the values so far
    is_float: bool = False


def running_miss(wish: Wish, domains: Mapping[Name, Sequence[Any]], order: list[Name]) -> RunningMiss:
    """Return the running miss of a wish on some domains, whose variables come in this order."""
    gaps: list[_Gap] = []
    with suppress(NoMeaningError):
        gaps = _gaps(wish.parts[0], Writer(Model(domains, ()))) if _is_linear(wish) else []
    if not gaps:
        places = list(map(order.index, wish.scope))
        return RunningMiss(
            (), lambda row, _, value: (*row, value), lambda row: missed_by(wish, *[row[at] for at in places])
        )
    terms = [
        [[pair for pair in gap.factors.items() if pair[0].variable == name] for gap, _ in gaps]
        for name in order
    ]

    def step(sums: tuple[Exact, ...], depth: int, value: Any) -> tuple[Exact, ...]:
        added = (
            sum(factor * term.amounts([python_number(value)])[0] for term, factor in own)
            for own in terms[depth]
        )
        return tuple(map(add, sums, added))

    def end(sums: tuple[Exact, ...]) -> Exact:
        return sum(_miss(relation, 1, total) for (_, relation), total in zip(gaps, sums))

    return RunningMiss(
        tuple(gap.constant for gap, _ in gaps), step, end, True, any(gap.is_float for gap, _ in gaps)
    )


def _is_linear(wish: Wish) -> bool:
    if not isinstance(part := wish.parts[0], Formula):
        return isinstance(part, Linear) and part.given is part.arithmetic  # and so no count of members
    expression = part.given.expression
    comparisons = expression.operands if expression.is_chain else [expression]
    return all(
        each.operator.compares
        and each.operator is not Operator.UNEQUAL
        and all(side.is_linear for side in each.operands)
        for each in comparisons
    )


def _gaps(part: ModelConstraint, writer: Writer) -> list[_Gap]:
    if isinstance(part, Formula):
        number = Decomposer(writer, part.variables).number
        return [
            (number(each.operands[0]) - number(each.operands[1]), each.operator.value)
            for each in part.given.expression.conjuncts()
        ]
    assert isinstance(part, Linear)
    arithmetic = part.arithmetic
    forms = [_form_of(term, writer.domains[term.variable]) for term in interruptible(arithmetic.terms)]
    target = forms.pop() if isinstance(arithmetic.target, Term) else Form.of_number(arithmetic.target)
    gap = (total(forms) - target).in_decimals() * Fraction(1, arithmetic.unit)
    return [(gap.as_float() if arithmetic.has_floats else gap, arithmetic.relation)]


def _form_of(term: Term, domain: Sequence[Any]) -> Form:
    if are_ints(domain) and term.is_affine:
        return Form.of_term(Term(term.variable), domain) * term.factor
    return Form.of_function(term.variable, term.function or python_number, list(term.amounts(domain)))


def _missed_units(gap: Form, relation: str, writer: Writer) -> Form:
    whole = (gap.in_decimals() * gap.unit).as_whole()
    is_strict = not relation.endswith("=")
    if is_listed(whole) or (is_strict and gap.unit > 1):
        missed = writer.applied(partial(_miss, relation, gap.unit), whole)
    elif relation == "==":
        missed = writer.size(whole) * Fraction(1, gap.unit)
    else:
        over = (-whole if relation[0] == ">" else whole) + is_strict
        missed = writer.greatest([over, NEVER]) * Fraction(1, gap.unit)
    return missed.as_float() if gap.is_float else missed


def _miss(relation: str, unit: int, gap: Exact) -> Exact:
    """Return by how much a gap, in parts of a unit, misses a relation to 0."""
    over = -gap if relation[0] == ">" else gap
    over = Fraction(over, unit) if unit > 1 else over
    if relation == "==":
        return max(over, -over)
    return max(over, 0) if relation.endswith("=") else max(over // 1 + 1, 0)
