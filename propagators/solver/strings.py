"""String constraints, read as Python reads them. The host's parser takes `a % b == c` for a sum."""

from __future__ import annotations

import ast
import re
from contextlib import suppress
from itertools import pairwise
from typing import Any

import constraint as host

from propagators.constraints.arithmetic import Arithmetic, Term
from propagators.constraints.meanings import sound_arithmetic
from propagators.constraints.propagators import Entry, HostDomains

_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Eq: "==", ast.GtE: ">=", ast.Gt: ">"}
_TURNED = str.maketrans("<>", "><")


def read_string(text: str, domains: HostDomains) -> list[Entry]:
    try:
        tree = ast.parse(text.strip(), mode="eval").body
    except SyntaxError:  # the host also takes names such as `in` and `a$` in a sum
        return _parsed_by_host(text, domains)
    name = f"{text!r:.60}"
    if not isinstance(tree, ast.Compare):
        return [_function(tree, domains, name)]
    sides = pairwise([tree.left, *tree.comparators])
    comparisons = [ast.Compare(left, [relation], [right]) for relation, (left, right) in zip(tree.ops, sides)]
    return [_arithmetic(one, domains, name) or _function(one, domains, name) for one in comparisons]


def _function(tree: ast.expr, domains: HostDomains, name: str) -> Entry:
    used = dict.fromkeys(
        node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id in domains
    )
    # The host's strings see `re` too. One without variables is still called with a value.
    function = eval(f"lambda {', '.join(used) or '_'}: ({ast.unparse(tree)})", {"re": re})

    def holds(*values: Any) -> Any:
        try:
            return function(*values)
        except ZeroDivisionError:
            return False

    holds.__name__ = name
    return host.FunctionConstraint(holds), list(used) or list(domains)[:1]


def _arithmetic(comparison: ast.Compare, domains: HostDomains, name: str) -> Entry | None:
    """For a plain sum or product of variables against a number or a variable, which can then prune."""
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
    terms = [_term(node, domains) for node in [total, *reversed(operands)]]
    target: Any = _term(other, domains)
    if target is None:
        with suppress(ValueError):
            target = ast.literal_eval(other)
    if target is None or None in terms:
        return None
    multiplies = operation is ast.Mult
    constraint = Arithmetic(
        list(filter(None, terms)), relation, target, domains, multiplies=multiplies, name=name
    )
    constraint.rounds = constraint.slack != 0 and _host_rounds(comparison, domains)
    return constraint, constraint.scope


def _host_rounds(comparison: ast.Compare, domains: HostDomains) -> bool:
    """So that `0.1 + 0.2 == 0.3` holds for us just where it does for the host."""
    try:
        parsed, scope = _parsed_by_host(ast.unparse(comparison), domains)[0]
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
