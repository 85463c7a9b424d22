"""Choosing which MDDs to replace by their intersection."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import log2

from propagators.mdd.diagram import MDD
from propagators.mdd.intersection import are_nested, intersect, saturated
from propagators.mdd.reduction import reduced
from propagators.mdd.size_limits import SizeLimits
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible

_WORK_PER_EDGE = 100  # of an intersection


def conjoin_overlapping(space: Space) -> bool:
    """Intersect MDDs that share several variables, while that stays small. False if there is no solution."""
    if not space.parameters.conjoins_overlapping:
        return True
    most_work = space.parameters.overlap_work
    limits = SizeLimits(
        space.limits.items, min(space.limits.edges, most_work // 4), min(space.limits.work, most_work)
    )
    for seed in interruptible(_conjoinable(space.engine.open())):
        if seed.free() > 1 and not _grown(seed, space, limits).install():
            return False
    return True


def conjoin_components(space: Space) -> bool:
    """Make each component one MDD if that fits, so that nothing is left to search. False if no solution."""
    for component in space.components():
        _, held = space.split(component)
        if not space.is_quick or _are_on_one_sequence(held):
            if not _conjoin_all(
                held, space, space.limits if space.is_quick else space.parameters.read_off_limits
            ):
                return False
            space.is_cramped |= len(space.split(component)[1]) > 1
    return True


def clash_around(suspect: MddPropagator, space: Space, limits: SizeLimits) -> list[MddPropagator]:
    """An MDD and some of those that overlap it, if they have no solution together. Nothing is installed."""
    near = _GrowingMdd(suspect, space, limits).partners(2, suspect.variables)
    seed, *others = _conjoinable([suspect, *near])
    joint = _GrowingMdd(seed, space, limits)
    attempts_left = space.parameters.overlap_attempts
    for other in interruptible(sorted(others, key=lambda other: (other is not suspect, other.mdd.work))):
        if not attempts_left or joint.places.keys().isdisjoint(other.variables):
            continue
        try:
            joint.adopt(joint.intersected([other]), [other])
        except TooLargeError:
            space.store.add_work(_WORK_PER_EDGE * limits.edges)
            attempts_left -= 1
            continue
        space.store.add_work(_WORK_PER_EDGE * joint.mdd.edges)
        if not joint.mdd.edges:
            return joint.parts
    return []


def _conjoin_all(propagators: list[Propagator], space: Space, limits: SizeLimits) -> bool:
    conjoinable = _conjoinable(propagators)
    if not 1 < len(conjoinable) == len(propagators):
        return True
    joint = _GrowingMdd(conjoinable[0], space, limits)
    mdds, groups = [joint.mdd], []
    try:
        while partners := joint.partners(1, joint.places):
            groups += joint.groups(partners)
            mdds += [joint.in_order(partner.mdd) for partner in interruptible(partners)]
        # The estimate takes the MDDs for independent: often far too high, and on one sequence useless.
        order = sorted(joint.places, key=joint.places.__getitem__)
        most_nodes = space.parameters.read_off_doubt * limits.edges
        if not _are_on_one_sequence(propagators) and _estimated_nodes(mdds, order) > most_nodes:
            raise TooLargeError("the intersection would likely have too many nodes")
        for group in groups:
            joint.adopt(joint.intersected(group), group)
    except TooLargeError as error:
        space.fall_back(space.origins_of(conjoinable), "search", error)
        return True
    return joint.install()


def _are_on_one_sequence(propagators: list[Propagator]) -> bool:
    """Whether they are all MDDs, and two of them each have most of the variables."""
    conjoinable = _conjoinable(propagators)
    variables = {variable for propagator in propagators for variable in propagator.variables}
    long = [propagator for propagator in conjoinable if 2 * propagator.length > len(variables)]
    return len(conjoinable) == len(propagators) and len(long) > 1


def _estimated_nodes(mdds: list[MDD], order: list[int]) -> float:
    """The most nodes of their intersection: in each layer, one for each combination of their cells."""
    places = {variable: place for place, variable in enumerate(order)}
    steps = [0.0] * len(order)  # of the logarithm of that number, from place to place
    keeps_weights = max(mdds, key=lambda mdd: mdd.partial_sums)
    for mdd in interruptible(mdds):
        for before, layer in pairwise(mdd.layers):
            bits = log2(layer.nodes if mdd is keeps_weights else layer.cells)
            steps[places[before.variable]] += bits
            steps[places[layer.variable]] -= bits
    return sum(2 ** min(bits, 99) for bits in accumulate(steps))


def _grown(seed: MddPropagator, space: Space, limits: SizeLimits) -> _GrowingMdd:
    """An MDD that has taken in those of its neighbours with which it stays small."""
    joint = _GrowingMdd(seed, space, limits)
    attempts_left = space.parameters.overlap_attempts
    while partners := joint.partners(2, joint.mdd.variables):
        for group in joint.groups(partners):
            if not attempts_left:
                return joint
            if not all(map(joint.has_nested_labels, group)):
                continue
            if group[0].mdd.partial_sums > 1 and not joint.absorbs(group[0]):
                continue
            try:
                mdd = joint.intersected(group)
            except TooLargeError as error:
                space.fall_back(space.origins_of([*joint.parts, *group]), "separate graphs", error)
                attempts_left -= 1
                continue
            work_apart = joint.mdd.work + sum(partner.mdd.work for partner in group)
            if mdd.work <= space.parameters.overlap_growth * work_apart:
                joint.adopt(mdd, group)
    return joint


def _conjoinable(propagators: Iterable[Propagator]) -> list[MddPropagator]:
    """The propagators of MDDs that repeat no variable, the longest first. Sums, in any order, come last."""
    mdds = [
        propagator
        for propagator in propagators
        if isinstance(propagator, MddPropagator) and propagator.is_idempotent
    ]
    return sorted(mdds, key=lambda propagator: (propagator.mdd.is_sum, -propagator.length))


class _GrowingMdd:
    """One MDD that takes others in. A variable that is new to it gets a place behind its neighbour there."""

    def __init__(self, seed: MddPropagator, space: Space, limits: SizeLimits) -> None:
        self.space = space
        self.limits = limits
        self.mdd = seed.mdd
        self.parts = [seed]
        self.seen = {seed}
        self.places = {variable: (place, 0) for place, variable in enumerate(seed.variables)}

    def partners(self, least_shared: int, variables: Iterable[int]) -> list[MddPropagator]:
        """The MDDs, not met before, that are on at least so many of these variables."""
        free = [variable for variable in variables if self.space.store.size(variable) > 1]
        shared = Counter(other for variable in free for other in self.space.engine.open(variable))
        found = _conjoinable(
            other for other, count in shared.items() if count >= least_shared and other not in self.seen
        )
        self.seen.update(found)
        return found

    def groups(self, partners: list[MddPropagator]) -> list[list[MddPropagator]]:
        """The partners, in the groups in which to take them in.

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
        """Whether one tells apart all the values that the other does. If not, their labels would multiply."""
        layers = dict(zip(self.mdd.variables, self.mdd.layers))
        return all(
            are_nested(layers[layer.variable], layer)
            for layer in other.mdd.layers
            if layer.variable in layers
        )

    def absorbs(self, other: MddPropagator) -> bool:
        """Whether a sum, which multiplies the whole MDD, covers most of it or frees its own variables."""
        members = {other, *self.parts}
        is_alone = all(members.issuperset(self.space.engine.open(variable)) for variable in other.variables)
        return is_alone or 2 * other.length > self.parts[0].length

    def intersected(self, group: list[MddPropagator]) -> MDD:
        """Its intersection with a group. Raises `TooLargeError` past the limits, or if no order suits all."""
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
        return self.space.add_mdd(mdd, "conjoined", self.space.origins_of(self.parts), memory_limit)

    def in_order(self, mdd: MDD) -> MDD:
        """Another MDD in this one's order of variables, which gains those that are new."""
        places = self.places
        if mdd.is_sum:
            layers = sorted(mdd.layers, key=lambda layer: places.get(layer.variable, (len(places), 0)))
            if layers != mdd.layers:
                mdd = reduced(layers, mdd.allows, mdd.final if mdd.finals else None)
        place = next(places[variable][0] for variable in mdd.variables if variable in places) - 1
        for variable in mdd.variables:
            place = places.setdefault(variable, (place, len(places)))[0]
        if mdd.variables != sorted(mdd.variables, key=places.__getitem__):
            raise TooLargeError("they read their variables in different orders")
        return mdd

    def _intersect(self, first: MDD, second: MDD, limits: SizeLimits) -> MDD:
        order = sorted({*first.variables, *second.variables}, key=self.places.__getitem__)
        return limits.checked(intersect(first, second, order, self.space.store, limits.edges))
