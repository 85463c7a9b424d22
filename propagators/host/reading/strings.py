"""String constraints, read as Python reads them. The host's parser takes `a % b == c` for a sum."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from itertools import pairwise
from keyword import iskeyword
from typing import Any

from constraint import FunctionConstraint

from propagators.host.calls.revising import Entry, HostDomains
from propagators.host.stand_ins.arithmetic import Arithmetic, Term
from propagators.inputs.values import is_number
from propagators.support.limits import interruptible

_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.GtE: ">=", ast.Gt: ">"}
_TURNED = str.maketrans("<>", "><")
HOSTS_NAME = re.compile(r"[a-zA-Z_$][a-zA-Z_$0-9]*")
# On real numbers these raise nothing but ZeroDivisionError.
_TOTAL_OPERATORS = ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.USub, ast.UAdd


def read_string(text: str, domains: HostDomains) -> list[Entry]:
    """Return the constraints that a string stands for. A chain of comparisons may give one for each."""
    string = _String(text, domains)
    tree = string.tree
    if not isinstance(tree, ast.Compare) or (len(tree.ops) > 1 and not string.can_be_split()):
        return [string.function(tree, string.quoted(tree))]
    sides = pairwise([tree.left, *tree.comparators])
    comparisons = [ast.Compare(left, [relation], [right]) for relation, (left, right) in zip(tree.ops, sides)]
    return [
        string.arithmetic(comparison) or string.function(comparison, string.written(comparison))
        for comparison in interruptible(comparisons)
    ]


class _String:
    """A parsed string, and the variables that its names stand for."""

    def __init__(self, text: str, domains: HostDomains) -> None:
        self.domains = domains
        self.name = f"{text!r:.60}"
        self.aliases: dict[str, str] = {}  # each stands for a variable whose name Python does not take
        self.source = text.strip()
        try:
            self.tree = ast.parse(self.source, mode="eval").body
        except SyntaxError:  # the host also takes names such as `in` and `a$`
            self.source = HOSTS_NAME.sub(self._alias, self.source)
            try:
                self.tree = ast.parse(self.source, mode="eval").body
            except SyntaxError as error:
                raise ValueError(f"the constraint {self.name} is no Python expression: {error.msg}") from None

    def _alias(self, match: re.Match[str]) -> str:
        name = match[0]
        if name not in self.domains or (name.isidentifier() and not iskeyword(name)):
            return name
        alias = f"_variable_{name.encode().hex()}"
        self.aliases[alias] = name
        return alias

    def variable(self, node: ast.AST) -> str | None:
        """Return the variable that a node names, if it names one."""
        name = self.aliases.get(node.id, node.id) if isinstance(node, ast.Name) else None
        return name if name is not None and name in self.domains else None

    def can_be_split(self) -> bool:
        """Tell whether no comparison of a chain needs those before it to keep it from raising."""

        def is_total(node: ast.AST) -> bool:
            if (name := self.variable(node)) is not None:
                return all(map(is_number, self.domains[name]))
            if isinstance(node, ast.Constant):
                return is_number(node.value)
            if isinstance(node, (ast.BinOp, ast.UnaryOp)):
                return isinstance(node.op, _TOTAL_OPERATORS)
            return node is self.tree or not isinstance(node, (ast.expr, ast.In, ast.NotIn))

        return all(map(is_total, interruptible(ast.walk(self.tree))))

    def quoted(self, node: ast.expr) -> str:
        return f"({ast.get_source_segment(self.source, node)})"

    def written(self, comparison: ast.Compare) -> str:
        """Write a comparison as text. `ast.unparse` alone would run out of stack on a few hundred terms."""
        left, right = (ast.Name(self.quoted(side)) for side in (comparison.left, *comparison.comparators))
        return ast.unparse(ast.Compare(left, comparison.ops, [right]))

    def function(self, tree: ast.expr, text: str) -> Entry:
        """Return a constraint that evaluates a part of the string."""
        names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
        used = {node.id: name for node in names if (name := self.variable(node)) is not None}
        # One without variables is still called with a value.
        scope: list[Hashable] = [*used.values()] or list(self.domains)[:1]
        return _StringConstraint(f"lambda {', '.join(used) or '_'}: {text}", self.name), scope

    def arithmetic(self, comparison: ast.Compare) -> Entry | None:
        """Return a constraint that can prune, if a plain sum or product meets a number or a variable."""
        relation = _RELATIONS.get(type(comparison.ops[0]))
        total, other = comparison.left, comparison.comparators[0]
        if relation is not None and not isinstance(total, ast.BinOp):
            total, other, relation = other, total, relation.translate(_TURNED)
        if relation is None or not (isinstance(total, ast.BinOp) and type(total.op) in (ast.Add, ast.Mult)):
            return None
        operation, operands = type(total.op), []
        while isinstance(total, ast.BinOp) and isinstance(total.op, operation):
            operands.append(total.right)
            total = total.left
        names = [self.variable(node) for node in (total, *reversed(operands))]
        target: Any = None
        if (name := self.variable(other)) is not None:
            target = Term(name)
        else:
            with suppress(ValueError):
                target = ast.literal_eval(other)
        if target is None or None in names:
            return None
        terms, multiplies = list(map(Term, names)), operation is ast.Mult
        constraint = Arithmetic(terms, relation, target, self.domains, multiplies=multiplies, name=self.name)
        return constraint, constraint.scope


class _StringConstraint(FunctionConstraint):
    """This constraint calls the text of a lambda.

    It pickles as that text, so it can go to the host's processes.
    """

    def __init__(self, source: str, name: str) -> None:
        function: Callable[..., Any] = eval(source, {"re": re})  # the host's strings see `re` too

        def holds(*values: Any) -> Any:
            try:
                return function(*values)
            except ZeroDivisionError:
                return False

        holds.__name__ = name
        super().__init__(holds)
        self.arguments = source, name

    def __reduce__(self) -> tuple[Any, ...]:
        return _StringConstraint, self.arguments
