"""Comparing the strengths of filtering, and the engines, on the same instances."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import product
from random import Random
from time import perf_counter
from typing import Any

from constraint import Constraint, FunctionConstraint

from propagators.constraints.base import SequenceConstraint, wrapped
from propagators.experiments.propagating import fixpoint_of
from propagators.host.protocol import rule_of
from propagators.host.reading.problems import model_of
from propagators.host.stand_ins.arithmetic import DomainValues
from propagators.host.stand_ins.meanings import name_of
from propagators.inputs.sequences import as_lists, collection
from propagators.inputs.values import check_seconds, natural, one_of, seeded
from propagators.model.model import Model
from propagators.operations.engines import ENGINES
from propagators.operations.filtering import CONSISTENCIES, check_matrix, graphs_used
from propagators.presolve import as_written
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.report import Statistics
from propagators.rules.rule import DomainList
from propagators.solver.compile.compiler import compile_model
from propagators.solver.enumerate.listing import leaves
from propagators.solver.interface import read_branching
from propagators.solver.parameters import Branch, Parameters
from propagators.solver.search.portfolio import Portfolio
from propagators.support.budget import ProblemMemory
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
    constraints: Any,
    domains: DomainList | Callable[[Random], DomainList],
    *,
    instances: int = 1,
    seed: Any = 0,
    strengths: Sequence[str] = ("domain", "bounds", "check"),
    engines: Sequence[str] | None = None,
    branching: str | Branch = "dom/wdeg",
    all_solutions: bool = False,
    time_limit: float | None = 10.0,
) -> list[dict[str, Any]]:
    """A row for each instance, constraint, strength and engine: what filtering removes, what search costs.

    `constraints` is one, a list, or a dict by their titles. One that is not ours has the one strength "own".
    `domains` is a list in scope order, or a function that makes one from a `random.Random`. Each run
    searches for one solution, or for all, with the same branching and without reading any graph.
    `engines` defaults to each constraint's own.
    """
    if engines is not None:
        engines = [
            one_of(name, ENGINES, "engine") for name in ([engines] if isinstance(engines, str) else engines)
        ]
    strengths = [one_of(strength, CONSISTENCIES, "consistency") for strength in strengths]
    labelled = _labelled(constraints)
    variants = [variant for each in labelled for variant in _variants(*each, strengths, engines)]
    parameters = Parameters(branching=read_branching(branching, is_as_written=True))
    time_limit, random = check_seconds(time_limit), seeded(seed)
    limit = ProblemMemory.of([constraint for _, constraint in labelled]).limit
    fixed = None if callable(domains) else as_lists(domains, 0, limit)
    rows = []
    for instance in range(natural(instances, "instances")):
        lists = as_lists(domains(random), 0, limit) if callable(domains) else fixed or []
        for label, strength, engine, constraint in variants:
            if isinstance(constraint, SequenceConstraint) and engine:  # a copy begins with no graphs
                constraint = wrapped(replace(rule_of(constraint), consistency=strength, engine_name=engine))
            row = {"instance": instance, "constraint": label, "consistency": strength}
            with time_limited(None if time_limit is None else time_limit + _GRACE):
                filtering, graph = _filter_once(constraint, lists)
                search = _search_once(constraint, lists, parameters, all_solutions, time_limit)
            rows.append(row | filtering | search | {"engine": engine} | graph)
    return rows


def _labelled(given: Any) -> list[tuple[str, Constraint]]:
    listed = list(
        given.values()
        if isinstance(given, Mapping)
        else [given]
        if callable(given)
        else collection(given, "constraints")
    )
    if odd := [each for each in listed if not callable(each)]:
        raise TypeError(f"compare takes constraints or functions, not {odd[0]!r:.60}")
    constraints = [each if isinstance(each, Constraint) else FunctionConstraint(each) for each in listed]
    return list(zip(given if isinstance(given, Mapping) else map(name_of, constraints), constraints))


def _variants(
    label: str, constraint: Constraint, strengths: Sequence[str], engines: Sequence[str] | None
) -> list[tuple[str, str, str | None, Constraint]]:
    """Return a constraint with its label, at each strength and on each engine."""
    if not isinstance(constraint, SequenceConstraint):
        return [(label, "own", None, constraint)]
    if "glue" in strengths:
        check_matrix(rule_of(constraint).semantics, label)
    return [
        (label, *each, constraint)
        for each in product(strengths, [constraint.engine] if engines is None else engines)
    ]


def _model_of(constraint: Constraint, lists: list[list[Any]]) -> Model:
    domains: DomainValues = dict(enumerate(lists))
    passes = (
        as_written.AFTER_THE_HOST if isinstance(constraint, SequenceConstraint) else as_written.ALL_PASSES
    )
    return presolve(model_of(domains, [(constraint, list(domains), (0,))]), passes)


def _filter_once(constraint: Constraint, lists: list[list[Any]]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns on filtering, and those on the graphs that it ran on."""
    values, graphs = sum(len(set(domain)) for domain in lists), []
    try:
        if isinstance(constraint, SequenceConstraint):
            constraint.filter(lists)  # builds the graphs, which are not timed
            rule, started = rule_of(constraint), perf_counter()
            left = sum(map(len, constraint.filter(lists) or []))
            elapsed = perf_counter() - started
            graphs = graphs_used(rule.engine, rule.read(lists), rule.consistency)
        else:
            model, started = _model_of(constraint, lists), perf_counter()
            left = sum(map(len, (fixpoint_of(model) or {}).values()))
            elapsed = perf_counter() - started
    except TimeLimitError:
        unknown = dict.fromkeys(["graph", "graph_nodes", "graph_bytes"])
        return {"values": values, "removed": None, "filter_time": None}, unknown
    return {"values": values, "removed": values - left, "filter_time": elapsed}, {
        "graph": " & ".join(graph.form for graph in graphs) or "none",
        "graph_nodes": sum(graph.nodes for graph in graphs),
        "graph_bytes": sum(graph.size for graph in graphs),
    }


def _search_once(
    constraint: Constraint,
    lists: list[list[Any]],
    parameters: Parameters,
    exhaust: bool,
    time_limit: float | None,
) -> dict[str, Any]:
    statistics = Statistics()
    solutions = 0
    timed_out = False
    goal = goals.BRANCH if parameters.branching == "dom/wdeg" else goals.AS_WRITTEN
    started, portfolio = perf_counter(), None
    try:
        with time_limited(time_limit):
            portfolio = Portfolio(space := compile_model(_model_of(constraint, lists), goal, parameters))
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
