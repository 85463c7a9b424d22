"""The meanings of python-constraint's own constraints, as ones that prune soundly and in linear time.

The host has no public way to ask, so this file alone reads their private attributes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import constraint as host
from constraint import Constraint

from propagators.expressions.terms import Term
from propagators.host.calls.domains import hide_unless, remove_unless
from propagators.host.calls.revising import Assignments, HostDomains
from propagators.host.guards import GUARDED_ERRORS
from propagators.host.stand_ins.arithmetic import Arithmetic, DomainValues
from propagators.host.stand_ins.decimal_terms import decimal_terms
from propagators.host.stand_ins.strings import StringConstraint
from propagators.support.limits import interruptible

_RELATIONS = {"Max": "<=", "Exact": "==", "Min": ">="}
_SUMS_AND_PRODUCTS = {
    f"{variable}{bound}{operation}Constraint": (bool(variable), bound, operation)
    for variable in ("", "Variable")
    for bound in _RELATIONS
    for operation in ("Sum", "Prod")
}


def sound_arithmetic(constraint: Any, scope: Sequence[Any], domains: DomainValues) -> Arithmetic | None:
    """A stand-in if the constraint is one of the host's sums or products, which lose solutions."""
    if (parts := _SUMS_AND_PRODUCTS.get(host_class(constraint))) is None:
        return None
    has_variable, bound, operation = parts
    multiplies = operation == "Prod"
    if has_variable:
        scope = constraint.product_vars if multiplies else constraint.sum_vars
        target = Term(constraint.target_var)
    else:
        target = getattr(constraint, f"_{bound}{operation}".lower())
    factors = None if multiplies else constraint._multipliers
    weighted = [(name, 1) for name in scope] if factors is None or not len(factors) else zip(scope, factors)
    terms, target, unit = decimal_terms(list(weighted), target, domains, multiplies)
    name = type(constraint).__name__
    arithmetic = Arithmetic(terms, _RELATIONS[bound], target, domains, multiplies=multiplies, name=name)
    arithmetic.unit, arithmetic.has_floats = unit or 1, unit is not None
    return arithmetic


def membership_count(constraint: Any, scope: Sequence[Any], domains: DomainValues) -> Arithmetic | None:
    """A stand-in if the constraint is one of the host's counts of the values in a set, or outside it."""
    if host_class(constraint) not in ("SomeInSetConstraint", "SomeNotInSetConstraint"):
        return None
    terms = [Term(variable, _membership(constraint)) for variable in scope]
    return Arithmetic(terms, "==" if constraint._exact else ">=", constraint._n, domains)


def membership_test(constraint: Constraint) -> Constraint | None:
    """Return what the host's `InSetConstraint` or `NotInSetConstraint` asks of each variable alone."""
    if host_class(constraint) not in ("InSetConstraint", "NotInSetConstraint"):
        return None
    return host.FunctionConstraint(_membership(constraint))


def function_of(constraint: Any) -> Callable[..., Any] | None:
    """Return the function that a constraint calls, if it does only that, and only on its whole scope."""
    if isinstance(constraint, OnOneVariable):
        constraint = constraint.constraint
    is_function = host_class(constraint) == "FunctionConstraint" and constraint._assigned
    return constraint._func if is_function else None


def definition_of(constraint: Constraint) -> tuple[Any, ...] | None:
    """The class and arguments of one of the kinds that the host's parser makes, or `None` for any other.

    All the functions that it makes have the empty definition.
    """
    if type(constraint).__name__ != (name := host_class(constraint)):
        return None
    if name in _SUMS_AND_PRODUCTS:
        _, bound, operation = _SUMS_AND_PRODUCTS[name]
        fields = f"_{bound}{operation}".lower(), "target_var", "sum_vars", "product_vars", "_multipliers"
        return name, *(repr(getattr(constraint, field, None)) for field in fields)
    if name in ("AllDifferentConstraint", "AllEqualConstraint"):
        return (name,)
    is_parsed = getattr(function_of(constraint), "__module__", None) == "constraint.parser"
    return () if is_parsed or name == "CompilableFunctionConstraint" else None


def is_hosts(constraint: Constraint) -> bool:
    """Whether it behaves as one of the host's own classes, which read only their scope."""
    return bool(host_class(constraint.constraint if isinstance(constraint, OnOneVariable) else constraint))


def name_of(constraint: object) -> str:
    """Return what an error calls a constraint."""
    if isinstance(constraint, OnOneVariable):
        constraint = constraint.constraint
    if isinstance(constraint, StringConstraint):
        return constraint.name
    if (function := function_of(constraint)) is not None:
        return f"the function {getattr(function, '__name__', type(function).__name__)}"
    is_unnamed = repr(constraint).startswith("<") and not hasattr(constraint, "_rule")
    return type(constraint).__name__ if is_unnamed else repr(constraint)


def host_class(constraint: Any) -> str:
    """The name of the host's class that it behaves as. A subclass that overrides a call is the user's."""
    return _host_name(constraint.__class__)


@lru_cache(256)
def _host_name(kind: Any) -> str:
    base = next((base for base in kind.__mro__ if getattr(host, base.__name__, None) is base), None)
    if base is None or kind.__call__ is not base.__call__ or kind.preProcess is not base.preProcess:
        return ""
    return str(base.__name__)


def _membership(constraint: Any) -> Callable[[Any], bool]:
    wanted = "NotIn" not in host_class(constraint)
    return lambda value: (value in constraint._set) == wanted


class OnOneVariable(Constraint):
    """This constraint does its work before search.

    It is left for the search only if it raised on some value.
    """

    def __init__(self, constraint: Constraint) -> None:
        self.constraint, self.is_done = constraint, True

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.constraint(*arguments, **keywords)

    def preProcess(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        constraints: list[Any],
        vconstraints: dict[Any, Any],
    ) -> None:
        (name,) = variables

        def admits(value: Any) -> object:
            try:
                return self.constraint(variables, domains, {name: value})
            except GUARDED_ERRORS:
                self.is_done = False
                return True

        remove_unless(domains[name], list(map(admits, interruptible(domains[name]))))


class AllDifferentCheck(Constraint):
    """The host's `AllDifferentConstraint`, in linear time."""

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        assigned = [assignments[name] for name in variables if name in assignments]
        taken = set(assigned)
        return len(taken) == len(assigned) and all(
            hide_unless(domains[name], [value not in taken for value in domains[name]])
            for name in interruptible(variables if forwardcheck else ())
            if name not in assignments and not taken.isdisjoint(domains[name])
        )


class AllEqualCheck(Constraint):
    """The host's `AllEqualConstraint`, in linear time."""

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        assigned = [assignments[name] for name in variables if name in assignments]
        return not any(value != assigned[0] for value in assigned[1:]) and all(
            hide_unless(domains[name], [value == assigned[0] for value in domains[name]])
            for name in interruptible(variables if forwardcheck and assigned else ())
            if name not in assignments
        )
