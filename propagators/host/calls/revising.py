"""Propagators: a constraint posted on one scope, for the length of one solve.

They answer python-constraint's calls, and hide values only when asked to, and only unassigned ones.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from constraint import Constraint, Domain

from propagators.automata.semantics import Semantics
from propagators.host.calls.domains import hide_others, hide_unless
from propagators.host.calls.incremental import Incremental
from propagators.inputs.domains import Domains
from propagators.kernel.filter_tables import FilterTable
from propagators.kernel.planning import Purpose
from propagators.operations.engines import GraphEngine, ScopeEngine
from propagators.operations.filtering import ON_NETWORKS, filter_domains, holds
from propagators.rules.rule import Rule
from propagators.support.budget import problem_memory
from propagators.support.limits import TooLargeError, interruptible

HostDomains = dict[Hashable, Domain]
Assignments = dict[Hashable, Any]
Entry = tuple[Constraint, Any]  # a constraint and its scope
Warn = Callable[[TooLargeError], None]
Revise = Callable[[HostDomains, Assignments, object], bool]


class HostPropagator(NamedTuple):
    revise: Revise
    exact: bool = False  # whether a call always leaves just the values that are in a solution
    engine: ScopeEngine | None = None  # if the scope's solutions can be read off a graph


def post_rule(rule: Rule, scope: list[Any], domains: Mapping[Any, Iterable[Any]]) -> HostPropagator:
    """Return the propagator that a rule has on one scope."""
    read = rule.semantics.read([list(domains[name]) for name in interruptible(scope)], scope)
    # Filtering takes equal values of one domain for one, but the host's solvers try each.
    has_equals = rule.semantics.machine.minds_types(read) and list(map(len, read.items)) != list(read.sizes)
    return post(rule.engine, scope, read, "check" if has_equals else rule.consistency, rule.fallback_notice)


def post(
    engine: GraphEngine, scope: list[Any], domains: Domains, consistency: str, warn: Warn
) -> HostPropagator:
    """The strongest propagator up to `consistency` that fits the memory limit."""
    semantics = engine.semantics
    scope_engine = ScopeEngine(engine, domains)
    if not domains.lists or domains.has_empty:
        return HostPropagator(Refiltering(engine, scope, "domain", warn))
    has_bounds = semantics.machine.aggregator is not None
    try:
        if consistency == "domain" or (consistency == "bounds" and not has_bounds and not engine.parts):
            return _exact(scope_engine, scope, warn)
        if consistency in ON_NETWORKS:
            scope_engine.network(consistency == "glue", domains)
            return HostPropagator(Refiltering(scope_engine, scope, consistency, warn))
    except TooLargeError as error:
        warn(error)
    if engine.parts and consistency != "check":
        sequence = scope[semantics.arity :]
        parts = [
            post(part, scope[span] + sequence, domains.with_results(span), consistency, warn)
            for part, span in engine.parts
        ]
        return HostPropagator(partial(_all_of, [part.revise for part in parts]))
    if semantics.implied and consistency != "check":
        revises = _implied(engine, scope, domains, consistency, warn)
        return HostPropagator(partial(_all_of, [*revises, partial(check, semantics, scope)]))
    try:
        if has_bounds and consistency != "check":
            scope_engine.graph(Purpose.BOUNDS, domains)
            return HostPropagator(Refiltering(scope_engine, scope, "bounds", warn))
    except TooLargeError as error:
        warn(error)
    return HostPropagator(partial(check, semantics, scope))


def _implied(
    engine: GraphEngine, scope: list[Any], domains: Domains, consistency: str, warn: Warn
) -> list[Revise]:
    """Return propagators for the smaller constraints that one implies.

    Each part keeps layers and a trail of its own, so they share the memory limit out.
    """
    parts = [(implied.semantics, implied.parts(len(scope))) for implied in engine.semantics.implied]
    share = engine.memory_limit // max(sum(len(windows) for _, windows in parts), 1)
    revises = []
    for semantics, places in parts:
        part_engine = GraphEngine(engine.name, semantics, share)
        for positions in interruptible(places):
            read = semantics.read([domains.lists[position] for position in positions])
            revises.append(post(part_engine, [scope[at] for at in positions], read, consistency, warn).revise)
    return revises


def _exact(engine: ScopeEngine, scope: list[Any], warn: Warn) -> HostPropagator:
    graph = engine.graph(Purpose.FILTER, engine.root)
    refiltering = Refiltering(engine, scope, "domain", warn)
    if not isinstance(graph, FilterTable):
        return HostPropagator(refiltering, engine=engine)
    trail_bytes = 8 * graph.trail_limit
    if (memory := problem_memory()) is not None:
        memory.add_scope(graph, graph.filter_bytes)
        trail_bytes = min(trail_bytes, memory.trail_bytes)
    revise = Incremental(graph, scope, refiltering, trail_bytes).revise
    if len(set(scope)) < len(scope):  # filtering takes the two places of one variable for two variables
        return HostPropagator(
            partial(_all_of, [revise, partial(check, engine.semantics, scope)]), engine=engine
        )
    return HostPropagator(revise, True, engine)


def _all_of(
    revises: list[Revise], domains: HostDomains, assignments: Assignments, forwardcheck: object
) -> bool:
    return all(revise(domains, assignments, forwardcheck) for revise in revises)


def check(
    semantics: Semantics,
    scope: list[Any],
    domains: HostDomains,
    assignments: Assignments,
    forwardcheck: object,
) -> bool:
    """Plain forward checking. A later constraint may rely on that, as on a guard."""
    free = {name for name in scope if name not in assignments}
    if not free:
        return holds(semantics, [assignments[name] for name in scope])
    if len(free) > 1 or not forwardcheck:
        return True
    domain = domains[free.pop()]
    trials = ([assignments.get(name, value) for name in scope] for value in interruptible(domain))
    return hide_unless(domain, [holds(semantics, values) for values in trials])


class Refiltering:
    """This propagator filters from scratch at each call, on the engine's graph, until that is too large."""

    def __init__(self, engine: GraphEngine, scope: list[Any], consistency: str, warn: Warn) -> None:
        self.engine = engine
        self.scope = scope
        self.consistency = consistency
        self.warn = warn

    def __call__(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        if self.consistency != "check" and not all(name in assignments for name in self.scope):
            try:
                if not self._filter(domains, assignments, forwardcheck):
                    return False
            except TooLargeError as error:
                self.consistency = "check"
                self.warn(error)
        return check(self.engine.semantics, self.scope, domains, assignments, forwardcheck)

    def _filter(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        before = [[assignments[name]] if name in assignments else list(domains[name]) for name in self.scope]
        if not all(before):
            return False
        after = filter_domains(self.engine, self.engine.semantics.read(before, self.scope), self.consistency)
        if after is None or not forwardcheck:
            return after is not None
        return all(
            hide_others(domains[name], set(kept))
            for name, values, kept in interruptible(zip(self.scope, before, after))
            if len(kept) < len(values)
        )


class PostedScope(list[Any]):
    """A scope that carries its propagator. In the host's lists for one solve, it lives just as long."""

    __slots__ = ("revise",)

    def __init__(self, scope: list[Any], revise: Revise) -> None:
        super().__init__(scope)
        self.revise = revise

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
