"""Any of our constraints in a `CpModel`: a flow for each of its machines, and conditions on their results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from ortools.sat.python import cp_model

from glue import REJECTED, Aggregator
from propagators.automata.outcomes import uncaught
from propagators.automata.semantics import Both, Model, Reified, Single
from propagators.constraints.base import SequenceConstraint
from propagators.cpsat.flows import add_flow
from propagators.cpsat.graph import Graph
from propagators.cpsat.results import Condition, Extreme, Summed, equals
from propagators.cpsat.variables import Expression, Literal, Variable, weighted
from propagators.support.limits import breathing

Part = Callable[[], list[Condition]]
"""Adds what it needs to the model, and gives the conditions on which it holds."""


class Sequences:
    """Constraints with the same meaning and the same domains share a graph."""

    def __init__(self, model: cp_model.CpModel) -> None:
        self.model, self.graphs = model, dict[Any, Graph]()

    def add(self, constraint: SequenceConstraint, variables: Sequence[Variable]) -> None:
        """All that can go wrong does so before the model changes."""
        for part in breathing(self._parts(constraint._model, variables, constraint.memory_limit, False)):
            for condition in part():
                condition.add_to(self.model)

    def _parts(self, meaning: Model, variables: Sequence[Variable], limit: int, may_fail: bool) -> list[Part]:
        """Apart, their graphs add up, where together they would multiply."""
        results, sequence = variables[: meaning.arity], variables[meaning.arity :]
        if isinstance(meaning, Reified):
            return [
                partial(self._reified, results[0], self._parts(meaning.inner, variables[1:], limit, True))
            ]
        if isinstance(meaning, Both):
            pieces = [(part, [*results[span], *sequence]) for part, span in meaning.spans()]
        elif meaning.implied and all(implied.suffices(len(sequence)) for implied in meaning.implied):
            pieces = [
                (implied.model, [sequence[position] for position in positions])
                for implied in meaning.implied
                for positions in implied.parts(len(sequence))
            ]
        else:
            assert isinstance(meaning, Single)
            return [self._single(meaning, results[0] if results else None, sequence, limit, may_fail)]
        return [part for piece in breathing(pieces) for part in self._parts(*piece, limit, may_fail)]

    def _single(
        self,
        single: Single,
        result: Variable | None,
        sequence: Sequence[Variable],
        limit: int,
        may_fail: bool,
    ) -> Part:
        """If it may fail, rejected sequences have paths too, through an edge that weighs `REJECTED`."""
        graph, aggregator = self._graph(single, sequence, limit, may_fail), single.machine.aggregator
        read: Callable[[Any], Any] = uncaught if may_fail else lambda weight: weight
        weights = [[one for one in map(read, own) if one is not REJECTED] for own in graph.weights()]
        kind = Summed if aggregator is Aggregator.SUM else Extreme
        aggregate = None if aggregator is None else kind(single, weights, result)
        sizes = [len(variable.numbers) for variable in sequence]
        if isinstance(aggregate, Summed) and not may_fail and (amounts := graph.own_weights(sizes)):
            return lambda: [aggregate.of_total(_plain_sum(sequence, amounts))]

        def post() -> list[Condition]:
            gaps = [[(edge, read(one)) for edge, one in own] for own in add_flow(self.model, graph, sequence)]
            rejections = [(edge, 1) for own in gaps for edge, one in own if one is REJECTED]
            conditions = [equals(weighted(rejections), 0)] if rejections else []
            if aggregate is not None:
                gaps = [[term for term in own if term[1] is not REJECTED] for own in gaps]
                conditions.append(aggregate.condition(self.model, gaps))
            return conditions

        return post

    def _graph(self, single: Single, sequence: Sequence[Variable], limit: int, may_fail: bool) -> Graph:
        domains = single.read(
            [[0]] * single.arity + [list(variable.values) for variable in breathing(sequence)]
        )
        key = (
            single,
            may_fail,
            domains.types,
            tuple(domains.values),
            bytes(domains.sizes),
            bytes(domains.ranks),
        )
        if key not in self.graphs or len(domains.types) > 1:
            keeps = (lambda weight: True) if may_fail else cache(partial(_may_be_allowed, single))
            self.graphs[key] = Graph(Reified(single) if may_fail else single, domains, limit, keeps)
        return self.graphs[key]

    def _reified(self, flag: Variable, parts: list[Part]) -> list[Condition]:
        truths = [self._truth(condition) for part in breathing(parts) for condition in part()]
        holds = self.model.new_bool_var("")
        self.model.add_bool_and(truths).only_enforce_if(holds)
        self.model.add_bool_or([holds, *(~truth for truth in truths)])
        return [equals(flag.coded({0: 1, 1: 2}), 1 + holds)]

    def _truth(self, condition: Condition) -> Literal:
        truth = self.model.new_bool_var("")
        condition.add_to(self.model).only_enforce_if(truth)
        Condition(condition.expression, condition.domain.complement()).add_to(self.model).only_enforce_if(
            ~truth
        )
        return truth


def _plain_sum(sequence: Sequence[Variable], amounts: list[list[Any]]) -> Expression:
    """It needs no flow, which would take a literal for each value."""
    terms = [variable.amount(list(map(int, own))) for variable, own in breathing(zip(sequence, amounts))]
    return cp_model.LinearExpr.sum(terms)


def _may_be_allowed(single: Single, weight: Any) -> bool:
    """One weight can put a least or a greatest beyond all that is allowed; a sum may yet come back."""
    if single.allowed is None or single.machine.aggregator is Aggregator.SUM:
        return True
    return single.reducer([], ())(weight) is not REJECTED
