"""Sums, products and counts with sound pruning, to stand in for python-constraint's own."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce
from itertools import accumulate
from math import prod
from typing import Any

from constraint import Constraint

from propagators.expressions.terms import Term
from propagators.host.calls.clock import clock_of, only_prunes
from propagators.host.calls.domains import hide_unless
from propagators.host.calls.pruning import prune
from propagators.host.calls.revising import Assignments, HostDomains
from propagators.inputs.summaries import Span, has_foreign_integers, python_number, types_of
from propagators.inputs.values import RELATIONS, Kind, canonical, is_number
from propagators.support.limits import batch_interruptible, check_deadline, interruptible

DomainValues = Mapping[Hashable, Sequence[Any]]
"""The values of each variable, in the host's domains or in any other sequences."""


class Arithmetic(Constraint):
    """The sum or the product of some terms stands in a relation to a target: a number, or one more term.

    The terms are added or multiplied from the left, in Python's own arithmetic.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        relation: str,
        target: Any,
        domains: DomainValues,
        *,
        multiplies: bool = False,
        name: str = "a sum",
    ) -> None:
        self.relation = relation
        self.multiplies = multiplies
        self.name = name
        self.unit, self.has_floats = 1, False  # the user's own sum may be one of floats, times this unit
        self.target = canonical(target, Kind.REAL) if is_number(target) else target
        self.count = len(terms)
        given = [*terms, target] if isinstance(target, Term) else terms
        self.terms = [_without_overflow(term, domains[term.variable]) for term in given]
        self.scope = list(dict.fromkeys(term.variable for term in given))
        self.slack = self._slack(domains)
        self.exact = self.slack == 0 and len(self.scope) == len(given)  # on a last free variable

    def __repr__(self) -> str:
        return self.name

    def renamed(self, renaming: Mapping[Hashable, Hashable], domains: DomainValues) -> Arithmetic:
        """Return the same constraint on other variables."""
        terms = [Term(renaming[name], function) for name, function in self.terms]
        target = terms.pop() if isinstance(self.target, Term) else self.target
        return Arithmetic(terms, self.relation, target, domains, multiplies=self.multiplies, name=self.name)

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        free = [name for name in self.scope if name not in assignments]
        if not free:
            return self._holds(assignments)
        if self.slack is not None and not self._filter(domains, assignments, forwardcheck):
            return False
        if len(free) > 1 or self.exact or not forwardcheck:
            return True
        known = {name: assignments.get(name) for name in self.scope}
        domain = domains[free[0]]
        return hide_unless(domain, [self._holds(known | {free[0]: value}) for value in interruptible(domain)])

    @only_prunes
    def preProcess(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        constraints: list[Any],
        vconstraints: dict[Any, Any],
    ) -> None:
        if (clock := clock_of(domains)) is None or clock.prunes:
            prune(domains, self.scope, lambda *arguments: self(variables, *arguments))

    def _holds(self, assignments: Assignments) -> bool:
        numbers = [
            assignments[name] if function is None else function(assignments[name])
            for name, function in self.terms
        ]
        total = reduce(
            operator.mul if self.multiplies else operator.add, numbers[: self.count] or [int(self.multiplies)]
        )
        return bool(
            RELATIONS[self.relation](total, numbers[-1] if isinstance(self.target, Term) else self.target)
        )

    def _filter(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        """Keep a value if, with the other terms anywhere within their spans, the total can fit."""
        check_deadline()
        free, known = [], []
        for term in self.terms[: self.count]:
            name, function = term
            if name not in assignments:
                free.append(term)
            else:
                known.append(assignments[name] if function is None else function(assignments[name]))
        fixed = (prod if self.multiplies else sum)(map(float, known) if self.slack else known)
        columns = [
            self._numbers(
                term, [assignments[name]] if (name := term.variable) in assignments else domains[name]
            )
            for term in (*free, *self.terms[self.count :])
        ]
        if not all(columns):
            return False
        spans = [(min(column), max(column)) for column in columns]
        target = spans.pop() if isinstance(self.target, Term) else (self.target, self.target)
        join, neutral = (_times, (1, 1)) if self.multiplies else (_plus, (0, 0))
        before = list(accumulate(spans, join, initial=(fixed, fixed)))
        if not self._fits(before[-1], target):
            return False
        if not forwardcheck:
            return True
        after = neutral
        for term, span, earlier in zip(free[::-1], spans[::-1], before[-2::-1]):
            rest, after = join(earlier, after), join(span, after)
            if (
                not self.multiplies  # what fits a sum has no gaps
                and self._fits((rest[0] + span[0], rest[1] + span[0]), target)
                and self._fits((rest[0] + span[1], rest[1] + span[1]), target)
            ):
                continue
            domain = domains[term.variable]
            keeps = [
                self._fits(join(rest, (n, n)), target)
                for n in batch_interruptible(self._numbers(term, domain))
            ]
            if not hide_unless(domain, keeps):
                return False
        if not isinstance(self.target, Term) or (name := self.target.variable) in assignments:
            return True
        numbers = self._numbers(self.terms[-1], domains[name])
        return hide_unless(
            domains[name], [self._fits(before[-1], (n, n)) for n in batch_interruptible(numbers)]
        )

    def _fits(self, total: Span, target: Span) -> bool:
        low, high = total[0] - self.slack, total[1] + self.slack
        if self.relation == "==":
            return bool(low <= target[1] and high >= target[0])
        holds = RELATIONS[self.relation]
        return bool(holds(low, target[1]) if self.relation[0] == "<" else holds(high, target[0]))

    def _numbers(self, term: Term, values: Sequence[Any]) -> Sequence[Any]:
        numbers = term.amounts(values)
        return list(map(float, numbers)) if self.slack else numbers

    def _slack(self, domains: DomainValues) -> Any:
        """Return how far rounding can move a total, or `None` for values of an unknown arithmetic."""
        try:
            columns = [term.amounts(domains[term.variable]) for term in interruptible(self.terms)]
            types = {kind for column in interruptible(columns) for kind in types_of(column)}
            goal = 0 if isinstance(self.target, Term) else self.target
            if not is_number(goal) or not all(
                issubclass(kind, (int, Fraction, float, Decimal)) for kind in types
            ):
                return None
            if all(issubclass(kind, (int, Fraction)) for kind in types):
                return 0
            sizes = [sum(abs(float(number)) for number in column) for column in interruptible(columns)]
        except (TypeError, OverflowError):
            return None
        size = prod(max(size, 1) for size in sizes) if self.multiplies else sum(sizes)
        return 1e-300 + 1e-15 * len(sizes) * size if size < 1e250 else None


def _without_overflow(term: Term, values: Collection[Any]) -> Term:
    return (
        Term(term.variable, partial(_on_python_number, term.function))
        if has_foreign_integers(values)
        else term
    )


def _on_python_number(function: Callable[[Any], Any] | None, value: Any) -> Any:
    return python_number(value) if function is None else function(python_number(value))


def _plus(left: Span, right: Span) -> Span:
    return left[0] + right[0], left[1] + right[1]


def _times(left: Span, right: Span) -> Span:
    corners = [end * other for end in left for other in right]
    return min(corners), max(corners)
