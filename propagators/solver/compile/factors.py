"""One MDD of a whole component, built top-down as the product of its constraints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from math import comb, log2

from propagators.mdd.live import KeptValues
from propagators.mdd.reduction import sum_in_order
from propagators.sets.combining import product
from propagators.sets.editing import of_boxes, spliced
from propagators.sets.flattening import AllDifferent, Flattening
from propagators.sets.of_rules import of_rule
from propagators.sets.ordering import Shape, best_order, estimated_edges
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import ADVICE, Steps
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class Factors:
    """The factors of some variables are the open propagators on them, which are on no other free variable.

    They keep the domains as they are now, so a search may go on while their MDD is built.
    """

    def __init__(self, space: Space, variables: Sequence[int]) -> None:
        self.space, self.variables = space, list(variables)
        store = space.store
        self.loose, self.held = space.split(variables)
        read = {*variables, *(variable for propagator in self.held for variable in propagator.variables)}
        self.live = KeptValues(
            store.values, {variable: store.domain(variable) for variable in interruptible(read)}
        )
        degrees = Counter[int]()
        for propagator in interruptible(self.held):
            degrees.update(propagator.variables * propagator.degree)
        # A degree is higher where a propagator has yet to judge the values, so that the search must try each.
        self.have_graphs = all(map(self._has_graph, self.held)) and all(
            store.degree(variable) == degrees[variable] for variable in space.free(variables)
        )

    @cached_property
    def shapes(self) -> list[Shape]:
        return list(map(self._shape, interruptible(self.held)))

    @cached_property
    def order(self) -> list[int]:
        """The order of the variables for their MDD. That in which the user has added them is preferred."""
        return best_order(sorted(self.variables), self.shapes, self.live.size)

    def estimated_edges(self) -> float:
        return estimated_edges(self.order, self.shapes, self.live.size)

    def mdd(self, order: list[int] | None = None) -> Steps[SparseMdd]:
        """Build the MDD of the variables. All the factors must `have_graphs`."""
        order = self.order if order is None else order
        place = {variable: depth for depth, variable in enumerate(order)}
        budget = Budget(self.space.memory.limit, self.space.memory.used, ADVICE)
        factors = [of_boxes(self.loose, [list(map(self.live.domain, self.loose))])]
        for propagator in self.held:
            factor = yield from self._factor(propagator, place, budget)
            factors.append(spliced(factor, set(propagator.variables) - place.keys()))
            budget.take(factor.size, "the solution set")
        return (yield from product(factors, order, budget))

    def _has_graph(self, propagator: Propagator) -> bool:
        space = self.space
        if propagator in space.on_kernel:
            return space.model.twins.isdisjoint(space.names[variable] for variable in propagator.variables)
        return isinstance(propagator, MddPropagator) or propagator in space.all_different

    def _factor(self, propagator: Propagator, place: dict[int, int], budget: Budget) -> Steps[SparseMdd]:
        mdd: SparseMdd
        if isinstance(propagator, MddPropagator):
            dense = propagator.mdd
            dense = sum_in_order(dense, lambda variable: place.get(variable, -1)) if dense.is_sum else dense
            mdd = yield from Flattening(dense, self.live).steps(budget)
        elif propagator in self.space.all_different:
            variables = sorted(propagator.variables, key=lambda variable: place.get(variable, -1))
            mdd = yield from AllDifferent(variables, self.live).steps(budget)
        else:
            rule, _, scope = self.space.on_kernel[propagator]
            mdd, _ = yield from of_rule(rule.semantics, scope, self.live, budget)
        return mdd

    def _shape(self, propagator: Propagator) -> Shape:
        live, variables = self.live, propagator.variables
        if isinstance(propagator, MddPropagator):
            cells = max(layer.cells for layer in propagator.mdd.layers)
            return Shape(self._free(variables), log2(cells), not propagator.mdd.is_sum)
        if propagator in self.space.on_kernel:
            rule, _, scope = self.space.on_kernel[propagator]
            arity = rule.semantics.arity  # its size is not known, but most rules remember a value
            return Shape(
                self._free(scope[arity:] + scope[:arity]), 1 + log2(max(map(live.size, scope))), True
            )
        free = self._free(variables)
        if propagator in self.space.all_different:
            values = len({value for variable in free for value in live.objects(variable)})
            return Shape(free, log2(comb(values, min(len(free) - 1, values // 2))), False)
        return Shape(free, sum(log2(live.size(variable)) for variable in free), False)

    def _free(self, variables: Iterable[int]) -> list[int]:
        return [variable for variable in dict.fromkeys(variables) if self.live.size(variable) > 1]
