"""The constraint that stands in for what the host's parser would make of a string."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from constraint import FunctionConstraint

from propagators.expressions.tree import Expression
from propagators.inputs.summaries import python_number


class StringConstraint(FunctionConstraint):
    """This constraint evaluates an expression, and fails on values that divide by zero.

    If it `converts`, NumPy's integers become Python's, which neither wrap round nor add truths as `or` does.
    """

    def __init__(self, expression: Expression, name: str, converts: bool) -> None:
        self.expression, self.name, self.converts = expression, name, converts

        def holds(*values: Any) -> Any:
            try:
                return expression.function(*map(python_number, values) if converts else values)
            except ZeroDivisionError:
                return False

        holds.__name__ = name
        self.holds: Callable[..., Any] = holds
        super().__init__(holds)

    def __reduce__(self) -> tuple[Any, ...]:
        return StringConstraint, (self.expression, self.name, self.converts)
