"""An MDD that grows by intersection with those around it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from propagators.mdd.building import of_sum
from propagators.mdd.diagram import MDD
from propagators.mdd.intersection import are_nested, intersect, saturated
from propagators.mdd.reduction import sum_in_order
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible


def conjoinable(propagators: Iterable[Propagator]) -> list[MddPropagator]:
    """Return the propagators of MDDs that repeat no variable, the longest first.

    Sums, in any order, come last.
    """
    mdds = [
        propagator
        for propagator in propagators
        if isinstance(propagator, MddPropagator) and propagator.is_idempotent
    ]
    return sorted(mdds, key=lambda propagator: (propagator.mdd.is_sum, -propagator.length))


class GrowingMdd:
    """This MDD takes others in. A variable that is new to it gets a place behind its neighbour there."""

    def __init__(self, seed: MddPropagator, space: Space, limits: SizeLimits) -> None:
        self.space = space
        self.limits = limits
        self.mdd = seed.mdd
        self.parts = [seed]
        self.seen = {seed}
        self.places = {variable: (place, 0) for place, variable in enumerate(seed.variables)}

    def partners(self, least_shared: int, variables: Iterable[int]) -> list[MddPropagator]:
        """Return the MDDs, not met before, that are on at least so many of these variables."""
        free = [variable for variable in variables if self.space.store.size(variable) > 1]
        shared = Counter(other for variable in free for other in self.space.engine.open(variable))
        found = conjoinable(
            other for other, count in shared.items() if count >= least_shared and other not in self.seen
        )
        self.seen.update(found)
        return found

    def groups(self, partners: list[MddPropagator]) -> list[list[MddPropagator]]:
        """Return the partners, in the groups in which to take them in.

        Short tables come together, and first: one by one, each would rebuild the whole intersection.
        """
        short = [
            partner
            for partner in partners
            if partner.mdd.partial_sums == 1 and 2 * partner.length <= len(self.places)
        ]
        others = sorted(
            set(partners) - set(short), key=lambda partner: (partner.mdd.partial_sums, partner.number)
        )
        alone = [[partner] for partner in others]
        return [short, *alone] if short else alone

    def has_nested_labels(self, other: MddPropagator) -> bool:
        """Return whether one MDD tells apart all values that the other does.

        If not, their labels would multiply.
        """
        layers = dict(zip(self.mdd.variables, self.mdd.layers))
        return all(
            are_nested(layers[layer.variable], layer)
            for layer in other.mdd.layers
            if layer.variable in layers
        )

    def absorbs(self, other: MddPropagator) -> bool:
        """Return whether a sum, which multiplies the MDD, covers most of it or frees its own variables."""
        members = {other, *self.parts}
        is_alone = all(members.issuperset(self.space.engine.open(variable)) for variable in other.variables)
        return is_alone or 2 * other.length > self.parts[0].length

    def intersected(self, group: list[MddPropagator]) -> MDD:
        """Return the intersection with a group.

        Raise `TooLargeError` past the limits, or if no order of variables suits all.
        """
        limits = self.limits.within(min(part.memory_limit for part in (*self.parts, *group)))
        mdds = [self.in_order(partner.mdd) for partner in group]
        mdds.sort(key=lambda mdd: self.places[mdd.variables[0]])
        while len(mdds) > 1:
            pairs = [self._intersect(*pair, limits) for pair in zip(mdds[::2], mdds[1::2])]
            mdds = pairs + mdds[2 * len(pairs) :]
        return self._intersect(self.mdd, mdds[0], limits)

    def adopt(self, mdd: MDD, group: list[MddPropagator]) -> None:
        self.mdd = mdd
        self.parts += group

    def install(self) -> bool:
        """Put it in the place of its parts. False if there is no solution."""
        if len(self.parts) == 1:
            return True
        for part in interruptible(self.parts):
            self.space.engine.subsume(part)
            self.space.priced.pop(part, None)
        memory_limit = min(part.memory_limit for part in self.parts)
        mdd = saturated(self.mdd, self.space.store)
        return self.space.add_mdd(
            mdd, "conjoined", self.space.origins_of(self.parts), memory_limit, self.parts
        )

    def in_order(self, mdd: MDD) -> MDD:
        """Return another MDD in this one's order of variables, which gains those that are new."""
        places = self.places
        if mdd.is_sum:
            mdd = sum_in_order(mdd, lambda variable: places.get(variable, (len(places), 0)))
        place = next(places[variable][0] for variable in mdd.variables if variable in places) - 1
        for variable in mdd.variables:
            place = places.setdefault(variable, (place, len(places)))[0]
        if mdd.variables != sorted(mdd.variables, key=places.__getitem__):
            raise TooLargeError("they read their variables in different orders")
        return mdd

    def spanning(self, other: MDD, limits: SizeLimits) -> MDD:
        """Gain a layer for each new variable of another MDD, and return that MDD in this one's order."""
        other, store = self.in_order(other), self.space.store
        own = set(self.mdd.variables)
        if new := {each: [0] * len(store.values[each]) for each in other.variables if each not in own}:
            self.mdd = self._intersect(self.mdd, of_sum(new, lambda _: True, store, limits), limits)
        return other

    def _intersect(self, first: MDD, second: MDD, limits: SizeLimits) -> MDD:
        order = sorted({*first.variables, *second.variables}, key=self.places.__getitem__)
        store = self.space.store
        return limits.checked(intersect(first, second, order, store, limits.edges, store.clock))
