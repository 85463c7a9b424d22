"""Refuting a few overlapping MDDs by their intersection, where the search keeps failing on them.

Branching tries values one by one, though to "at least 11 shifts in these 14 days" all shifts are alike.
"""

from __future__ import annotations

from propagators.solver.compile.conjoining import clash_around
from propagators.solver.compile.space import Space
from propagators.solver.propagators.mdd import MddPropagator


class Clashes:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.cleared: set[MddPropagator] = set()

    def finds_one(self) -> bool:
        """Look around the MDD that has failed most, of those not yet cleared."""
        space = self.space
        suspects = [
            propagator
            for propagator in space.mdd_propagators()
            if propagator.weight > 1 and propagator.is_idempotent and propagator not in self.cleared
        ]
        space.store.add_work(200 * len(space.engine.propagators))
        if not suspects:
            return False
        suspect = max(suspects, key=lambda propagator: propagator.weight)
        self.cleared.add(suspect)
        clash = clash_around(suspect, space, space.parameters.clash_limits)
        space.clash = space.origins_of(clash)
        return bool(clash)
