"""Filtering as a function of domains, at each strength."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from propagators.automata.semantics import Semantics, Single
from propagators.automata.stepper import run
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains, read_results
from propagators.inputs.values import one_of
from propagators.kernel.planning import Purpose
from propagators.kernel.table import Table
from propagators.operations.engines import GraphEngine
from propagators.reformulation.deriving import has_matrix, scope_of
from propagators.reformulation.network import Network
from propagators.support.limits import interruptible

CONSISTENCIES = ("domain", "glue", "reformulation", "bounds", "check")
"""These are the strengths of filtering. Of two sides of an `&`, the later one counts as the weaker."""

ON_NETWORKS = ("glue", "reformulation")

Lists = list[list[Any]]


def holds(semantics: Semantics, values: Sequence[Any]) -> bool:
    arity = semantics.arity
    return bool(matching_results(semantics, [[value] for value in values[:arity]], values[arity:]))


def matching_results(
    semantics: Semantics, domains: Sequence[Sequence[Any]], sequence: Sequence[Any]
) -> list[tuple[Any, ...]]:
    """Return the results, out of their `domains`, that make a solution with a sequence."""
    results = [read_results(list(values), position) for position, values in enumerate(domains)]
    return semantics.given_matches(run(semantics.machine, sequence, semantics.arity), results)


def read_consistency(given: Any, semantics: Semantics, label: str) -> str:
    """Return a strength that a user has asked of a rule, if the rule has it."""
    if (consistency := one_of(given, CONSISTENCIES, "consistency")) == "glue":
        check_matrix(semantics, label)
    return consistency


def check_matrix(semantics: Semantics, label: str) -> None:
    if not has_matrix(semantics):
        raise ValueError(f"{label} has no glue matrix, so it has only the reformulation without glue")


def filter_domains(engine: GraphEngine, domains: Domains, consistency: str) -> Lists | None:
    if not domains.lists:
        return _with_fixed_sequence(engine.semantics, domains)
    if domains.has_empty:
        return None
    if consistency == "domain":
        return engine.graph(Purpose.FILTER, domains).supported(domains)
    if consistency in ON_NETWORKS:
        scope = scope_of(domains)
        left = engine.network(consistency == "glue", domains).fixpoint(scope)
        return None if left is None else domains.select([set(left[variable]) for variable in scope])
    return _forward_check(engine.semantics, domains) if consistency == "check" else _bounds(engine, domains)


def graphs_used(
    engine: GraphEngine, domains: Domains, consistency: str
) -> list[LayeredGraph | Table | Network]:
    """The graphs on which `filter_domains` works."""
    if consistency == "check" or domains.has_empty or not domains.lists:
        return []
    if consistency in ON_NETWORKS:
        return [engine.network(consistency == "glue", domains)]
    if consistency == "domain" or not (engine.parts or engine.semantics.machine.aggregator):
        return [engine.graph(Purpose.FILTER, domains)]
    if not engine.parts:
        return [engine.graph(Purpose.BOUNDS, domains)]
    parts = [(part, domains.with_results(span)) for part, span in engine.parts]
    return [graph for part, part_domains in parts for graph in graphs_used(part, part_domains, consistency)]


def _with_fixed_sequence(semantics: Semantics, domains: Domains) -> Lists | None:
    outcome = run(semantics.machine, [next(iter(values)) for values in domains.items])
    matches = semantics.matches(outcome, domains.results)
    return domains.select([*map(set, zip(*matches)), *domains.items]) if matches else None


def _forward_check(semantics: Semantics, domains: Domains) -> Lists | None:
    """A variable with one value counts as assigned, and only a last unassigned one is filtered."""
    lists = [list(values.values()) for values in (*domains.results, *domains.items)]
    free = [position for position, values in enumerate(lists) if len(values) > 1] or [0]
    if len(free) == 1:
        firsts, position = [values[0] for values in lists], free[0]
        before, after = firsts[:position], firsts[position + 1 :]
        lists[position] = [
            value for value in interruptible(lists[position]) if holds(semantics, [*before, value, *after])
        ]
    return lists if all(lists) else None


def _bounds(engine: GraphEngine, domains: Domains) -> Lists | None:
    """Interval filtering, repeated until it removes nothing more."""
    while not all(len(values) == 1 for values in domains.items):
        lists = _bounds_once(engine, domains)
        if lists is None or sum(map(len, lists)) == sum(map(len, (*domains.results, *domains.items))):
            return lists
        domains = engine.semantics.read(lists)
    return _with_fixed_sequence(engine.semantics, domains)


def _bounds_once(engine: GraphEngine, domains: Domains) -> Lists | None:
    semantics = engine.semantics
    aggregator = engine.semantics.machine.aggregator
    if isinstance(semantics, Single) and aggregator is not None:
        return domains.select(engine.graph(Purpose.BOUNDS, domains).bounded(domains, aggregator))
    if not engine.parts:  # no single aggregate to put bounds on
        return filter_domains(engine, domains, "domain")
    results = [list(values.values()) for values in domains.results]
    sequence = domains.lists
    for part, span in engine.parts:
        narrowed = _bounds_once(part, part.semantics.read(results[span] + sequence))
        if narrowed is None:
            return None
        results[span] = narrowed[: part.semantics.arity]
        sequence = narrowed[part.semantics.arity :]
    return results + sequence
