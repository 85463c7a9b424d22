"""Writing any of our constraints into a `CpModel`: a flow for each machine, and conditions on the results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any

from ortools.sat.python import cp_model

from glue import REJECTED, Aggregator
from propagators.automata.outcomes import uncaught
from propagators.automata.semantics import Conjunction, Reified, Semantics, Single
from propagators.cpsat.flows import add_flow
from propagators.cpsat.graph import Graph
from propagators.cpsat.levels import levels_of
from propagators.cpsat.penalties import Charge, PenaltyTerms, SoftSum, SoftSummed, check_charges
from propagators.cpsat.results import Condition, Extreme, Summed, equals
from propagators.cpsat.variables import Literal, Variable, sum_of, weighted
from propagators.rules.rule import Rule
from propagators.support.budget import problem_memory
from propagators.support.limits import interruptible

Part = Callable[[], list[Condition]]
"""A part adds what it needs to the model, and gives the conditions on which it holds."""


class Sequences:
    """This class adds our constraints to one model.

    Constraints with the same meaning and the same domains share a graph.
    """

    def __init__(self, model: cp_model.CpModel, is_priced: bool, is_for_user: bool = False) -> None:
        """If it `is_priced`, it collects `penalty_terms`, for our objective or for the user's."""
        self.model = model
        self.is_priced = is_priced
        self.is_for_user = is_for_user
        self.charges: list[Charge] = []
        self.graphs: dict[Any, Graph] = {}
        self.penalty_terms = PenaltyTerms()
        self._soft_sum = cache(SoftSum.of)  # so that its uses share a graph

    def add(self, rule: Rule, variables: Sequence[Variable]) -> None:
        """Add a constraint. All that can go wrong does so before the model changes."""
        semantics = (self.is_priced and rule.priced) or rule.semantics
        parts = self._parts(semantics, variables, rule.memory_limit, False)
        if self.is_for_user:
            check_charges(self.charges)
        self.charges.clear()
        for part in interruptible(parts):
            for condition in part():
                condition.add_to(self.model)

    def _parts(
        self, semantics: Semantics, variables: Sequence[Variable], limit: int, may_fail: bool
    ) -> list[Part]:
        """A part for each machine. Apart, their graphs add up, where together they would multiply."""
        results = variables[: semantics.arity]
        sequence = variables[semantics.arity :]
        if isinstance(semantics, Reified):
            return [
                partial(self._reified, results[0], self._parts(semantics.inner, variables[1:], limit, True))
            ]
        if isinstance(semantics, Conjunction):
            pieces = [(part, [*results[span], *sequence]) for part, span in semantics.spans()]
        elif semantics.implied and all(implied.suffices(len(sequence)) for implied in semantics.implied):
            pieces = [
                (implied.semantics, [sequence[position] for position in positions])
                for implied in semantics.implied
                for positions in implied.parts(len(sequence))
            ]
        else:
            assert isinstance(semantics, Single)
            if not may_fail and (
                levels := levels_of(semantics.machine, sequence, self.model, self.penalty_terms)
            ):
                self.charges += levels.charges
                return [levels.post]
            return [self._single(semantics, results[0] if results else None, sequence, limit, may_fail)]
        return [part for piece in interruptible(pieces) for part in self._parts(*piece, limit, may_fail)]

    def _single(
        self,
        single: Single,
        result: Variable | None,
        sequence: Sequence[Variable],
        limit: int,
        may_fail: bool,
    ) -> Part:
        """The part of one machine.

        If it may fail, rejected sequences have paths too, through an edge that weighs `REJECTED`.
        """
        if soft_sum := None if may_fail else self._soft_sum(single):
            single = soft_sum.single
        graph = self._graph(single, sequence, limit, may_fail)
        aggregator = single.machine.aggregator
        read: Callable[[Any], Any] = uncaught if may_fail else lambda weight: weight
        weights = [[weight for weight in map(read, gap) if weight is not REJECTED] for gap in graph.weights()]
        aggregate: Summed | Extreme | None = None
        if soft_sum:
            aggregate = SoftSummed(soft_sum, weights, self.model, self.penalty_terms)
            self.charges += aggregate.charges
        elif aggregator is not None:
            aggregate = (Summed if aggregator is Aggregator.SUM else Extreme)(single, weights, result)
        elif single.machine.penalties is not None:
            self.charges += [Charge(gap, 1) for gap in weights if gap]
        sizes = [len(variable.numbers) for variable in sequence]
        if isinstance(aggregate, Summed) and not may_fail and (amounts := graph.own_weights(sizes)):
            # A plain sum needs no flow, which would take a literal for each value.
            total = sum_of(
                [(variable, [*map(int, by_value)]) for variable, by_value in zip(sequence, amounts)],
                aggregate.extents,
            )
            return lambda: [aggregate.of_total(total())]
        if isinstance(aggregate, Summed):
            aggregate.check_flow(weights)
        if (memory := problem_memory()) is not None:
            memory.take(graph.size, "its graph in CP-SAT")

        def post() -> list[Condition]:
            gaps = [
                [(edge, read(weight)) for edge, weight in gap]
                for gap in add_flow(self.model, graph, sequence)
            ]
            rejections = [(edge, 1) for gap in gaps for edge, weight in gap if weight is REJECTED]
            conditions = [equals(weighted(rejections), 0)] if rejections else []
            if aggregate is not None:
                gaps = [[term for term in gap if term[1] is not REJECTED] for gap in gaps]
                conditions.append(aggregate.condition(self.model, gaps))
            elif single.machine.penalties is not None:
                for edge, penalty in chain.from_iterable(gaps):
                    self.penalty_terms.charge(penalty, edge)
            return conditions

        return post

    def _graph(self, single: Single, sequence: Sequence[Variable], limit: int, may_fail: bool) -> Graph:
        domains = single.read(
            [[0]] * single.arity + [list(variable.values) for variable in interruptible(sequence)]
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
        truths = [self._truth(condition) for part in interruptible(parts) for condition in part()]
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


def _may_be_allowed(single: Single, weight: Any) -> bool:
    """One weight can put a least or a greatest beyond all that is allowed; a sum may yet come back."""
    if single.allowed is None or single.machine.aggregator is Aggregator.SUM:
        return True
    return single.reducer([], ())(weight) is not REJECTED
