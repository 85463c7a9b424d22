"""Splitting a space into blocks, and the sums that link them. The rest is left to propagation."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from propagators.mdd.building import of_sum
from propagators.mdd.diagram import MDD
from propagators.model.model import Origins
from propagators.solver.compile.growing import GrowingMdd, conjoinable
from propagators.solver.compile.space import Space
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible


class BlockGraphs(NamedTuple):
    mdd: MDD
    resources: list[MDD]
    origins: Origins


class Decomposition:
    """A decomposition puts each built MDD into one block, or among the `sums`, or leaves it out.

    A free variable's home is the first block that has it. Any other block has a copy, which rows tie to the
    home.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.parameters = parameters = space.parameters
        self.blocks: list[BlockGraphs] = []
        self.homes: dict[int, int] = {}
        self.links = 0  # the rows that the copies need
        self.unused = dict.fromkeys(space.mdd_propagators())
        self.left_over: list[MddPropagator] = []  # as they were built
        graphs = [each for each in conjoinable(self.unused) if not all(map(sum_of, space.conjuncts_of(each)))]
        graphs.sort(key=lambda propagator: -propagator.mdd.edges)
        groups, taken = [], set[int]()
        for seed in interruptible(graphs):
            if seed in self.unused and 4 * len(taken.intersection(seed.variables)) <= seed.free():
                groups.append(self._take_group(seed))
                taken.update(*(space.free(member.variables) for member in groups[-1]))
        for group in groups:
            self._add(self._block_of(group, parameters.capped_work // len(groups)))
        crossing = [graph for graph in graphs if graph in self.unused]
        if self.links + sum(self._links_of(graph.mdd) for graph in crossing) <= parameters.most_links:
            for graph in crossing:
                del self.unused[graph]
                self._add(BlockGraphs(graph.mdd, [], space.origins[graph]))
        self.left_over += self._conjuncts(list(self.unused))
        self.sums = [
            (mdd, space.origins[built]) for built in self.left_over if (mdd := sum_of(built)) is not None
        ]

    def add_alone(self, variable: int) -> None:
        """Make a block of a variable that is in none."""
        store = self.space.store
        amounts = {variable: [0] * len(store.values[variable])}
        limits = self.space.limits._replace(edges=store.size(variable))
        self._add(BlockGraphs(of_sum(amounts, lambda _: True, store, limits), [], ()))

    def _add(self, block: BlockGraphs) -> None:
        self.links += self._links_of(block.mdd)
        for variable in self.space.free(block.mdd.variables):
            self.homes.setdefault(variable, len(self.blocks))
        self.blocks.append(block)

    def _links_of(self, mdd: MDD) -> int:
        return sum(layer.labels - 1 for layer in mdd.layers if layer.variable in self.homes)

    def _conjuncts(self, propagators: list[MddPropagator]) -> list[MddPropagator]:
        """Return the MDDs as they were built. Implied counts are left out, since an LP sees what they say."""
        space = self.space
        return [
            built for each in propagators for built in space.conjuncts_of(each) if built not in space.implied
        ]

    def _take_group(self, seed: MddPropagator) -> list[MddPropagator]:
        """Take an MDD, and the unused ones that lie mostly on its variables or on those of one another."""
        space = self.space
        group, members, variables = [], [seed], set[int]()
        shared = Counter[MddPropagator]()
        while members:
            for member in members:
                del self.unused[member]
            group += members
            new = sorted({each for member in members for each in space.free(member.variables)} - variables)
            variables.update(new)
            shared.update(other for each in new for other in space.engine.open(each) if other in self.unused)
            members = [
                other
                for other, count in shared.items()
                if other in self.unused and other.is_idempotent and 2 * count >= other.free()
                # Half will do for a flag or a result, but not for a rule between two sequences.
                if 2 * count > other.free()
                or space.places.keys().isdisjoint(set(space.free(other.variables)) - variables)
            ]
        return group

    def _block_of(self, group: list[MddPropagator], capped_work: int) -> BlockGraphs:
        """Intersect a group anew, as far as that fits. Caps come last, since they make the best resources."""
        if len(group) == 1:
            return BlockGraphs(group[0].mdd, [], self.space.origins_of(group))
        seed, *waiting = conjoinable(self._conjuncts(group))
        joint = GrowingMdd(seed, self.space, self.parameters.block_limits)
        caps = [built for built in waiting if _is_cap(built.mdd) and 2 * built.length > seed.length]
        waiting = [built for built in waiting if built not in caps]
        refused = []
        while near := [built for built in waiting if not joint.places.keys().isdisjoint(built.variables)]:
            waiting = [built for built in waiting if built not in near]
            for members in sorted(joint.groups(near), key=lambda members: members[0].mdd.is_sum):
                refused += [] if self._takes_in(joint, members) else members
        joint.limits = joint.limits._replace(work=min(capped_work, joint.limits.work))
        for cap in sorted(filter(self._may_bind, caps), key=lambda cap: cap.mdd.partial_sums):
            refused += [] if self._takes_in(joint, [cap]) else [cap]
        resources: list[MDD] = []
        for built in refused:
            with suppress(TooLargeError):
                free = set(self.space.free(built.variables))  # a fixed one may be in no other graph
                if (
                    free
                    and free.issubset(joint.mdd.variables)
                    and len(resources) < self.parameters.most_resources
                ):
                    resources.append(joint.spanning(built.mdd, self.parameters.block_limits))
                    continue
            waiting.append(built)
        self.left_over += waiting
        return BlockGraphs(joint.mdd, resources, self.space.origins_of(group))

    def _may_bind(self, cap: MddPropagator) -> bool:
        """Tell whether a cap still forbids anything under the present domains."""
        most = 0
        for layer in cap.mdd.layers:
            edges = [layer.edge(0, value) for value in self.space.store.domain(layer.variable)]
            if None in edges:
                return True
            most += max(edge[1] for edge in edges if edge is not None)
        return not all(map(cap.mdd.allows, range(most + 1)))

    def _takes_in(self, joint: GrowingMdd, members: list[MddPropagator]) -> bool:
        """Intersect a growing MDD with some others if that fits, and return whether it did.

        The lesser of two partial sums goes into the nodes, which tells beforehand what is not worth a try.
        """
        growth = min(joint.mdd.partial_sums, members[0].mdd.partial_sums)
        if joint.mdd.work * growth > joint.limits.work or joint.places.keys().isdisjoint(
            members[0].variables
        ):
            return False
        places = dict(joint.places)
        try:
            joint.adopt(joint.intersected(members), members)
        except TooLargeError:
            joint.places = places
            return False
        return True


def sum_of(built: MddPropagator) -> MDD | None:
    """Return a propagator's MDD in the form with one node in each layer, if it is a sum."""
    return built.mdd.unsaturated or (built.mdd if built.mdd.is_sum else None)


def _is_cap(mdd: MDD) -> bool:
    return mdd.is_sum and mdd.allows(0) and not mdd.is_priced
