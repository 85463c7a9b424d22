"""Filtering as a function of domains, at each strength."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from propagators.automata.semantics import Model, Single
from propagators.automata.stepper import run
from propagators.inputs.domains import Domains, read_results
from propagators.kernel.planning import Purpose
from propagators.operations.engines import Engine
from propagators.support.limits import breathing

CONSISTENCIES = ("domain", "bounds", "check")

Lists = list[list[Any]]


def holds(model: Model, values: Sequence[Any]) -> bool:
    arity = model.arity
    results = [read_results([value], position) for position, value in enumerate(values[:arity])]
    return bool(model.matches(run(model.machine, values[arity:], arity), results))


def filter_domains(engine: Engine, domains: Domains, consistency: str) -> Lists | None:
    if not domains.lists:
        return _with_fixed_sequence(engine.model, domains)
    if domains.has_empty:
        return None
    if consistency == "domain":
        kept: Lists | None = engine.graph(Purpose.FILTER, domains).supported(domains)
        return kept
    return _forward_check(engine.model, domains) if consistency == "check" else _bounds(engine, domains)


def graphs_used(engine: Engine, domains: Domains, consistency: str) -> list[Any]:
    """The graphs on which `filter_domains` works."""
    if consistency == "check" or domains.has_empty or not domains.lists:
        return []
    if consistency == "domain" or not (engine.parts or engine.model.machine.aggregator):
        return [engine.graph(Purpose.FILTER, domains)]
    if not engine.parts:
        return [engine.graph(Purpose.BOUNDS, domains)]
    parts = [(part, domains.with_results(span)) for part, span in engine.parts]
    return [graph for part, own in parts for graph in graphs_used(part, own, consistency)]


def _with_fixed_sequence(model: Model, domains: Domains) -> Lists | None:
    outcome = run(model.machine, [next(iter(values)) for values in domains.items])
    matches = model.matches(outcome, domains.results)
    return domains.select([*map(set, zip(*matches)), *domains.items]) if matches else None


def _forward_check(model: Model, domains: Domains) -> Lists | None:
    """A variable with one value counts as assigned, and only a last unassigned one is filtered."""
    lists = [list(values.values()) for values in (*domains.results, *domains.items)]
    free = [position for position, values in enumerate(lists) if len(values) > 1] or [0]
    if len(free) == 1:
        firsts, position = [values[0] for values in lists], free[0]
        before, after = firsts[:position], firsts[position + 1 :]
        lists[position] = [
            value for value in breathing(lists[position]) if holds(model, [*before, value, *after])
        ]
    return lists if all(lists) else None


def _bounds(engine: Engine, domains: Domains) -> Lists | None:
    """Interval filtering, repeated until it removes nothing more."""
    while not all(len(values) == 1 for values in domains.items):
        lists = _bounds_once(engine, domains)
        if lists is None or sum(map(len, lists)) == sum(map(len, (*domains.results, *domains.items))):
            return lists
        domains = engine.model.read(lists)
    return _with_fixed_sequence(engine.model, domains)


def _bounds_once(engine: Engine, domains: Domains) -> Lists | None:
    model, aggregator = engine.model, engine.model.machine.aggregator
    if isinstance(model, Single) and aggregator is not None:
        return domains.select(engine.graph(Purpose.BOUNDS, domains).bounded(domains, aggregator))
    if not engine.parts:  # no single aggregate to put bounds on
        return filter_domains(engine, domains, "domain")
    results, sequence = [list(values.values()) for values in domains.results], domains.lists
    for part, span in engine.parts:
        own = _bounds_once(part, part.model.read(results[span] + sequence))
        if own is None:
            return None
        results[span], sequence = own[: part.model.arity], own[part.model.arity :]
    return results + sequence
