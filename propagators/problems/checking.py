"""Holding one assignment of all the variables against a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from math import inf
from typing import Any

from constraint import Constraint, Problem

from propagators.automata.results import Listed
from propagators.automata.semantics import Single
from propagators.host.calls.revising import HostDomains
from propagators.host.guards import GUARDED_ERRORS
from propagators.host.reading.preprocessing import run_preprocessing
from propagators.host.reading.problems import read_problem, users_constraints
from propagators.host.stand_ins.meanings import name_of
from propagators.inputs.sequences import mapping_of
from propagators.inputs.values import arithmetic_of, exact, in_arithmetic
from propagators.model.model import Model, ModelConstraint, Name, OnSequence, Opaque, Predicate, Wish
from propagators.model.values import place_of
from propagators.presolve.rewriting.wishes import missed_by
from propagators.soft.pieces import BROKEN, Words
from propagators.soft.violation import Violation
from propagators.soft.whole import Whole
from propagators.support.limits import interruptible


def violations(problem: Problem, assignment: Mapping[Name, Any]) -> list[Violation]:
    """Return what an assignment of all variables breaks: the domains, and then each constraint in turn."""
    model, values = read_problem(problem), read_assignment(assignment, "the assignment")
    for name in model.domains:
        if name not in values:
            raise ValueError(f"the assignment has no value for the variable {name!r}")
    return Check(model, values).violations([rule for rule, _ in users_constraints(problem)])


def read_assignment(assignment: Any, what: str) -> dict[Name, Any]:
    if not hasattr(assignment, "keys") or hasattr(type(assignment), "columns"):
        raise TypeError(f"{what} must be a dict from variables to values, not {assignment!r:.60}")
    return dict(mapping_of(assignment, what))


class Check:
    """A check holds one assignment against a model that has not been presolved."""

    def __init__(self, model: Model, assignment: dict[Name, Any]) -> None:
        self.model = model
        places = {name: place_of(assignment[name], domain) for name, domain in model.domains.items()}
        self.strays = [name for name, place in places.items() if place is None]
        # The domain's own objects, so that 1.0 from a table of floats is read as 1.
        self.values = {
            name: assignment[name] if place is None else model.domains[name][place]
            for name, place in places.items()
        }

    @property
    def is_solution(self) -> bool:
        try:
            return not self.strays and all(map(self._holds, interruptible(self.model.constraints)))
        except GUARDED_ERRORS:
            return False

    def violations(self, rules: Sequence[Any]) -> list[Violation]:
        """Return what the assignment breaks. `rules` are the user's constraints, by id.

        One that raises is left out if a hard rule or a domain is broken, since that may have been its guard.
        """
        found = [
            _whole(None, "domain", [name], Words(f"there is {self.values[name]!r:.60}", "it is not on offer"))
            for name in self.strays
        ]
        held_error = None
        for (origin,), group in groupby(self.model.constraints, key=lambda constraint: constraint.origins):
            try:
                found += self._of_rule(rules[origin], list(group))
            except GUARDED_ERRORS as error:
                held_error = held_error or error
        if held_error is not None and all(violation.penalty != inf for violation in found):
            raise held_error
        return found

    def _of_rule(self, rule: Any, constraints: list[ModelConstraint]) -> list[Violation]:
        """Return the violations of one of the user's constraints.

        A test of membership has become several in the model.
        """
        if isinstance(first := constraints[0], OnSequence):
            found = [violation for part in first.parts() for violation in self._of_part(part)]
            return sorted(found, key=lambda violation: (violation.positions.start, violation.positions.stop))
        if isinstance(first, Wish):
            return self._of_wish(rule, first)
        broken = [constraint for constraint in constraints if not self._holds(constraint)]
        scope = list(dict.fromkeys(name for constraint in broken for name in constraint.scope))
        return [_whole(rule, name_of(rule), scope)] if broken else []

    def _of_wish(self, rule: Any, wish: Wish) -> list[Violation]:
        if not (missed := missed_by(wish, *[self.values[name] for name in wish.scope])):
            return []
        kinds = {arithmetic_of(type(wish.price))} | ({float} if missed.denominator > 1 else set())
        amount = in_arithmetic(*missed.as_integer_ratio(), kinds if missed.denominator > 1 else {int})
        penalty = in_arithmetic(*(missed * exact(wish.price)).as_integer_ratio(), kinds)
        words = BROKEN if amount == 1 else Words(f"it is missed by {amount}", "")
        positions = range(len(wish.scope))
        return [
            Violation(rule, positions, amount, amount, penalty, _name=repr(rule), _words=words).placed_on(
                wish.scope
            )
        ]

    def _of_part(self, part: OnSequence) -> Iterator[Violation]:
        """Yield the violations of one part of a rule. A free result is held to the value of its variable."""
        rule, terms = part.given, part.rule.terms
        if part.results and isinstance(terms.pieces, Whole):
            free = terms.pieces.rule
            fixed = Single(free.machine, Listed([self.values[part.results[0]]]), free.default)
            terms = replace(terms, pieces=Whole(fixed, terms.pieces.noun))
        elif part.results and not self._holds(part):
            yield _whole(rule, repr(rule), part.sequence)
        sequence = part.sequence  # one tuple for all the violations
        for fault in terms.faults(rule, [self.values[name] for name in sequence]):
            yield fault.violation.placed_on(sequence)

    def _holds(self, constraint: ModelConstraint) -> bool:
        if isinstance(constraint, Wish):
            return True
        if isinstance(constraint, OnSequence):
            return constraint.given.holds([self.values[name] for name in constraint.scope])
        if isinstance(constraint, Predicate):
            return bool(constraint.function(*[self.values[name] for name in constraint.scope]))
        if isinstance(constraint, Opaque) and type(constraint.given).preProcess is not Constraint.preProcess:
            # It may do all its work there, or leave it to other constraints.
            left = run_preprocessing(replace(self.model, constraints=(constraint,)))
            check = Check(left, self.values)
            return set(check.strays) <= set(self.strays) and all(map(check._accepts, left.constraints))
        return self._accepts(constraint)

    def _accepts(self, constraint: ModelConstraint) -> bool:
        return bool(constraint.checker(list(constraint.scope), self._host_domains, self.values, False))

    @cached_property
    def _host_domains(self) -> HostDomains:
        return {name: self.model.host_domain(name) for name in self.model.domains}


def _whole(rule: Any, name: str, scope: Sequence[Name], words: Words = BROKEN) -> Violation:
    return Violation(rule, range(len(scope)), 1, 1, inf, _name=name, _words=words).placed_on(scope)
