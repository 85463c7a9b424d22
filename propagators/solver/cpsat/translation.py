"""A whole `Problem` as a `CpModel`. What has no meaning that we can read becomes a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from itertools import pairwise, product
from math import prod
from typing import Any

from constraint import Domain
from ortools.sat.python import cp_model

from propagators.constraints.arithmetic import Arithmetic, Term
from propagators.constraints.base import is_ours
from propagators.constraints.hiding import whole_list
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.constraints.meanings import AllDifferent, AllEqual, for_search, function_of, name_of
from propagators.cpsat.results import Condition
from propagators.cpsat.sequences import Sequences
from propagators.cpsat.tables import add_table
from propagators.cpsat.variables import Expression, Ranked, check_size
from propagators.inputs.values import RELATIONS, is_number
from propagators.model.sums import whole_sum
from propagators.solver.twins import remove_duplicates
from propagators.support.limits import TimeLimitError, TooLargeError, breathing

MOST_ROWS = 1_000_000

Check = Callable[[dict[Any, Any]], Any]


class Translation:
    def __init__(self, domains: HostDomains, constraints: Sequence[Entry]) -> None:
        self.model, self.doubts = cp_model.CpModel(), list[Check]()
        self.values = {name: whole_list(domain) for name, domain in breathing(domains.items())}
        entries = [for_search(*entry, self.values) for entry in breathing(constraints)]
        self.with_twins = remove_duplicates(self.values, entries)
        for values in breathing(self.values.values()):
            if all(map(is_number, values)):
                values.sort()  # so that the terms of a sum are often even steps of the rank
        self.variables = {name: Ranked(self.model, values) for name, values in breathing(self.values.items())}
        self.sequences = Sequences(self.model)
        for (given, _), (constraint, scope) in breathing(zip(constraints, entries)):
            with naming(given, scope):
                self._add(constraint, scope)

    def solution(self, ranks: list[int]) -> dict[Any, Any]:
        """It raises the error of a user's function that all the other constraints have let through."""
        solution = {name: values[rank] for (name, values), rank in zip(self.values.items(), ranks)}
        for check in self.doubts:
            check(solution)
        return solution

    def _add(self, constraint: Any, scope: list[Any]) -> None:
        variables = [self.variables[name] for name in scope]
        if is_ours(constraint):
            read = constraint._model.read([self.values[name] for name in constraint._scope(scope)], scope)
            # A graph takes equal values of one domain for one.
            if self.with_twins.isdisjoint(scope) or not constraint._model.machine.minds_types(read):
                return self.sequences.add(constraint, variables)
        elif isinstance(constraint, Arithmetic):
            if self._product(constraint) if constraint.multiplies else self._sum(constraint):
                return None
        elif isinstance(constraint, (AllDifferent, AllEqual)) and (codes := _codes(variables)) is not None:
            return (self._different if isinstance(constraint, AllDifferent) else self._equal)(
                variables, codes
            )
        return self._table(constraint, scope)

    def _sum(self, constraint: Arithmetic) -> bool:
        if (whole := whole_sum(constraint, self.values)) is None:
            if constraint.slack == 0 and constraint.terms:  # they are whole numbers or ratios, but too large
                check_size(1 << 64)
            return False
        check_size(sum(sum(map(abs, own)) for own in whole.amounts.values()))
        total = cp_model.LinearExpr.sum(
            [self.variables[name].amount(own) for name, own in whole.amounts.items()]
        )
        Condition(total, cp_model.Domain(whole.least, whole.most)).add_to(self.model)
        return True

    def _product(self, constraint: Arithmetic) -> bool:
        """A table is stronger, so this is for those that are too wide."""
        target, has_variable = constraint.target, isinstance(constraint.target, Term)
        columns = [[(one or _same)(value) for value in self.values[name]] for name, one in constraint.terms]
        types = {type(number) for column in (*columns, [] if has_variable else [target]) for number in column}
        if types != {int} or self._rows(constraint.scope) <= MOST_ROWS:
            return False
        terms = [self.variables[term.variable].amount(own) for term, own in zip(constraint.terms, columns)]
        total: Expression = 1
        size = 1
        for term, column in zip(terms[: constraint.count], columns):
            check_size(size := size * max(1, *map(abs, column)))
            factor = self.model.new_int_var(min(column), max(column), "")
            self.model.add(factor == term)
            earlier, total = total, self.model.new_int_var(-size, size, "")
            self.model.add_multiplication_equality(total, [earlier, factor])
        goal = terms[-1] if has_variable else max(-size - 1, min(target, size + 1))
        self.model.add(RELATIONS[constraint.relation](total, goal))
        return True

    def _different(self, variables: list[Ranked], codes: dict[Any, int]) -> None:
        takers: dict[Any, list[Any]] = {value: [] for value in codes}
        for variable in breathing(variables):
            for value, literal in zip(variable.values, variable.literals):
                takers[value].append(literal)
        for literals in breathing(takers.values()):
            # In a permutation every value is taken, which CP-SAT is slow to see for itself.
            (self.model.add_exactly_one if len(codes) == len(variables) else self.model.add_at_most_one)(
                literals
            )

    def _equal(self, variables: list[Ranked], codes: dict[Any, int]) -> None:
        for one, other in pairwise(own.amount([*map(codes.__getitem__, own.values)]) for own in variables):
            self.model.add(one == other)

    def _table(self, constraint: Any, scope: list[Any]) -> None:
        """Where it raises, it may rely on another constraint as on a guard. So those rows stay, in doubt."""
        names = list(dict.fromkeys(scope))
        if (count := self._rows(names)) > MOST_ROWS:
            raise TooLargeError(f"it takes a table of {count:,} rows, and the most is {MOST_ROWS:,}")
        check, verdicts, is_in_doubt = partial(self._check, constraint, scope), list[bool](), False
        for values in breathing(product(*map(self.values.__getitem__, names))):
            try:
                verdicts.append(bool(check(dict(zip(names, values)))))
            except TimeLimitError:
                raise
            except Exception:
                verdicts.append(is_in_doubt := True)
        self.doubts += [check] * is_in_doubt
        add_table(self.model, [self.variables[name] for name in names], verdicts)

    def _check(self, constraint: Any, scope: list[Any], values: dict[Any, Any]) -> Any:
        if (function := function_of(constraint)) is not None:
            return function(*map(values.__getitem__, scope))
        return constraint(scope, self._host_domains, values, False)

    @cached_property
    def _host_domains(self) -> HostDomains:
        return {name: Domain(values) for name, values in self.values.items()}

    def _rows(self, names: list[Any]) -> int:
        return prod(len(self.values[name]) for name in names)


@contextmanager
def naming(constraint: Any, scope: Sequence[Any]) -> Iterator[None]:
    try:
        yield
    except (OverflowError, TooLargeError) as error:
        on = ", ".join(map(repr, scope[:4])) + ", ..." * (len(scope) > 4)
        raise type(error)(f"{name_of(constraint)} on {on} does not fit CP-SAT: {error}") from None


def _codes(variables: list[Ranked]) -> dict[Any, int] | None:
    """A number for each value, unless a dict cannot tell which are equal."""
    with suppress(TypeError):
        values = dict.fromkeys(value for variable in breathing(variables) for value in variable.values)
        if all(value == value for value in values):
            return {value: code for code, value in enumerate(values)}
    return None


def _same(value: Any) -> Any:
    return value
