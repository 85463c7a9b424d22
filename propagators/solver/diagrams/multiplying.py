"""Choosing which diagrams to replace by their product."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import log2

from propagators.mdd.diagram import Diagram
from propagators.mdd.reduction import reduced
from propagators.solver.diagrams.product import are_nested, product
from propagators.solver.diagrams.sources import Room
from propagators.solver.engine.propagation import Network, Propagator
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.support.limits import TooLargeError, breathing

# In a search, a product must earn its larger sweeps.
_MOST_WORK = 1_000_000
_GROWTH = 40
_FAILURES = 3


def multiply_all(propagators: list[Propagator], network: Network, room: Room) -> bool:
    """Make a component one diagram if that fits, so that nothing is left to search. False if no solution."""
    if not 1 < len(filters := _hosts(propagators)) == len(propagators):
        return True
    joint, groups = _Product(filters[0], network, room), []
    try:
        diagrams = [joint.diagram]
        while partners := joint.partners(1, joint.ranks):
            groups += joint.groups(partners)
            diagrams += [joint.in_order(one.diagram) for one in breathing(partners)]
        # The estimate takes the diagrams for independent: often far too high, and on one sequence useless.
        order = sorted(joint.ranks, key=joint.ranks.__getitem__)
        if not are_on_one_sequence(propagators) and _most_nodes(diagrams, order) > 4 * room.edges:
            return True
        for group in groups:
            joint.adopt(joint.times(group), group)
    except TooLargeError:
        return True
    return joint.install()


def are_on_one_sequence(propagators: list[Propagator]) -> bool:
    """Whether they are all diagrams, and two of them each have most of the variables."""
    filters, variables = _hosts(propagators), {variable for one in propagators for variable in one.variables}
    return len(filters) == len(propagators) and sum(2 * one.length > len(variables) for one in filters) > 1


def _most_nodes(diagrams: list[Diagram], order: list[int]) -> float:
    """Of their product: between two variables, a node for each combination of the diagrams' cells there."""
    places, steps = {variable: place for place, variable in enumerate(order)}, [0.0] * len(order)
    keeps_lanes = max(diagrams, key=lambda diagram: diagram.lanes)
    for diagram in breathing(diagrams):
        for before, layer in pairwise(diagram.layers):
            bits = log2(layer.nodes if diagram is keeps_lanes else layer.cells)
            steps[places[before.variable]] += bits
            steps[places[layer.variable]] -= bits
    return sum(2 ** min(bits, 99) for bits in accumulate(steps))


