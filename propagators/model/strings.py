"""String constraints, read as Python reads them. The host's parser takes `a % b == c` for a sum."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import constraint as host

from propagators.constraints.arithmetic import Arithmetic, Term
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.constraints.meanings import sound_arithmetic
from propagators.support.limits import interruptible

_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.GtE: ">=", ast.Gt: ">"}
_TURNED = str.maketrans("<>", "><")


def read_string(text: str, domains: HostDomains) -> list[Entry]:
    """The constraints that a string stands for: one for each of its comparisons."""
    source = text.strip()
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError:  # the host also takes names such as `in` and `a$` in a sum
        return _parsed_by_host(text, domains)
    name = f"{text!r:.60}"
    if not isinstance(tree, ast.Compare):
        return [_function(tree, _quoted(tree, source), domains, name)]
    sides = pairwise([tree.left, *tree.comparators])
    comparisons = [ast.Compare(left, [relation], [right]) for relation, (left, right) in zip(tree.ops, sides)]
    return [
        _arithmetic(comparison, domains, name)
        or _function(comparison, _written(comparison, lambda side: _quoted(side, source)), domains, name)
        for comparison in interruptible(comparisons)
    ]


def _quoted(node: ast.expr, source: str) -> str:
    return f"({ast.get_source_segment(source, node)})"


def _written(comparison: ast.Compare, write: Callable[[ast.expr], str]) -> str:
    """A comparison as text. `ast.unparse` alone would run out of stack on a few hundred terms."""
    left, right = (ast.Name(write(side)) for side in (comparison.left, *comparison.comparators))
    return ast.unparse(ast.Compare(left, comparison.ops, [right]))


def _function(tree: ast.expr, text: str, domains: HostDomains, name: str) -> Entry:
    used = dict.fromkeys(
        node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id in domains
    )
    # The host's strings see `re` too. One without variables is still called with a value.
    function = eval(f"lambda {', '.join(used) or '_'}: {text}", {"re": re})

    def holds(*values: Any) -> Any:
        try:
            return function(*values)
        except ZeroDivisionError:
            return False

    holds.__name__ = name
    return host.FunctionConstraint(holds), list(used) or list(domains)[:1]


def _arithmetic(comparison: ast.Compare, domains: HostDomains, name: str) -> Entry | None:
    """A constraint that can prune, if it compares a plain sum or product with a number or a variable."""
    relation = _RELATIONS.get(type(comparison.ops[0]))
    total, other = comparison.left, comparison.comparators[0]
    if relation is not None and not isinstance(total, ast.BinOp):
        total, other, relation = other, total, relation.translate(_TURNED)
    if relation is None or not isinstance(total, ast.BinOp) or not isinstance(total.op, (ast.Add, ast.Mult)):
        return None
    operation, operands = type(total.op), []
    while isinstance(total, ast.BinOp) and isinstance(total.op, operation):
        operands.append(total.right)
        total = total.left
    operands = [total, *reversed(operands)]
    terms = [_term(node, domains) for node in operands]
    target: Any = _term(other, domains)
    if target is None:
        with suppress(ValueError):
            target = ast.literal_eval(other)
    if target is None or None in terms:
        return None
    multiplies = operation is ast.Mult
    constraint = Arithmetic(
        list(filter(None, terms)), relation, target, domains, multiplies=multiplies, rounds=False, name=name
    )
    if constraint.slack != 0:
        chain = (" * " if multiplies else " + ").join(map(ast.unparse, operands))
        text = _written(comparison, lambda side: ast.unparse(side) if side is other else chain)
        constraint.rounds = _host_rounds(text, domains)
    return constraint, constraint.scope


def _host_rounds(text: str, domains: HostDomains) -> bool:
    """Whether the host rounds this sum, so that `0.1 + 0.2 == 0.3` holds for us just where it does there."""
    try:
        parsed, scope = _parsed_by_host(text, domains)[0]
    except ValueError:
        return False
    stand_in = sound_arithmetic(parsed, scope, domains)
    return stand_in is not None and stand_in.rounds


def _parsed_by_host(text: str, domains: HostDomains) -> list[Entry]:
    return [
        (parsed, scope or list(domains)) for parsed, scope, _ in host.compile_to_constraints([text], domains)
    ]


def _term(node: ast.expr, domains: HostDomains) -> Term | None:
    return Term(node.id) if isinstance(node, ast.Name) and node.id in domains else None
