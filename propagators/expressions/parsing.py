"""Reading a string into an `Expression`. Python's own parser does the syntax."""

from __future__ import annotations

import ast
import builtins
from collections.abc import Container, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from propagators.expressions.tree import MOST_DEPTH, NAMESPACE, Expression, Operator, deep_nesting, placed
from propagators.support.limits import interruptible

_MOST_LEVELS = 50
"""The levels of a tree, which later passes recurse over. What lies deeper is only evaluated."""

_OPERATORS = {
    ast.Mult: Operator.MULTIPLY,
    ast.Div: Operator.DIVIDE,
    ast.FloorDiv: Operator.FLOOR_DIVIDE,
    ast.Mod: Operator.MODULO,
    ast.Pow: Operator.POWER,
    ast.USub: Operator.NEGATE,
    ast.Not: Operator.NOT,
    ast.And: Operator.AND,
    ast.Or: Operator.OR,
    ast.Lt: Operator.LESS,
    ast.LtE: Operator.AT_MOST,
    ast.Eq: Operator.EQUAL,
    ast.NotEq: Operator.UNEQUAL,
    ast.GtE: Operator.AT_LEAST,
    ast.Gt: Operator.GREATER,
    ast.In: Operator.IN,
}
_OF_ONE = {"abs": Operator.ABS, "bool": Operator.TRUTH}
_OF_A_LIST = {"sum": Operator.ADD, "min": Operator.MIN, "max": Operator.MAX}
_OF_TRUTHS = {"all": Operator.AND, "any": Operator.OR}


class Syntax(NamedTuple):
    """This is Python's own tree of a string, with the names that it reads and those that it binds."""

    node: ast.expr
    read: tuple[str, ...]
    bound: frozenset[str]

    def unknown(self, variables: Container[str]) -> list[str]:
        """Return the names that would raise a `NameError`."""
        known = variables, self.bound, NAMESPACE, vars(builtins)
        return [name for name in self.read if not any(name in names for names in known)]


@lru_cache(256)
def syntax_of(text: str) -> Syntax:
    """Parse a string, or raise `SyntaxError`."""
    too_deep = SyntaxError(f"it nests over {MOST_DEPTH:,} levels deep; write a long sum as sum([a, b, ...])")
    try:
        with deep_nesting():
            node = ast.parse(text.strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    read, bound, waiting = dict[str, None](), set[str](), [(node, 0)]
    while waiting:
        part, depth = waiting.pop()
        if depth > MOST_DEPTH:
            raise too_deep
        if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Load):
            read[part.id] = None
        elif isinstance(part, (ast.Name, ast.arg)):
            bound.add(part.id if isinstance(part, ast.Name) else part.arg)
        waiting += reversed([(child, depth + 1) for child in ast.iter_child_nodes(part)])  # type: ignore[misc]
    return Syntax(node, tuple(read), frozenset(bound))


@lru_cache(256)
def expression_of(text: str, variables: frozenset[str]) -> Expression:
    """Return the tree of a string in which these names are variables."""
    node, reader = syntax_of(text).node, _Reader(variables)
    # One part may read what `:=` has bound in another.
    return reader.other(node) if ":=" in text else reader.read(node, _MOST_LEVELS)


class _Reader:
    """A reader turns Python's syntax tree into ours."""

    def __init__(self, variables: frozenset[str]) -> None:
        self.variables = variables

    def read(self, node: ast.expr, levels: int) -> Expression:
        if isinstance(node, ast.Name) and node.id in self.variables:
            return Expression(node, Operator.VARIABLE, (), (node.id,))
        operator, nodes = self._operation(node) if levels else (None, [])
        if operator is None or not nodes:
            return self.other(node)
        operands = tuple(self.read(operand, levels - 1) for operand in interruptible(nodes))
        if operator is Operator.IN and operands[1].names:
            return self.other(node)
        names = dict.fromkeys(name for operand in operands for name in operand.names)
        return Expression(node, operator, operands, tuple(names))

    def other(self, node: ast.expr) -> Expression:
        """Return an expression that is only ever evaluated."""
        names = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
        return Expression(
            node, Operator.OTHER, (), tuple(filter(self.variables.__contains__, dict.fromkeys(names)))
        )

    def _operation(self, node: ast.expr) -> tuple[Operator | None, list[ast.expr]]:
        """Return the operator of a node and its operands, if it has one that we know."""
        match node:
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return Operator.ADD, _summands(node)
            case ast.BinOp():
                return _OPERATORS.get(type(node.op)), [node.left, node.right]
            case ast.UnaryOp():
                operator = Operator.ADD if isinstance(node.op, ast.UAdd) else _OPERATORS.get(type(node.op))
                return operator, [node.operand]
            case ast.BoolOp():
                return _OPERATORS[type(node.op)], node.values
            case ast.IfExp():
                return Operator.IF, [node.test, node.body, node.orelse]
            case ast.Compare(ops=[ast.NotIn()]):
                return Operator.NOT, [placed(ast.Compare(node.left, [ast.In()], node.comparators))]
            case ast.Compare(ops=[relation]):
                return _OPERATORS.get(type(relation)), [node.left, *node.comparators]
            case ast.Compare():
                sides = zip(node.ops, pairwise([node.left, *node.comparators]))
                return Operator.AND, [placed(ast.Compare(one, [op], [other])) for op, (one, other) in sides]
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name not in self.variables:
                return _call(name, node.args)
        return None, []


def _summands(node: ast.expr) -> list[ast.expr]:
    """Return the terms of `a + b - c ...` in a loop, as there may be thousands."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, (ast.Add, ast.Sub)):
        is_taken_off = isinstance(node.op, ast.Sub)
        terms.append(placed(ast.UnaryOp(ast.USub(), node.right)) if is_taken_off else node.right)
        node = node.left
    return [node, *reversed(terms)]


def _call(name: str, arguments: list[ast.expr]) -> tuple[Operator | None, list[ast.expr]]:
    """Return the operator and the operands of a call to a builtin, if we know it."""
    match arguments:
        case [ast.List(elts=items) | ast.Tuple(elts=items)] if _are_plain(items):
            if name in _OF_TRUTHS:
                negated = (placed(ast.UnaryOp(ast.Not(), item)) for item in items)
                return _OF_TRUTHS[name], [placed(ast.UnaryOp(ast.Not(), item)) for item in negated]
            return _OF_A_LIST.get(name), items
        case [ast.Compare() as comparison] if name == "int":
            return Operator.TRUTH, [comparison]
        case [argument] if _are_plain([argument]):
            return _OF_ONE.get(name), [argument]
        case [_, _, *_] if name in ("min", "max") and _are_plain(arguments):
            return _OF_A_LIST[name], arguments
    return None, []


def _are_plain(items: Iterable[ast.expr]) -> bool:
    return not any(isinstance(item, ast.Starred) for item in items)
