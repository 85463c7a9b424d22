"""A `Model` as a `CpModel`. What CP-SAT has no form for becomes a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import chain, pairwise, product
from math import gcd, inf, prod
from typing import Any

from constraint import Domain
from ortools.sat.python import cp_model

from propagators.cpsat.results import Condition
from propagators.cpsat.sequences import Sequences
from propagators.cpsat.tables import add_table
from propagators.cpsat.variables import Expression, Ranked, check_extents, sum_of, tight_extent
from propagators.expressions.terms import Term
from propagators.host.calls.revising import HostDomains
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.host.stand_ins.meanings import name_of
from propagators.inputs.values import RELATIONS, is_number
from propagators.model.model import (
    AllDifferent,
    AllEqual,
    Linear,
    Model,
    ModelConstraint,
    OnSequence,
    Predicate,
    Product,
)
from propagators.model.sums import whole_sum
from propagators.support.budget import ProblemMemory
from propagators.support.limits import TimeLimitError, TooLargeError, interruptible

MOST_ROWS = 1_000_000

Check = Callable[[dict[Any, Any]], Any]


class Translation:
    """A translation has the `CpModel` of a presolved `source`.

    A solution lists the rank of each variable's value, and then how often each penalty term is due.
    """

    def __init__(self, source: Model, memory: ProblemMemory | None = None, is_priced: bool = False) -> None:
        """The parts of one problem share its `memory`. Penalties are kept only if it `is_priced`."""
        memory = memory or source.new_memory()
        self.source = source
        self.model = cp_model.CpModel()
        self.doubts: list[Check] = []
        self.ruled_out: list[tuple[int, int]] = []
        # Numbers are sorted, so that the terms of a sum are often even steps of the rank.
        self.values = {
            name: sorted(values) if all(map(is_number, values)) else list(values)
            for name, values in interruptible(source.domains.items())
        }
        self.variables = {
            name: Ranked(self.model, values) for name, values in interruptible(self.values.items())
        }
        self.sequences = Sequences(self.model, is_priced)
        for constraint in interruptible(source.constraints):
            with naming(constraint.given, constraint.scope), memory.charged():
                if not self._add_by_meaning(constraint):
                    self._table(constraint)
        self.penalty_terms = list(self.sequences.penalty_terms)

    def solution(self, ranks: list[int]) -> dict[Any, Any]:
        """The user's values. It raises the error of a function that all the other constraints let through."""
        solution = {name: values[rank] for (name, values), rank in zip(self.values.items(), ranks)}
        for check in self.doubts:
            check(solution)
        return solution

    def rule_out(self, values: list[tuple[int, int]]) -> bool:
        """Forbid some ranks of some variables. Only a search shows whether any solution is left."""
        variables = list(self.variables.values())
        self.ruled_out += values
        for variable, rank in interruptible(values):
            self.model.add_bool_or([~variables[variable].literals[rank]])
        return True

    def _add_by_meaning(self, constraint: ModelConstraint) -> bool:
        """Add a constraint in a form of CP-SAT's. False, with nothing added, if it has to be a table."""
        variables = [self.variables[name] for name in constraint.scope]
        if isinstance(constraint, OnSequence):
            return self._sequence(constraint, variables)
        if isinstance(constraint, Linear):
            return self._sum(constraint.arithmetic)
        if isinstance(constraint, Product):
            return self._product(constraint.arithmetic)
        if not isinstance(constraint, (AllDifferent, AllEqual)) or (codes := _codes(variables)) is None:
            return False
        if isinstance(constraint, AllDifferent):
            self._different(variables, codes)
        else:
            self._equal(variables, codes)
        return True

    def _sequence(self, constraint: OnSequence, variables: list[Ranked]) -> bool:
        semantics = constraint.rule.semantics
        domains = semantics.read([self.values[name] for name in constraint.scope], constraint.scope)
        # A graph takes equal values of one domain for one.
        if not self.source.twins.isdisjoint(constraint.scope) and semantics.machine.minds_types(domains):
            return False
        self.sequences.add(constraint.rule, variables)
        return True

    def _sum(self, constraint: Arithmetic) -> bool:
        # Floats with all their digits make numbers too long for CP-SAT, but a table of them may do.
        are_ints = all(set(map(type, self.values[name])) <= {int} for name in constraint.scope)
        largest = inf if are_ints or self._rows(constraint.scope) > MOST_ROWS else 2**53
        if (whole := whole_sum(constraint, self.values, largest)) is None:
            return False
        # Each term counts from its first value, and in the greatest unit, so only its spread has to fit.
        steps = {
            name: [amount - column[0] for amount in column]
            for name, column in interruptible(whole.amounts.items())
        }
        base = sum(column[0] for column in whole.amounts.values())
        unit = gcd(*chain(*steps.values())) or 1
        terms = [(self.variables[name], [step // unit for step in column]) for name, column in steps.items()]
        total = sum_of(terms)()
        least = max(-((base - whole.least) // unit), sum(min(column) for _, column in terms))
        most = min((whole.most - base) // unit, sum(max(column) for _, column in terms))
        allowed = cp_model.Domain(least, most) if least <= most else cp_model.Domain.from_values([])
        Condition(total, allowed).add_to(self.model)
        return True

    def _product(self, constraint: Arithmetic) -> bool:
        """Add a product of ints that is too wide for a table, which is stronger."""
        target = constraint.target
        has_variable = isinstance(constraint.target, Term)
        columns = [list(term.amounts(self.values[term.variable])) for term in constraint.terms]
        types = {type(number) for column in (*columns, [] if has_variable else [target]) for number in column}
        if types != {int} or self._rows(constraint.scope) <= MOST_ROWS:
            return False
        targets = columns.pop() if has_variable else [target]
        total: Expression = 1
        partial_products = _partial_products(constraint.relation, columns, targets)
        for term, column, (low, high) in zip(constraint.terms, columns, partial_products):
            check_extents([tight_extent([low, high, *column])])
            earlier = total
            total = self.model.new_int_var(low, high, "")
            self.model.add_multiplication_equality(total, [earlier, self._variable_for(term, column)])
        goal = (
            self._variable_for(constraint.terms[-1], targets)
            if has_variable
            else max(low - 1, min(target, high + 1))
        )
        self.model.add(RELATIONS[constraint.relation](total, goal))
        return True

    def _variable_for(self, term: Term, amounts: list[int]) -> Expression:
        amount = self.variables[term.variable].amount(amounts)
        variable = self.model.new_int_var(min(amounts), max(amounts), "")
        self.model.add(variable == amount)
        return variable

    def _different(self, variables: list[Ranked], codes: dict[Any, int]) -> None:
        takers: dict[Any, list[Any]] = {value: [] for value in codes}
        for variable in interruptible(variables):
            for value, literal in zip(variable.values, variable.literals):
                takers[value].append(literal)
        for literals in interruptible(takers.values()):
            # In a permutation every value is taken, which CP-SAT is slow to see for itself.
            if len(codes) == len(variables):
                self.model.add_exactly_one(literals)
            else:
                self.model.add_at_most_one(literals)

    def _equal(self, variables: list[Ranked], codes: dict[Any, int]) -> None:
        coded = [variable.amount([*map(codes.__getitem__, variable.values)]) for variable in variables]
        for before, after in pairwise(coded):
            self.model.add(before == after)

    def _table(self, constraint: ModelConstraint) -> None:
        """Call it on every row. Where it raises it may rely on a guard, so those rows stay, in doubt."""
        names = list(dict.fromkeys(constraint.scope))
        if (count := self._rows(names)) > MOST_ROWS:
            raise TooLargeError(f"it takes a table of {count:,} rows, and the most is {MOST_ROWS:,}")
        check = self._check_of(constraint)
        verdicts = list[bool]()
        is_in_doubt = False
        for values in interruptible(product(*map(self.values.__getitem__, names))):
            try:
                verdicts.append(bool(check(dict(zip(names, values)))))
            except TimeLimitError:
                raise
            except Exception:
                verdicts.append(True)
                is_in_doubt = True
        if is_in_doubt:
            self.doubts.append(check)
        add_table(self.model, [self.variables[name] for name in names], verdicts)

    def _check_of(self, constraint: ModelConstraint) -> Check:
        scope, checker = list(constraint.scope), constraint.checker
        if isinstance(constraint, Predicate):
            return lambda values: constraint.function(*map(values.__getitem__, scope))
        return lambda values: checker(scope, self._host_domains, values, False)

    @cached_property
    def _host_domains(self) -> HostDomains:
        return {name: Domain(values) for name, values in self.values.items()}

    def _rows(self, names: list[Any]) -> int:
        return prod(len(self.values[name]) for name in names)


@contextmanager
def naming(constraint: object, scope: Sequence[Any]) -> Iterator[None]:
    """Say which constraint it is that does not fit."""
    try:
        yield
    except (OverflowError, TooLargeError) as error:
        on = ", ".join(map(repr, scope[:4])) + ", ..." * (len(scope) > 4)
        raise type(error)(f"{name_of(constraint)} on {on} does not fit CP-SAT: {error}") from None


def _partial_products(
    relation: str, columns: list[list[int]], targets: list[int]
) -> Iterator[tuple[int, int]]:
    """The least and the greatest product of the first factor, the first two and so on, in any solution."""
    is_capped = relation == "==" or (relation in ("<", "<=") and all(min(column) >= 0 for column in columns))
    low = high = 1
    for count, column in enumerate(columns, 1):
        corners = [end * factor for end in (low, high) for factor in (min(column), max(column))]
        low, high = min(corners), max(corners)
        check_extents([tight_extent([low // 2, high // 2])])  # before any cap, a product may use all 64 bits
        if is_capped and not any(0 in later for later in columns[count:]):  # then it only grows in size
            cap = max(map(abs, targets))
            low, high = (max(-cap - 1, min(end, cap + 1)) for end in (low, high))
        yield low, high


def _codes(variables: list[Ranked]) -> dict[Any, int] | None:
    """A number for each value, unless a dict cannot tell which are equal."""
    with suppress(TypeError):
        values = dict.fromkeys(value for variable in interruptible(variables) for value in variable.values)
        if all(value == value for value in values):
            return {value: code for code, value in enumerate(values)}
    return None
