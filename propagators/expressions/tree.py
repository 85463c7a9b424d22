"""The `Expression`, a tree of the operations whose meaning presolve knows."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import cached_property
from typing import Any

MOST_DEPTH = 10_000
"""The deepest nesting that is read. Python nests `a + b + c + ...` by one level for each term."""

NAMESPACE = {"re": re}
"""These names are known beside the variables and the builtins, as in python-constraint's own strings."""


class Operator(Enum):
    """An operator says what an expression does with its operands."""

    VARIABLE = auto()
    ADD = auto()  # any number of operands, from the left. `a - b` is `a + -b`
    NEGATE = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    FLOOR_DIVIDE = auto()
    MODULO = auto()
    POWER = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    IF = auto()  # the condition, and then both branches
    AND = auto()  # a chain of comparisons is one too
    OR = auto()
    NOT = auto()
    TRUTH = auto()  # `bool(x)`
    IN = auto()  # the item, and a collection that has no variable
    OTHER = auto()  # a constant, or anything else that can only be evaluated
    LESS = "<"
    AT_MOST = "<="
    EQUAL = "=="
    UNEQUAL = "!="
    AT_LEAST = ">="
    GREATER = ">"

    @property
    def compares(self) -> bool:
        return isinstance(self.value, str)


class Expression:
    """An expression is a string or a part of one. It can be called with a value for each of its `names`."""

    def __init__(
        self, node: ast.expr, operator: Operator, operands: tuple[Expression, ...], names: tuple[str, ...]
    ) -> None:
        self.node = node
        self.operator = operator
        self.operands = operands
        self.names = names  # of its variables, each once

    @cached_property
    def function(self) -> Callable[..., Any]:
        """The function by which Python itself evaluates the expression."""
        arguments = ast.arguments([], [placed(ast.arg(name)) for name in self.names], None, [], [], None, [])
        with deep_nesting():
            code = compile(ast.Expression(placed(ast.Lambda(arguments, self.node))), "<string>", "eval")
        function: Callable[..., Any] = eval(code, NAMESPACE.copy())
        return function

    def __call__(self, *values: Any) -> Any:
        return self.function(*values)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as text, since a compiled function could not go to python-constraint's processes."""
        with deep_nesting():
            return _evaluating, (ast.unparse(self.node), self.names)

    @cached_property
    def is_boolean(self) -> bool:
        """Whether its value, on numbers, is always true or false."""
        if self.operator in (Operator.AND, Operator.OR):
            return all(operand.is_boolean for operand in self.operands)
        return self.operator.compares or self.operator in (Operator.NOT, Operator.TRUTH, Operator.IN)

    @property
    def is_chain(self) -> bool:
        """Whether it is a chain of comparisons, such as `a < b <= c`."""
        return self.operator is Operator.AND and isinstance(self.node, ast.Compare)

    @cached_property
    def is_linear(self) -> bool:
        """Whether it is a sum of constants, and of variables with constant factors."""
        if not self.names or self.operator is Operator.VARIABLE:
            return True
        varying = [operand for operand in self.operands if operand.names]
        is_scaled = (self.operator is Operator.MULTIPLY and len(varying) == 1) or (
            self.operator is Operator.DIVIDE and not self.operands[1].names
        )
        is_sum = self.operator in (Operator.ADD, Operator.NEGATE)
        return (is_scaled or is_sum) and all(operand.is_linear for operand in varying)

    def conjuncts(self) -> Iterator[Expression]:
        """Yield the parts that must all be true for the expression to be, in Python's order."""
        if self.operator is Operator.AND:
            for operand in self.operands:
                yield from operand.conjuncts()
        else:
            yield self


def _evaluating(text: str, names: tuple[str, ...]) -> Expression:
    with deep_nesting():
        return Expression(ast.parse(text, mode="eval").body, Operator.OTHER, (), names)


def placed(node: Any) -> Any:
    """Give a new node of Python's syntax tree the position without which it cannot be compiled."""
    node.lineno = node.col_offset = 1
    return node


@contextmanager
def deep_nesting() -> Iterator[None]:
    """Let Python's parser and compiler, which count on the recursion limit, nest as far as `MOST_DEPTH`."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 3 * MOST_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
