"""The cheapest solution of a leaf, whose parts are independent."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from propagators.model.model import WIDE
from propagators.model.pricing import Costs
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.solver.optimise.penalties import Penalties
from propagators.solver.propagators.mdd import MddPropagator
from propagators.solver.sweeps.cheapest_path import CheapestPath
from propagators.support.limits import TooLargeError


def cheapest_value(store: Store, variable: int, costs: Sequence[int]) -> int:
    """Return the first of the values that are left and cost the least. With no `costs`, all are free."""
    if not costs or isinstance(costs, range):
        return store.ends(variable)[bool(costs) and costs[0] > costs[-1]]
    if store.size(variable) > WIDE:
        store.add_work(50 * store.size(variable))
    return min(store.domain(variable), key=costs.__getitem__)


class LeafPricing:
    """This class finds the cheapest solution of the leaf that a search is at."""

    def __init__(self, space: Space, costs: Costs, penalties: Penalties) -> None:
        self.space = space
        self.store = space.store
        self.costs = costs
        self.penalties = penalties
        self.cheapest_path = CheapestPath()
        self.too_large: set[Propagator] = set()  # whose cost tables were too large

    def cheapest(self) -> list[int] | None:
        """Return a value for each variable, or `None` if a graph must be searched after all."""
        store = self.store
        values = [store.next_value(variable, -1) for variable in range(store.count)]
        loose, held = self.space.split(
            [variable for variable in range(store.count) if store.size(variable) > 1]
        )
        costs_of = self._costs_here(values)
        for variable in loose:
            values[variable] = cheapest_value(store, variable, costs_of(variable))
        for propagator in held:
            costs = [
                list(costs_of(variable)) or [0] * len(store.values[variable])
                for variable in propagator.variables
            ]
            chosen: list[int] | None
            if isinstance(propagator, MddPropagator):
                chosen = self.cheapest_path.of(propagator, costs, self.penalties.of_mdds.get(propagator, ()))
            elif (chosen := self._cheapest_on_kernel(propagator, costs)) is None:
                self.space.give_up_reading(propagator)
                return None
            for variable, value in zip(propagator.variables, chosen):
                values[variable] = value
        store.add_work(150 * store.count)
        return values

    def _cheapest_on_kernel(self, propagator: Propagator, costs: list[list[int]]) -> list[int] | None:
        if propagator in self.too_large:
            return None
        store, rule = self.store, self.space.on_kernel[propagator].rule
        domains = [
            dict(zip(store.objects(variable), store.domain(variable))) for variable in propagator.variables
        ]
        unit = self.penalties.unit  # it will add its penalties as they are
        prices = [
            {
                given: Fraction(by_value[value], unit) if unit > 1 else by_value[value]
                for given, value in domain.items()
            }
            for domain, by_value in zip(domains, costs)
        ]
        try:
            with self.space.memory.charged():
                found = rule.costing(map(list, domains), prices).cheapest(may_round=False)
        except TooLargeError as error:
            self.space.fall_back(self.space.origins[propagator], "search", error)
            found = None
        if found is None:
            self.too_large.add(propagator)
            return None
        store.add_work(50_000 * len(costs))
        return [domain[given] for domain, given in zip(domains, found.values)]

    def _costs_here(self, values: list[int]) -> Callable[[int], Sequence[int]]:
        """Return a function that gives a variable's costs, with the penalties that it alone decides."""
        raised: Costs = {}

        def costs_of(variable: int) -> Sequence[int]:
            return raised.get(variable) or self.costs.get(variable, ())

        for variable, paid in self.penalties.on_last_variables(values):
            own = costs_of(variable) or [0] * len(self.store.values[variable])
            raised[variable] = [cost + paid.get(value, 0) for value, cost in enumerate(own)]
        return costs_of
