"""Filtering as a function of domains, at each strength and on each engine."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import Any

from glue import Interval
from propagators.automata.models import Model, Single
from propagators.automata.stepper import run
from propagators.domains import Domain, Domains, read_results
from propagators.graphs.halves import bounded_values, supported_values
from propagators.kernel.planning import Compiler
from propagators.kernel.sweep import Intervals, Sweep
from propagators.limits import Budget, TooLargeError, breathing

CONSISTENCIES = ("domain", "bounds", "check")
ENGINES = ("kernel", "networkx")

Lists = list[list[Any]]


def holds(model: Model, values: Sequence[Any]) -> bool:
    arity = model.arity
    heads = [read_results([value], position) for position, value in enumerate(values[:arity])]
    return bool(model.matches(run(model.machine, values[arity:], arity), heads))


def filter_domains(compiler: Compiler, lists: Lists, consistency: str, engine: str) -> Lists | None:
    model = compiler.model
    if consistency == "domain" and engine == "kernel" and len(lists) > model.arity:
        return _on_kernel(compiler, lists)
    domains = Domains.read(model, lists)
    if not domains.items:
        return _without_sequence(model, domains)
    if domains.has_empty:
        return None
    if consistency == "domain":
        return _select(domains, supported_values(model, domains, compiler.memory_limit))
    if consistency == "check":
        return _forward_check(model, domains)
    try:
        return bounds(compiler, domains, engine)
    except TooLargeError:
        if engine == "networkx":
            raise
    # The explicit graph has no trouble with huge sums, or with domains that share few values.
    return bounds(compiler, domains, "networkx")


def _on_kernel(compiler: Compiler, lists: Lists) -> Lists | None:
    arity = compiler.model.arity
    heads, items = [read_results(lists[position], position) for position in range(arity)], lists[arity:]
    program = compiler.latest_filter(len(items))
    if program is None or not program.covers_heads(heads) or not (binding := program.borrow()).read(items):
        domains = Domains.read(compiler.model, lists)
        if domains.has_empty:
            return None
        program = compiler.filter(domains)
        if not (binding := program.borrow()).read(items):
            raise RuntimeError("a domain changed while it was being filtered")
    filtered = None
    if not arity:
        filtered = binding.kept_values(items) if binding.propagate(True) else None
    else:
        possible, outcomes = program.possible_heads(heads)
        binding.want_outcomes(outcomes)
        if binding.propagate(True):
            filtered = _keep(heads, program.supported_heads(possible, binding.kept_outcomes()))
            filtered += binding.kept_values(items)
    program.give_back(binding)
    return filtered


def _without_sequence(model: Model, domains: Domains) -> Lists | None:
    heads = model.matches(model.machine.empty(), domains.results)
    return _keep(domains.results, [set(column) for column in zip(*heads)]) if heads else None


def _forward_check(model: Model, domains: Domains) -> Lists | None:
    """A variable with one value counts as assigned, and only a last unassigned one is filtered."""
    lists = [list(domain.values()) for domain in (*domains.results, *domains.items)]
    free = [position for position, values in enumerate(lists) if len(values) > 1] or [0]
    if len(free) == 1:
        firsts, position = [values[0] for values in lists], free[0]
        before, after = firsts[:position], firsts[position + 1 :]
        lists[position] = [
            value for value in breathing(lists[position]) if holds(model, [*before, value, *after])
        ]
    return lists if all(lists) else None


def bounds(compiler: Compiler, domains: Domains, engine: str) -> Lists | None:
    """Interval filtering, repeated until it removes nothing more."""
    model = compiler.model
    while True:
        size = sum(map(len, (*domains.results, *domains.items)))
        if all(len(domain) == 1 for domain in domains.items):
            outcome = run(model.machine, [next(iter(domain)) for domain in domains.items])
            heads = model.matches(outcome, domains.results)
            return _select(domains, [*map(set, zip(*heads)), *domains.items]) if heads else None
        lists = _bounds_once(compiler, domains, engine)
        if lists is None or sum(map(len, lists)) == size:
            return lists
        domains = Domains.read(model, lists)


def _bounds_once(compiler: Compiler, domains: Domains, engine: str) -> Lists | None:
    model, aggregator = compiler.model, compiler.model.machine.aggregator
    if isinstance(model, Single) and aggregator is not None:
        if engine == "networkx" or not domains.share_ranks(model.machine):
            return _select(domains, bounded_values(model, aggregator, domains, compiler.memory_limit))
        program, wanted = compiler.weighted(domains), model.wanted(domains.results)

        def decode(low: int, high: int) -> Interval:
            return Interval(*sorted(map(program.coding.aggregate, (low, high)), key=aggregator.key))

        intervals, ranks = Intervals(program.weights, program.coding.sums), program.edges.ranks
        sweep = Sweep(
            program.edges, intervals, program.presence(domains.items), Budget(compiler.memory_limit)
        )
        meets = cache(lambda *ends: wanted.meets(decode(*ends), aggregator, model.default))
        kept: list[set[Any]] = []
        finals: set[tuple[int, int]] = set()
        for domain, rank_of, *halves in zip(
            domains.items, program.ranks, sweep.prefixes(), sweep.suffixes(intervals.origin())
        ):
            supported = intervals.meeting(halves[0], halves[1], ranks, meets)
            kept.append({value for value in domain if rank_of[value] in supported})
        intervals.meeting(halves[0], halves[1], ranks, lambda *ends: finals.add(ends))
        return _select(
            domains, model.results_within([decode(*ends) for ends in finals], domains.results) + kept
        )

    lists = [list(domain.values()) for domain in (*domains.results, *domains.items)]
    if not compiler.parts:  # no single aggregate to put bounds on
        return filter_domains(compiler, lists, "domain", engine)
    heads, items = lists[: model.arity], lists[model.arity :]
    for part, span in compiler.parts:
        own = _bounds_once(part, Domains.read(part.model, heads[span] + items), engine)
        if own is None:
            return None
        heads[span], items = own[: part.model.arity], own[part.model.arity :]
    return heads + items


def _select(domains: Domains, kept: Sequence[Collection[Any]]) -> Lists | None:
    return _keep([*domains.results, *domains.items], kept) if all(kept) else None


def _keep(domains: Iterable[Domain], kept: Iterable[Collection[Any]]) -> Lists:
    return [
        [given for value, given in domain.items() if value in some]
        for domain, some in breathing(zip(domains, kept))
    ]
