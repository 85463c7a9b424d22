"""Choosing which MDDs to replace by their intersection."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from math import log2

from propagators.mdd.diagram import MDD
from propagators.mdd.reduction import reduced
from propagators.mdd.size_limits import SizeLimits
from propagators.problems.goals import Stop
from propagators.sets.flattening import dense_layers
from propagators.sets.steps import finished
from propagators.solver.compile.factors import Factors
from propagators.solver.compile.growing import GrowingMdd, conjoinable
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible

Steps = Iterator[Stop]


def conjoining(space: Space) -> Steps:
    """Conjoin what fits, as a strategy: it pauses after each intersection, and ends once it is `EXHAUSTED`.

    In a pause the domains may be narrowed for good.
    """
    has_several = len(space.mdd_propagators()) > 1 or (space.goal.lists and space.all_different)
    if has_several and not (space.goal.wants_one and space.is_mostly_wide):
        steps = chain(_conjoin_overlapping(space), _conjoin_components(space))
        while True:
            with space.memory.charged():
                stop = next(steps, None)
            if stop is not None:
                yield stop
            if stop is not Stop.PAUSED:
                return


def _conjoin_overlapping(space: Space) -> Steps:
    """Intersect MDDs that share several variables, while that stays small."""
    most_work = space.parameters.overlap_work
    limits = SizeLimits(
        space.limits.items, min(space.limits.edges, most_work // 4), min(space.limits.work, most_work)
    )
    for seed in interruptible(conjoinable(space.engine.open()) if most_work else ()):
        if seed.free() > 1:
            yield from _grow(GrowingMdd(seed, space, limits))


def _conjoin_components(space: Space) -> Steps:
    """Make each component one MDD if that fits, so that nothing is left to search."""
    limits = space.limits if space.is_quick else space.parameters.read_off_limits
    for component in space.components():
        _, held = space.split(component)
        if space.goal.lists and sum(propagator in space.all_different for propagator in held) == 1:
            yield from _conjoin_top_down(Factors(space, component), limits)
        elif not space.is_quick or _are_on_one_sequence(held):
            yield from _conjoin_all(held, space, limits)
            space.is_cramped |= len(space.split(component)[1]) > 1


def _conjoin_top_down(factors: Factors, limits: SizeLimits) -> Steps:
    """Make one MDD of a component that has an all-different, if it is sure to be small.

    A listing cannot change over to an MDD once it has begun, as a count does.
    """
    space = factors.space
    are_mdds = (isinstance(each, MddPropagator) or each in space.all_different for each in factors.held)
    if not (factors.have_graphs and all(are_mdds)) or factors.estimated_edges() > limits.edges:
        return
    known = ChainMap(space.all_different, space.origins)
    origins = tuple(sorted({origin for propagator in factors.held for origin in known[propagator]}))
    try:
        layers = dense_layers(finished(factors.mdd(), space.store.clock), space.store)
        mdd = limits.checked(reduced(layers, lambda _: True))
    except TooLargeError as error:
        space.fall_back(origins, "search", error)
        return
    for propagator in factors.held:
        space.engine.subsume(propagator)
    yield Stop.PAUSED if space.add_mdd(mdd, "conjoined", origins) else Stop.EXHAUSTED


def clash_around(suspect: MddPropagator, space: Space, limits: SizeLimits) -> list[MddPropagator]:
    """Return an MDD and some that overlap it, if they have no solution together. Nothing is installed."""
    near = GrowingMdd(suspect, space, limits).partners(2, suspect.variables)
    seed, *others = conjoinable([suspect, *near])
    joint = GrowingMdd(seed, space, limits)
    attempts_left = space.parameters.overlap_attempts
    for other in interruptible(sorted(others, key=lambda other: (other is not suspect, other.mdd.work))):
        if not attempts_left or joint.places.keys().isdisjoint(other.variables):
            continue
        try:
            joint.adopt(joint.intersected([other]), [other])
        except TooLargeError:
            attempts_left -= 1
            continue
        if not joint.mdd.edges:
            return joint.parts
    return []


def _conjoin_all(propagators: list[Propagator], space: Space, limits: SizeLimits) -> Steps:
    parts = conjoinable(propagators)
    if not 1 < len(parts) == len(propagators):
        return
    joint = GrowingMdd(parts[0], space, limits)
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
            yield Stop.PAUSED
            joint.adopt(joint.intersected(group), group)
    except TooLargeError as error:
        space.fall_back(space.origins_of(parts), "search", error)
    else:
        yield _installed(joint)


def _installed(joint: GrowingMdd) -> Stop:
    return Stop.PAUSED if joint.install() else Stop.EXHAUSTED


def _are_on_one_sequence(propagators: list[Propagator]) -> bool:
    """Return whether the propagators are all MDDs, and two of them each have most of the variables."""
    parts = conjoinable(propagators)
    variables = {variable for propagator in propagators for variable in propagator.variables}
    long = [propagator for propagator in parts if 2 * propagator.length > len(variables)]
    return len(parts) == len(propagators) and len(long) > 1


def _estimated_nodes(mdds: list[MDD], order: list[int]) -> float:
    """Return the most nodes that an intersection can have: one for each combination of cells in a layer."""
    places = {variable: place for place, variable in enumerate(order)}
    steps = [0.0] * len(order)  # of the logarithm of that number, from place to place
    keeps_weights = max(mdds, key=lambda mdd: mdd.partial_sums)
    for mdd in interruptible(mdds):
        for before, layer in pairwise(mdd.layers):
            bits = log2(layer.nodes if mdd is keeps_weights else layer.cells)
            steps[places[before.variable]] += bits
            steps[places[layer.variable]] -= bits
    return sum(2 ** min(bits, 99) for bits in accumulate(steps))


def _grow(joint: GrowingMdd) -> Steps:
    """Have an MDD take in those of its neighbours with which it stays small, and then take their place."""
    space, attempts_left = joint.space, joint.space.parameters.overlap_attempts
    while attempts_left and (partners := joint.partners(2, joint.mdd.variables)):
        for group in joint.groups(partners):
            if not (attempts_left and all(map(joint.has_nested_labels, group))):
                continue
            if group[0].mdd.partial_sums > 1 and not joint.absorbs(group[0]):
                continue
            yield Stop.PAUSED
            try:
                mdd = joint.intersected(group)
            except TooLargeError as error:
                space.fall_back(space.origins_of([*joint.parts, *group]), "separate graphs", error)
                attempts_left -= 1
                continue
            work_apart = joint.mdd.work + sum(partner.mdd.work for partner in group)
            if mdd.work <= space.parameters.overlap_growth * work_apart:
                joint.adopt(mdd, group)
    if len(joint.parts) > 1:
        yield _installed(joint)