def multiply_overlapping(network: Network, room: Room) -> bool:
    """Where two diagrams share variables, beliefs count them twice. False if there is no solution."""
    room = Room(room.items, min(room.edges, _MOST_WORK // 4), min(room.work, _MOST_WORK))
    for host in breathing(_hosts(network.open())):
        if host.free() > 1 and not _grown(host, network, room).install():
            return False
    return True


def _grown(host: DiagramFilter, network: Network, room: Room) -> _Product:
    joint, failures = _Product(host, network, room), 0
    while partners := joint.partners(2, joint.diagram.variables):
        for group in joint.groups(partners):
            if failures == _FAILURES:
                return joint
            if all(map(joint.is_alike, group)) and (group[0].diagram.lanes == 1 or joint.absorbs(group[0])):
                try:
                    diagram = joint.times(group)
                except TooLargeError:
                    failures += 1
                    continue
                if diagram.work <= _GROWTH * (joint.diagram.work + sum(one.diagram.work for one in group)):
                    joint.adopt(diagram, group)
    return joint


def _hosts(propagators: Iterable[Propagator]) -> list[DiagramFilter]:
    """Those whose order matters come first, and then the longest."""
    filters = [one for one in propagators if isinstance(one, DiagramFilter) and one.is_idempotent]
    return sorted(filters, key=lambda one: (one.diagram.is_sum, -one.length))


class _Product:
    """One diagram that takes others in. A variable that is new to it stands behind its neighbour there."""

    def __init__(self, host: DiagramFilter, network: Network, room: Room) -> None:
        self.network, self.store, self.room = network, network.store, room
        self.diagram, self.parts, self.seen = host.diagram, [host], {host}
        self.ranks = {variable: (place, 0) for place, variable in enumerate(host.variables)}

    def partners(self, least_shared: int, variables: Iterable[int]) -> list[DiagramFilter]:
        """Those that it has not met before."""
        free = [variable for variable in variables if self.store.size(variable) > 1]
        shared = Counter(other for variable in free for other in self.network.open(variable))
        found = _hosts(one for one, count in shared.items() if count >= least_shared and one not in self.seen)
        self.seen.update(found)
        return found

    def groups(self, partners: list[DiagramFilter]) -> list[list[DiagramFilter]]:
        """Short tables come together, and first: one by one, each would rebuild the whole product."""
        short = [one for one in partners if one.diagram.lanes == 1 and 2 * one.length <= len(self.ranks)]
        others = sorted(set(partners) - set(short), key=lambda one: (one.diagram.lanes, one.number))
        return [short] * bool(short) + [[one] for one in others]

    def is_alike(self, other: DiagramFilter) -> bool:
        """If each tells apart values that the other does not, the product has more labels than either."""
        own = dict(zip(self.diagram.variables, self.diagram.layers))
        return all(
            are_nested(own[layer.variable], layer) for layer in other.diagram.layers if layer.variable in own
        )

    def absorbs(self, other: DiagramFilter) -> bool:
        """A total multiplies the whole product, so it must cover most of it or free its variables."""
        own = {other, *self.parts}
        is_alone = all(own.issuperset(self.network.open(variable)) for variable in other.variables)
        return is_alone or 2 * other.length > self.parts[0].length

    def times(self, group: list[DiagramFilter]) -> Diagram:
        """Raises `TooLargeError` past its room, or if no order of the variables suits all."""
        room = self.room.within(min(one.memory_limit for one in (*self.parts, *group)))
        diagrams = [self.in_order(one.diagram) for one in group]
        diagrams.sort(key=lambda diagram: self.ranks[diagram.variables[0]])
        while len(diagrams) > 1:
            pairs = [self._joined(*pair, room) for pair in zip(diagrams[::2], diagrams[1::2])]
            diagrams = pairs + diagrams[2 * len(pairs) :]
        return self._joined(self.diagram, diagrams[0], room)

    def adopt(self, diagram: Diagram, group: list[DiagramFilter]) -> None:
        self.diagram = diagram
        self.parts += group

    def install(self) -> bool:
        if len(self.parts) == 1 or not self.diagram.edges:
            return bool(self.diagram.edges)
        for part in breathing(self.parts):
            self.network.retire(part)
        self.network.add(DiagramFilter(self.store, self.diagram, min(one.memory_limit for one in self.parts)))
        return self.network.propagate()

    def _joined(self, one: Diagram, other: Diagram, room: Room) -> Diagram:
        order = sorted({*one.variables, *other.variables}, key=self.ranks.__getitem__)
        return room.checked(product(one, other, order, self.store, room.edges))

    def in_order(self, diagram: Diagram) -> Diagram:
        ranks = self.ranks
        if diagram.is_sum:
            layers = sorted(diagram.layers, key=lambda layer: ranks.get(layer.variable, (len(ranks), 0)))
            if layers != diagram.layers:
                totals = diagram.totals
                diagram = reduced(layers, lambda total: total < len(totals) and totals[total])
        place = next(ranks[variable][0] for variable in diagram.variables if variable in ranks) - 1
        for variable in diagram.variables:
            place = ranks.setdefault(variable, (place, len(ranks)))[0]
        if diagram.variables != sorted(diagram.variables, key=ranks.__getitem__):
            raise TooLargeError("two diagrams read their variables in different orders")
        return diagram
