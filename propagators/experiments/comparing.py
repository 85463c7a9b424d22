"""Comparing the strengths of filtering, and the engines, on the same instances."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import product
from random import Random
from time import perf_counter
from typing import Any

from propagators.constraints.base import SequenceConstraint, seeded, wrapped
from propagators.host.protocol import rule_of
from propagators.host.reading.problems import model_of
from propagators.host.stand_ins.arithmetic import DomainValues
from propagators.inputs.sequences import as_lists, collection
from propagators.inputs.values import check_seconds, natural, one_of
from propagators.operations.engines import ENGINES
from propagators.operations.filtering import CONSISTENCIES, graphs_used
from propagators.presolve.passes import AFTER_THE_HOST, presolve
from propagators.problems import goals
from propagators.problems.report import Statistics
from propagators.rules.rule import DomainList
from propagators.solver.compile.compiler import compile_model
from propagators.solver.enumerate.listing import leaves
from propagators.solver.parameters import Parameters
from propagators.solver.search.portfolio import Portfolio
from propagators.support.limits import TimeLimitError, time_limited

# Seconds that a row may take past its time limit, so that a short search still reports its filtering.
_GRACE = 0.5


def random_domains(
    length: int, values: Iterable[Any], density: float = 0.6
) -> Callable[[Random], list[list[Any]]]:
    """An instance generator for `compare`: each domain has each value with probability `density`.

    A domain that would be empty gets one value at random.
    """
    length = natural(length, "length")
    pool = list(collection(values, "values"))
    if not pool or not 0 <= density <= 1:
        raise ValueError(f"random domains need some values and a density from 0 to 1, not {density!r}")

    def generate(random: Random) -> list[list[Any]]:
        return [
            [value for value in pool if random.random() < density] or [random.choice(pool)]
            for _ in range(length)
        ]

    return generate


def compare(
    constraints: SequenceConstraint | Iterable[SequenceConstraint] | Mapping[str, SequenceConstraint],
    domains: DomainList | Callable[[Random], DomainList],
    *,
    instances: int = 1,
    seed: Any = 0,
    strengths: Sequence[str] = CONSISTENCIES,
    engines: Sequence[str] | None = None,
    all_solutions: bool = False,
    time_limit: float | None = 10.0,
) -> list[dict[str, Any]]:
    """A row for each instance, constraint, strength and engine: what filtering removes, what search costs.

    `domains` is a list in scope order, or a function that makes one from a `random.Random`. Each run
    searches for one solution, or for all, with the same branching and without reading any graph.
    `engines` defaults to each constraint's own.
    """
    if isinstance(constraints, SequenceConstraint):
        constraints = [constraints]
    labelled = (
        list(constraints.items())
        if isinstance(constraints, Mapping)
        else [(repr(constraint), constraint) for constraint in constraints]
    )
    strengths = [one_of(strength, CONSISTENCIES, "consistency") for strength in strengths]
    if engines is not None:
        engines = [
            one_of(name, ENGINES, "engine") for name in ([engines] if isinstance(engines, str) else engines)
        ]
    time_limit, random = check_seconds(time_limit), seeded(seed)
    limit = max((constraint.memory_limit for _, constraint in labelled), default=0)
    fixed = None if callable(domains) else as_lists(domains, 0, limit)
    rows = []
    for instance in range(natural(instances, "instances")):
        lists = as_lists(domains(random), 0, limit) if callable(domains) else fixed or []
        for label, constraint in labelled:
            for strength, engine in product(strengths, [constraint.engine] if engines is None else engines):
                variant = wrapped(replace(rule_of(constraint), consistency=strength, engine_name=engine))
                row = {"instance": instance, "constraint": label, "consistency": strength}
                with time_limited(None if time_limit is None else time_limit + _GRACE):
                    filtering, graph = _filter_once(variant, lists)
                    search = _search_once(variant, lists, all_solutions, time_limit)
                rows.append(row | filtering | search | {"engine": engine} | graph)
    return rows


def _filter_once(
    constraint: SequenceConstraint, lists: list[list[Any]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns on filtering, and those on the graphs that it ran on."""
    values = sum(len(set(domain)) for domain in lists)
    try:
        constraint.filter(lists)  # builds the graphs, which are not timed
        started = perf_counter()
        filtered = constraint.filter(lists)
        elapsed = perf_counter() - started
        graphs = graphs_used(
            rule_of(constraint).engine, rule_of(constraint).read(lists), constraint.consistency
        )
    except TimeLimitError:
        unknown = dict.fromkeys(["graph", "graph_nodes", "graph_bytes"])
        return {"values": values, "removed": None, "filter_time": None}, unknown
    return {"values": values, "removed": values - sum(map(len, filtered or [])), "filter_time": elapsed}, {
        "graph": " & ".join(graph.form for graph in graphs) or "none",
        "graph_nodes": sum(graph.nodes for graph in graphs),
        "graph_bytes": sum(graph.size for graph in graphs),
    }


def _search_once(
    constraint: SequenceConstraint, lists: list[list[Any]], exhaust: bool, time_limit: float | None
) -> dict[str, Any]:
    statistics = Statistics()
    solutions = 0
    timed_out = False
    domains: DomainValues = dict(enumerate(lists))
    started, portfolio = perf_counter(), None
    try:
        with time_limited(time_limit):
            model = presolve(model_of(domains, [(constraint, list(domains), (0,))]), AFTER_THE_HOST)
            space = compile_model(model, goals.BRANCH, Parameters(branching="dom/wdeg"))
            portfolio = Portfolio(space)
            for leaf in leaves(portfolio) if space.is_consistent else ():
                solutions += leaf.count if exhaust else 1
                if not exhaust:
                    break
    except TimeLimitError:
        timed_out = True
    if portfolio is not None:
        portfolio.add_to(statistics)
    statistics.time = perf_counter() - started
    return {"solutions": solutions, **asdict(statistics), "timed_out": timed_out}
