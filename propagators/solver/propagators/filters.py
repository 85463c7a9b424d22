# cython: infer_types=True, boundscheck=False, wraparound=False
"""The propagator of a `FilterConstraint`, which sees only the domains of its own scope."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators.solver.engine.propagation import Propagator
from propagators.solver.engine.store import Store
from propagators.support import uncompiled as cython
from propagators.support.limits import check_deadline
from propagators.support.native import Flag


@cython.final
@cython.cclass
class FilterPropagator(Propagator):
    """This propagator calls a filter whenever one of its domains has changed, even by its own doing.

    A filter need only decide single values, so the search must go on until all its variables have one.
    """

    names: list[Any]
    keeps: Callable[..., Any]

    def __init__(self, store: Store, variables: dict[Any, int], keeps: Callable[..., Any]) -> None:
        """`variables` has their numbers by name, and `keeps` is that of the constraint, with the scope."""
        Propagator.__init__(self, store, list(variables.values()))
        self.names = list(variables)
        self.keeps = keeps
        self.is_late, self.is_idempotent = True, False
        for variable in self.variables:
            store.add_degree(variable, 2)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        store = self.store
        check_deadline()
        keeps = self.keeps(
            {name: store.objects(variable) for name, variable in zip(self.names, self.variables)}
        )
        if keeps is None:
            return False
        for name, variable in zip(self.names, self.variables):
            store.add_work(2000 + 100 * store.size(variable))
            for value, keep in zip(store.domain(variable), keeps[name]):
                if not keep:
                    store.remove(variable, value)
        return True
