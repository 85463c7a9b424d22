"""The cheapest solution of a leaf, whose parts are independent."""

from __future__ import annotations

from propagators.model.pricing import Costs
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.optimise.cheapest_path import cheapest_path
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.propagators.mdd_sweep import MddSweep
from propagators.support.limits import TooLargeError


class LeafPricing:
    def __init__(self, space: Space, costs: Costs) -> None:
        self.space = space
        self.store = space.store
        self.costs = costs
        self.sweep = MddSweep(True)
        self.unpriced: set[Propagator] = set()  # whose cost tables were too large

    def cheapest(self) -> list[int] | None:
        """A value for each variable, or `None` if a graph must be searched after all."""
        store = self.store
        values = [store.next_value(variable, -1) for variable in range(store.count)]
        loose, held = self.space.split(
            [variable for variable in range(store.count) if store.size(variable) > 1]
        )
        for variable in loose:
            values[variable] = min(store.domain(variable), key=self._costs_of(variable).__getitem__)
        for propagator in held:
            costs = list(map(self._costs_of, propagator.variables))
            chosen: list[int] | None
            if isinstance(propagator, MddPropagator):
                chosen = cheapest_path(propagator, costs, self.sweep)
            elif (chosen := self._cheapest_on_kernel(propagator, costs)) is None:
                self.space.give_up_reading(propagator)
                return None
            for variable, value in zip(propagator.variables, chosen):
                values[variable] = value
        store.add_work(150 * store.count)
        return values

    def _cheapest_on_kernel(self, propagator: Propagator, costs: list[list[int]]) -> list[int] | None:
        if propagator in self.unpriced:
            return None
        store, constraint = self.store, self.space.on_kernel[propagator].constraint
        domains = [
            dict(zip(store.objects(variable), store.domain(variable))) for variable in propagator.variables
        ]
        prices = [
            {given: by_value[value] for given, value in domain.items()}
            for domain, by_value in zip(domains, costs)
        ]
        try:
            with self.space.memory.charged():
                found = constraint.cheapest(map(list, domains), prices)
        except TooLargeError as error:
            self.space.fall_back(self.space.origins[propagator], "search", error)
            found = None
        if found is None:
            self.unpriced.add(propagator)
            return None
        store.add_work(50_000 * len(costs))
        return [domain[given] for domain, given in zip(domains, found.values)]

    def _costs_of(self, variable: int) -> list[int]:
        return self.costs.get(variable) or [0] * len(self.store.values[variable])
