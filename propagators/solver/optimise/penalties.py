"""The penalties of a space, in the whole numbers of its costs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from propagators.solver.compile.space import Space, Unpriced
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import interruptible


class Penalties:
    """These are a space's penalties: on its MDDs, and of soft rules that have none.

    A penalty of 1 costs `unit`.
    """

    def __init__(self, space: Space, unit: int) -> None:
        self.space = space
        self.store = space.store
        self.unit = unit
        self.of_mdds: dict[MddPropagator, list[int]] = {
            propagator: [int(penalty * unit) for penalty in propagator.penalties]
            for propagator in interruptible(space.priced)
        }
        self._work = 15 * sum(propagator.length for propagator in space.priced)

    @property
    def spread(self) -> int:
        """An amount that the penalties on the MDDs exceed in no solution."""
        return sum((each.length + 1) * max(wholes, default=0) for each, wholes in self.of_mdds.items())

    def total(self, values: list[int]) -> int:
        """Return what a solution pays in penalties."""
        self.store.add_work(self._work)
        on_mdds = sum([propagator.mdd.penalty(values) for propagator in self.of_mdds])
        return int(
            self.unit * (on_mdds + sum(self._of(unpriced, values) for unpriced in self.space.unpriced))
        )

    def on_last_variables(self, values: list[int]) -> Iterator[tuple[int, dict[int, int]]]:
        """Yield the last free variable of each soft rule that has one, and what its values would pay.

        `values` has those of the fixed variables.
        """
        for propagator in self.of_mdds:
            if propagator.free() == 1:
                yield self._by_value(propagator.variables, values, propagator.mdd.penalty)
        for unpriced in self.space.unpriced:
            if unpriced.propagator.free() == 1:
                yield self._by_value(unpriced.propagator.variables, values, partial(self._of, unpriced))

    def _by_value(
        self, scope: list[int], values: list[int], penalty_of: Callable[[list[int]], Any]
    ) -> tuple[int, dict[int, int]]:
        (variable,) = self.space.free(scope)
        kept, by_value = values[variable], {}
        for value in self.store.domain(variable):
            values[variable] = value
            by_value[value] = int(self.unit * penalty_of(values))
        values[variable] = kept
        self.store.add_work(100 * len(scope) * len(by_value))
        return variable, by_value

    def _of(self, unpriced: Unpriced, values: list[int]) -> Any:
        sequence = [self.store.values[variable][values[variable]] for variable in unpriced.sequence]
        self.store.add_work(5000 * len(sequence))
        return unpriced.rule.exact_penalty(sequence)
