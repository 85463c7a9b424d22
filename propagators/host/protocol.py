"""`HostedRule`, the half of our constraints that python-constraint calls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from constraint import Constraint

from propagators.host.calls.clock import only_prunes
from propagators.host.calls.pruning import prune
from propagators.host.calls.revising import Assignments, HostDomains, PostedScope, Refiltering, post_rule
from propagators.host.stand_ins.joining import join
from propagators.inputs.sequences import in_scope_order
from propagators.rules.rule import Rule


class HostedRule(Constraint):
    """A hosted rule answers the host's calls. It keeps nothing of a solve, so any number may share it."""

    _rule: Rule

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        if type(variables) is PostedScope:
            return variables.revise(domains, assignments, forwardcheck)
        rule, notice = self._rule, self._rule.fallback_notice
        consistency = "check" if notice.is_given else rule.consistency
        revise = Refiltering(rule.engine, checked_scope(rule, variables), consistency, notice)
        return revise(domains, assignments, forwardcheck)

    @only_prunes
    def preProcess(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        constraints: list[Any],
        vconstraints: dict[Any, Any],
    ) -> None:
        scope = checked_scope(self._rule, variables)
        clock = join((self, variables), domains, constraints, vconstraints)
        if not clock.prunes:
            return
        with clock.running():
            revise = post_rule(self._rule, scope, domains).revise
            prune(domains, scope, revise)
            posted = self, PostedScope(scope, revise)
            for name in vconstraints.keys() & scope:
                vconstraints[name][:] = [
                    posted if entry[0] is self and entry[1] is variables else entry
                    for entry in vconstraints[name]
                ]


def rule_of(constraint: HostedRule) -> Rule:
    """Return the rule that one of our constraints wraps. Users are shown no attribute for it."""
    return constraint._rule


def is_ours(constraint: object) -> bool:
    """Tell whether a constraint is ours. A subclass that answers calls in its own way is the user's."""
    return isinstance(constraint, HostedRule) and type(constraint).__call__ is HostedRule.__call__


def checked_scope(rule: Rule, variables: Iterable[Any]) -> list[Any]:
    if isinstance(variables, Iterator):
        raise TypeError(f"the scope of {rule} must be a list; python-constraint uses an iterator up")
    if isinstance(variables, Mapping):  # its keys are the variables, as they are to the host
        variables = variables.keys()
    return in_scope_order(variables, rule.semantics.arity, f"the scope of {rule}")
