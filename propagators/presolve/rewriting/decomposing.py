"""Decomposing an expression: each operator becomes a linear form, or some constraints of a `Writer`.

Only what is defined on all values is decomposed, so no short circuit can matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

from propagators.expressions.tree import Expression, Operator
from propagators.host.guards import GUARDED_ERRORS
from propagators.inputs.summaries import are_ints, count_rows, python_number
from propagators.model.model import Name
from propagators.presolve.rewriting.forms import ONE, Form, NoMeaningError, total
from propagators.presolve.rewriting.writer import LISTED, NEVER, Writer, is_listed
from propagators.support.limits import interruptible

SMALL_TABLE = 4096
"""A function with at most so many rows is cheap to call on all of them, and then filters exactly."""

_MOST_EXPONENT = 64

_OPPOSITES = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}


class Decomposer:
    """A decomposer rewrites the parts of one string. `variables` has what each of its names stands for.

    Its methods raise `NoMeaningError` for what they cannot rewrite.
    """

    def __init__(self, writer: Writer, variables: Mapping[str, Name]) -> None:
        self.writer = writer
        self.variables = variables

    def scope(self, expression: Expression) -> list[Name]:
        return [self.variables[name] for name in expression.names]

    def rows(self, expression: Expression) -> int:
        """Return the number of combinations of an expression's values, or a huge one that is less."""
        return count_rows(self.writer.domains[name] for name in self.scope(expression))

    def _is_term(self, expression: Expression) -> bool:
        """Tell whether an expression has only one variable, or only one value, and so is best evaluated."""
        if len(expression.names) == 1 and self.writer.may_hide:
            return not self.has_long_range(expression)
        return len(expression.names) < 2 or self.rows(expression) == 1

    def has_long_range(self, expression: Expression) -> bool:
        """Tell whether one of its variables has too many whole numbers to go through."""
        domains = map(self.writer.domains.__getitem__, self.scope(expression))
        return any(isinstance(values, range) and len(values) > LISTED for values in domains)

    def require(self, expression: Expression, truth: bool = True, unless: Form = NEVER) -> None:
        """Write constraints by which an expression has a truth value, unless some flags excuse it."""
        if not self._is_term(expression):
            with suppress(NoMeaningError), self.writer.trying():
                return self._require_by_meaning(expression, truth, unless)
        flag = self._evaluated(expression, bool)
        return self.writer.at_most_zero(ONE - flag if truth else flag, unless)

    def _require_by_meaning(self, expression: Expression, truth: bool, unless: Form) -> None:
        operator, operands = expression.operator, expression.operands
        if operator in (Operator.NOT, Operator.TRUTH):
            self.require(operands[0], truth == (operator is Operator.TRUTH), unless)
        elif operator is (Operator.AND if truth else Operator.OR):
            for operand in interruptible(operands):
                self.require(operand, truth, unless)
        elif operator in (Operator.AND, Operator.OR):  # the widest operand needs no flag of its own
            *others, widest = sorted(operands, key=self.rows)
            flags = (self.flag(other) if truth else ONE - self.flag(other) for other in interruptible(others))
            self.require(widest, truth, total([unless, *flags]))
        elif operator is Operator.IF:
            condition = self.flag(operands[0])
            self.require(operands[1], truth, unless + ONE - condition)
            self.require(operands[2], truth, unless + condition)
        elif operator.compares:
            self._compare(
                operands[0], operator.value if truth else _OPPOSITES[operator.value], operands[1], unless
            )
        else:
            self._relate(self.exact(expression), "!=" if truth else "==", unless)

    def _compare(self, left: Expression, relation: str, right: Expression, unless: Form) -> None:
        if relation[0] == ">":
            left, relation, right = right, relation.replace(">", "<"), left
        if relation[0] == "<":  # an upper limit on a maximum is one on each operand, and likewise below
            lows, highs = list(self._extremes(left, Operator.MAX)), list(self._extremes(right, Operator.MIN))
            for low, high in interruptible(product(lows, highs)):
                self._relate(low - high, relation, unless)
            return
        sides = [(side, self.exact(side).in_decimals()) for side in (left, right)]
        for (side, variable), (_, form) in zip(sides, reversed(sides)):
            is_plain = side.operator is Operator.VARIABLE and are_ints(
                self.writer.domains[self.scope(side)[0]]
            )
            if relation == "==" and is_plain and not unless.most:
                return self.writer.define(variable, form)
        self._relate(sides[0][1] - sides[1][1], relation, unless)

    def _extremes(self, expression: Expression, operator: Operator) -> Iterator[Form]:
        """Yield forms of which an expression is the greatest, or the least, as the operator says."""
        if not self._is_term(expression) and expression.operator is operator:
            for operand in expression.operands:
                yield from self._extremes(operand, operator)
        elif not self._is_term(expression) and (expression.operator, operator) == (
            Operator.ABS,
            Operator.MAX,
        ):
            yield (inner := self.exact(expression.operands[0]).in_decimals())
            yield -inner
        else:
            yield self.exact(expression).in_decimals()

    def _relate(self, form: Form, relation: str, unless: Form) -> None:
        """Write that a form stands in a relation to 0, which is not `>` or `>=`."""
        writer = self.writer
        if relation == "!=":
            writer.below_zero(form, unless + ONE - writer.is_at_most_zero(form))
        else:
            {"<": writer.below_zero, "<=": writer.at_most_zero, "==": writer.zero}[relation](form, unless)

    def flag(self, expression: Expression) -> Form:
        """Return the form that is 1 if an expression is true, and else 0."""
        if self._is_term(expression):
            return self._evaluated(expression, bool)
        if expression.operator in (Operator.NOT, Operator.TRUTH):
            inner = self.flag(expression.operands[0])
            return inner if expression.operator is Operator.TRUTH else ONE - inner
        if (key := (expression, bool)) not in self.writer.known:
            flag = self.writer.between(0, 1)
            self.require(expression, True, ONE - flag)
            self.require(expression, False, flag)
            self.writer.known[key] = flag
        return self.writer.known[key]

    def exact(self, expression: Expression) -> Form:
        """Return the form of a number, if Python's own arithmetic gives just the same."""
        if (form := self.number(expression)).rounds:
            raise NoMeaningError
        return form

    def number(self, expression: Expression) -> Form:
        """Return the form of a number, with floats as their decimals."""
        if expression not in self.writer.known:
            try:
                with self.writer.trying():
                    form = self._number_by_meaning(expression)
            except NoMeaningError:
                form = self._evaluated(expression, python_number)
            self.writer.known[expression] = form
        return self.writer.known[expression]

    def _number_by_meaning(self, expression: Expression) -> Form:
        operator, operands = expression.operator, expression.operands
        if operator is Operator.VARIABLE and are_ints(self.writer.domains[name := self.scope(expression)[0]]):
            return self.writer.form_of(name)
        if not expression.names:
            raise NoMeaningError
        if operator is Operator.ADD:
            return total(map(self.number, interruptible(operands)))
        if operator is Operator.NEGATE:
            return -self.number(operands[0])
        if operator in (Operator.MULTIPLY, Operator.DIVIDE) and not operands[1].names:
            return self.number(operands[0]).scaled(self.number(operands[1]), operator is Operator.DIVIDE)
        if operator is Operator.MULTIPLY and not operands[0].names:
            return self.number(operands[1]).scaled(self.number(operands[0]))
        if self._is_term(expression):
            raise NoMeaningError
        if operator is Operator.IN:
            members = _collection(operands[1])
            return self.writer.applied(members.__contains__, self._whole(operands[0]))
        return self.flag(expression) if expression.is_boolean else self._not_linear(operator, operands)

    def _not_linear(self, operator: Operator, operands: Sequence[Expression]) -> Form:
        writer = self.writer
        if operator is Operator.IF:
            return writer.either(self.flag(operands[0]), *map(self._whole, operands[1:]))
        forms = list(map(self._whole, interruptible(operands)))
        if operator in (Operator.AND, Operator.OR):  # each gives the operand at which it stops
            chosen = forms[-1]
            for operand, form in zip(operands[-2::-1], forms[-2::-1]):
                branches = (chosen, NEVER) if operator is Operator.AND else (form, chosen)
                chosen = writer.either(self.flag(operand), *branches)
            return chosen
        if operator in (Operator.MIN, Operator.MAX):
            varying = [form for form in forms if form.factors]
            if len(varying) == 1 < len(forms) and is_listed(varying[0]):
                limits = [form.constant for form in forms if not form.factors]
                return writer.applied(partial(max if operator is Operator.MAX else min, *limits), varying[0])
            return (
                writer.greatest(forms) if operator is Operator.MAX else -writer.greatest([-f for f in forms])
            )
        if operator is Operator.ABS:
            return writer.size(forms[0])
        if operator is Operator.MULTIPLY:
            return writer.product(*forms)
        constant = int(forms[1].constant) if len(forms) == 2 and not forms[1].factors else 0
        if operator in (Operator.FLOOR_DIVIDE, Operator.MODULO) and constant:
            return writer.divided(forms[0], constant)[operator is Operator.MODULO]
        if operator is Operator.POWER and 0 < constant <= _MOST_EXPONENT:
            return writer.applied(partial(pow, exp=constant), forms[0])
        raise NoMeaningError

    def _whole(self, expression: Expression) -> Form:
        if not (form := self.number(expression)).is_whole:
            raise NoMeaningError
        return form

    def _evaluated(self, expression: Expression, convert: Callable[[Any], Any]) -> Form:
        """Return a form by calling an expression on all its values: a constant, a term or a small table."""
        writer, scope = self.writer, self.scope(expression)
        if len(scope) > 1 and self.rows(expression) > SMALL_TABLE:
            raise NoMeaningError
        function = partial(evaluate, expression, convert)
        try:
            values = [function(*row) for row in interruptible(product(*map(writer.domains.get, scope)))]  # type: ignore[arg-type]
        except GUARDED_ERRORS:
            raise NoMeaningError from None
        if len(values) == 1:
            return Form.of_number(values[0])
        if len(scope) == 1:
            return Form.of_function(scope[0], function, values)
        return tabulated(writer, function, scope, values)


def tabulated(writer: Writer, function: Callable[..., Any], scope: Sequence[Name], values: list[Any]) -> Form:
    """Return the form of a hidden variable that a function decides, given all that the function returns."""
    form = Form.of_function(None, python_number, values)  # which checks that they are numbers
    name = writer.hidden(tuple(sorted(set(values))))
    writer.add_function(partial(_returns, function), [name, *scope])
    return form.on(name)


def evaluate(expression: Expression, convert: Callable[[Any], Any], *values: Any) -> Any:
    return convert(expression.function(*map(python_number, values)))


def _returns(function: Callable[..., Any], result: Any, *values: Any) -> bool:
    try:
        return bool(function(*values) == result)
    except ZeroDivisionError:
        return False


def _collection(expression: Expression) -> Any:
    with suppress(*GUARDED_ERRORS):
        if type(members := expression()) in (list, tuple, set, frozenset, dict, range):
            return members
    raise NoMeaningError
