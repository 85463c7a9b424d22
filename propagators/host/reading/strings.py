"""String constraints, read as Python reads them. The host's parser takes `a % b == c` for a sum."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Hashable, Mapping
from functools import cache
from keyword import iskeyword
from typing import NamedTuple

from propagators.expressions.parsing import expression_of, syntax_of
from propagators.expressions.tree import Expression
from propagators.host.stand_ins.arithmetic import DomainValues
from propagators.host.stand_ins.strings import StringConstraint
from propagators.inputs.summaries import has_foreign_integers

HOSTS_NAME = re.compile(r"[a-zA-Z_$][a-zA-Z_$0-9]*")

Renaming = Mapping[str, Hashable]
"""A renaming gives the variable that each of some names in a string stands for."""


class BoundString(NamedTuple):
    """A bound string is an expression, with the variable that each of its names stands for."""

    expression: Expression
    scope: list[Hashable]
    unknown: list[str]  # the names that stand for nothing


def bound_string(text: str, renaming: Renaming, variables: Container[Hashable], what: str) -> BoundString:
    """Read a string over some variables. An error calls it `what`."""
    source, renaming = text, dict(renaming)

    def alias(match: re.Match[str]) -> str:
        name = match[0]
        if name not in variables or (name.isidentifier() and not iskeyword(name)):
            return name
        renaming[identifier := f"_variable_{name.encode().hex()}"] = name
        return identifier

    try:
        try:
            syntax = syntax_of(source)
        except SyntaxError:  # the host also takes names such as `in` and `a$`
            syntax = syntax_of(source := HOSTS_NAME.sub(alias, text))
    except SyntaxError as error:
        raise ValueError(f"{what} {text!r:.60} is no Python expression: {error.msg}") from None
    names = frozenset(name for name in syntax.read if name in renaming or name in variables)
    expression = expression_of(source, names)
    return BoundString(
        expression, [renaming.get(name, name) for name in expression.names], syntax.unknown(names)
    )


def check_string(text: str, renaming: Renaming, variables: Collection[Hashable]) -> None:
    """Raise at once for a string that is plainly wrong. Some of its variables may yet be added."""
    if odd := [name for name in renaming if not (isinstance(name, str) and name.isidentifier())]:
        raise ValueError(
            f"the names in a string must be identifiers, such as 'before', and not {odd[0]!r:.60}"
        )
    _, scope, unknown = bound_string(text, renaming, variables, "the constraint")
    if not scope and (variables or not unknown):
        raise ValueError(f"the constraint {text!r:.60} names no variable of the problem")


class StringReader:
    """A reader makes constraints of the strings of one problem."""

    def __init__(self, domains: DomainValues) -> None:
        self.domains = domains
        self._needs_converting = cache(lambda name: has_foreign_integers(domains[name]))

    def read(
        self, text: str, renaming: Renaming | None = None, what: str = "the constraint"
    ) -> tuple[StringConstraint, list[Hashable]]:
        """Return a string's constraint and its scope, or raise if it names what is no variable."""
        expression, scope, unknown = bound_string(text, renaming or {}, self.domains, what)
        for name in *unknown, *scope:
            if name not in self.domains:
                raise ValueError(f"{what} {text!r:.60} names {name!r}, which is no variable of the problem")
        if not scope:
            raise ValueError(f"{what} {text!r:.60} names no variable of the problem")
        return StringConstraint(expression, f"{text!r:.60}", any(map(self._needs_converting, scope))), scope
