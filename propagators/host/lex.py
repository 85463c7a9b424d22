"""`LexConstraint`, as any solver of python-constraint's can call it. Presolve gives ours a stronger form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from constraint import Constraint

from propagators.host.calls.domains import hide_unless
from propagators.host.calls.revising import Assignments, HostDomains
from propagators.inputs.values import flag


class LexConstraint(Constraint):
    """In lexicographic order the first half of the scope is not after the second, or `strict`ly before."""

    def __init__(self, *, strict: bool = False) -> None:
        self.strict = flag(strict, "strict")

    def __repr__(self) -> str:
        return f"LexConstraint({'strict=True' * self.strict})"

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        for left, right in pairs_of(variables):
            if left == right:
                continue
            if left not in assignments or right not in assignments:
                if forwardcheck and left in assignments:
                    return hide_unless(domains[right], [assignments[left] <= each for each in domains[right]])
                if forwardcheck and right in assignments:
                    return hide_unless(domains[left], [each <= assignments[right] for each in domains[left]])
                return True
            if assignments[left] != assignments[right]:
                return bool(assignments[left] < assignments[right])
        return not self.strict


def pairs_of(scope: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Return each variable of the first half of a scope, with the one at its place in the second half."""
    half, odd = divmod(len(scope), 2)
    if odd:
        raise ValueError(f"LexConstraint compares two halves of one length, but has {len(scope)} variables")
    listed = list(scope)
    return list(zip(listed[:half], listed[half:]))
