"""A whole problem, ready to search: its store and its propagators, and how to read off what is left."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import networkx as nx

from propagators.constraints.hiding import whole_list
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.constraints.meanings import for_search
from propagators.operations.solutions import Solutions, solutions
from propagators.solver.diagrams.counts import Counts, joint_counts
from propagators.solver.diagrams.multiplying import are_on_one_sequence, multiply_all, multiply_overlapping
from propagators.solver.diagrams.sources import Room
from propagators.solver.engine.propagation import Network, Propagator
from propagators.solver.engine.store import Store
from propagators.solver.enumerate.leaves import Leaf
from propagators.solver.enumerate.mdd_paths import Paths
from propagators.solver.goals import Goal
from propagators.solver.merging import merge_sequences
from propagators.solver.posting import Poster
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.twins import remove_duplicates
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, breathing

_QUICK = Room(items=50_000, edges=500_000, work=2_000_000)
_THOROUGH = Room(items=1_000_000, edges=4_000_000, work=20_000_000)
_READ_ONCE = Room(items=0, edges=4_000_000, work=500_000_000)


class Space:
    """It leaves the domains as they are. A quick one spends little on graphs, hoping for an easy problem."""

    def __init__(
        self,
        domains: HostDomains,
        constraints: Sequence[Entry],
        goal: Goal,
        *,
        is_quick: bool = False,
        tabulates_all: bool = False,
    ) -> None:
        self.goal, self.names = goal, list(domains)
        self.counts: list[Counts] = []
        self.is_cramped = False  # whether more room might have made other diagrams
        self._unreadable: set[Propagator] = set()
        with _without_collecting():
            values = {name: whole_list(domain) for name, domain in breathing(domains.items())}
            self.entries = entries = [for_search(*entry, values) for entry in breathing(constraints)]
            with_twins = remove_duplicates(values, entries)
            if not is_quick and goal is not Goal.BRANCH:
                entries = merge_sequences(entries, values, goal)
            self.store = Store(list(values.values()))
            self.network = Network(self.store)
            poster = Poster(self.network, domains, with_twins, goal, _QUICK if is_quick else _THOROUGH)
            self.is_consistent = (
                all(values.values())
                and poster.post_all(entries, tabulates_all or goal in (Goal.COUNT, Goal.SAMPLE, Goal.BEST))
                and self._strengthen(poster.room, is_quick)
            )
        self.results, self.places = poster.results, poster.places
        self.on_kernel = poster.on_kernel
        self.is_cramped |= poster.is_cramped
        self.network.failures = int(not self.is_consistent)

    def filters(self) -> list[DiagramFilter]:
        return [one for one in self.network.open() if isinstance(one, DiagramFilter)]

    def components(self) -> list[list[int]]:
        """The free variables, in groups that no open constraint joins. There is at least one group."""
        groups: Any = nx.utils.UnionFind()
        for propagator in breathing(self.network.open()):
            groups.union(*self._free(propagator.variables))
        members: dict[int, list[int]] = {}
        for variable in self._free(range(len(self.names))):
            members.setdefault(groups[variable], []).append(variable)
        return sorted(members.values(), key=len) or [[]]

    @contextmanager
    def trying(self) -> Iterator[None]:
        """All that happens to the store inside is taken back."""
        depth = self.store.depth
        self.store.push()
        try:
            yield
        finally:
            self.store.pop_to(depth)

    def split(self, variables: Sequence[int]) -> tuple[list[int], list[Propagator]]:
        """The variables that nothing holds any more, and the open constraints on the others."""
        loose, held = [], dict[Propagator, None]()
        for variable in variables:
            if self.store.size(variable) > 1 and self.store.ties(variable):
                held |= dict.fromkeys(self.network.open(variable))
            else:
                loose.append(variable)
        return loose, list(held)

    def leaf(self, variables: Sequence[int]) -> Leaf | None:
        """What is left where no variable is shared; `None` if a graph must be searched after all."""
        loose, held = self.split(variables)
        graphs = []
        for propagator in held:
            if (found := self.read(propagator)) is None:
                self.give_up_reading(propagator)
                return None
            graphs.append(([self.names[variable] for variable in propagator.variables], found))
        return Leaf({self.names[variable]: self.store.objects(variable) for variable in loose}, graphs)

    def read(self, propagator: Propagator) -> Solutions | Paths | None:
        """A constraint's solutions within the domains, unless it has no graph or that is too large."""
        if propagator.ties == 1 and propagator not in self._unreadable:
            with suppress(TooLargeError):
                if isinstance(propagator, DiagramFilter):
                    found: Solutions | Paths = Paths(propagator)
                else:
                    _, engine = self.on_kernel[propagator]
                    found = solutions(
                        engine, engine.model.read([*map(self.store.objects, propagator.variables)])
                    )
                found.prepare(counts=self.goal in (Goal.COUNT, Goal.SAMPLE), numbers=self.goal is Goal.SAMPLE)
                return found
            self._unreadable.add(propagator)
        return None

    def give_up_reading(self, propagator: Propagator) -> None:
        for variable in propagator.variables:
            self.store.tie(variable, 2)

    def _free(self, variables: Sequence[int]) -> list[int]:
        return [variable for variable in variables if self.store.size(variable) > 1]

    def _strengthen(self, room: Room, is_quick: bool) -> bool:
        """Multiply diagrams, and add what counts imply. False if there is no solution."""
        if len(filters := self.filters()) < 2:
            return True
        self.counts = joint_counts([one.diagram for one in filters], self.store)
        for counts in self.counts if self.goal in (Goal.FIRST, Goal.BEST) else ():
            if any(map(self.store.is_shared, counts.kinds)) and not self._add_the_rest(counts, room):
                return False
        if not multiply_overlapping(self.network, room):
            return False
        for component in self.components():
            held = self.split(component)[1]
            if not is_quick or are_on_one_sequence(held):
                if not multiply_all(held, self.network, room if is_quick else _READ_ONCE):
                    return False
                self.is_cramped |= len(self.split(component)[1]) > 1
        return True

    def _add_the_rest(self, counts: Counts, room: Room) -> bool:
        with suppress(TooLargeError):
            if not (diagram := counts.of_the_rest(room)).edges:
                return False
            if diagram.lanes > 1:
                self.network.add(DiagramFilter(self.store, diagram, DEFAULT_MEMORY_LIMIT))
        return self.network.propagate()


@contextmanager
def _without_collecting() -> Iterator[None]:
    """On a large problem, Python would look through all its objects again and again, and find no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
