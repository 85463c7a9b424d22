"""Depth-first search with propagation to a fixpoint, over our constraints and the host's."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from heapq import heappop, heappush
from typing import Any

import networkx as nx

from propagators.constraints.base import is_ours
from propagators.constraints.hiding import among, hide_unless
from propagators.constraints.meanings import for_search
from propagators.constraints.propagators import Entry, HostDomains
from propagators.kernel.planning import Purpose
from propagators.limits import TooLargeError, breathe, breathing
from propagators.operations.solutions import Solutions, solutions
from propagators.solver.leaves import Leaf
from propagators.solver.merging import merge_sequences
from propagators.solver.store import Store, Variable
from propagators.solver.watchers import Watcher


@dataclass
class Statistics:
    """What a search did. A node is one value tried; solutions read off a graph take none."""

    nodes: int = 0
    failures: int = 0
    propagations: int = 0
    time: float = 0.0


class Goal(Enum):
    """What the search is for, which decides when a graph is worth reading."""

    FIRST = auto()
    LIST = auto()
    COUNT = auto()
    SAMPLE = auto()
    BRANCH = auto()  # never read or merge graphs, so that strengths can be compared


class Search:
    """Takes the domains over, so give it copies. A variable with one value left is assigned."""

    def __init__(
        self, domains: HostDomains, constraints: Sequence[Entry], goal: Goal, statistics: Statistics
    ) -> None:
        self.goal, self.statistics = goal, statistics
        entries = [for_search(constraint, scope, domains) for constraint, scope in breathing(constraints)]
        with_twins = _hide_duplicates(domains, entries)
        if goal is not Goal.BRANCH:
            entries = merge_sequences(entries, domains)
        self.store = store = Store(domains)
        self.domains, self.assignments = domains, store.assignments
        # Watchers run in the order of their numbers, since a constraint may guard those added after it.
        self.watchers = [Watcher(number, *entry, store) for number, entry in breathing(enumerate(entries))]
        self.queue: list[int] = []
        for watcher in breathing(self.watchers):
            for name in watcher.scope:
                store.variables[name].watchers.append(watcher)
                store.variables[name].weight += watcher.weight
            if watcher.engine and (
                goal is Goal.BRANCH
                or (
                    goal is Goal.FIRST
                    and not watcher.engine.graph(Purpose.FILTER, watcher.engine.root).has_paths
                )
                or not with_twins.isdisjoint(watcher.scope)
            ):
                watcher.engine = None
            if watcher.reads_domains or watcher.free <= 1:
                self._wake(watcher)
        self.consistent = self._propagate(store.variables.values())

    def components(self) -> list[list[Any]]:
        """The free variables, in groups that no open constraint joins. There is at least one group."""
        groups: Any = nx.utils.UnionFind()
        for watcher in breathing(self.watchers):
            groups.union(*self._free(watcher.scope))
        members: dict[Any, list[Any]] = {}
        for name in self._free(self.domains):
            members.setdefault(groups[name], []).append(name)
        return sorted(members.values(), key=len) or [[]]

    def leaves(self, names: Iterable[Any]) -> Generator[Leaf]:
        """Splits the solutions over some components into leaves. Closing it restores the domains."""
        store = self.store
        variables = [store.variables[name] for name in self._free(names)]
        candidates = self._candidates(variables)
        stack: list[tuple[int, Variable, Iterator[Any]]] = []
        base, alive = len(store.trail), self.consistent
        try:
            while True:
                breathe()
                variable = self._choose(candidates) if alive else None
                if variable is not None:
                    stack.append((len(store.trail), variable, iter(list(variable.domain))))
                elif alive:
                    leaf = self._leaf(variables)
                    if leaf is None:  # a graph turned out too large to read, so branch on it
                        candidates = self._candidates(variables)
                        continue
                    yield leaf
                while stack and (value := next(stack[-1][2], stack)) is stack:
                    stack.pop()
                if not stack:
                    return
                store.undo(stack[-1][0])
                self.statistics.nodes += 1
                store.descend()
                self._assign(stack[-1][1], value)
                alive = self._propagate([])
        finally:
            store.undo(base)

    def restrict(self, name: Any, values: list[Any]) -> bool:
        """Narrow a free variable's domain, and propagate. The store's `undo` takes it back."""
        self.store.descend()
        hide_unless(self.domains[name], among(values, self.domains[name]))
        return self._propagate(self.store.narrowed([self.store.variables[name]]))

    def readable(self, watcher: Watcher) -> Solutions | None:
        """A constraint's solutions within the current domains, unless its graph is too large."""
        engine = watcher.engine
        if engine is None:
            return None
        try:
            found = solutions(
                engine, engine.model.read([list(self.store.values(name)) for name in watcher.scope])
            )
            found.prepare(counts=self.goal in (Goal.COUNT, Goal.SAMPLE), numbers=self.goal is Goal.SAMPLE)
        except TooLargeError:
            watcher.engine = None
            return None
        return found

    def _free(self, names: Iterable[Any]) -> list[Any]:
        return [name for name in names if name not in self.assignments]

    def _wake(self, watcher: Watcher) -> None:
        if not watcher.queued:
            watcher.queued = True
            heappush(self.queue, watcher.number)

    def _assign(self, variable: Variable, value: Any, settled: Watcher | None = None) -> None:
        self.store.assign(variable, value)
        for watcher in variable.watchers:
            if watcher is not settled:
                self._wake(watcher)

    def _propagate(self, changed: Iterable[Variable]) -> bool:
        watcher = None
        try:
            while self._take_in(changed, watcher if watcher is not None and watcher.exact else None):
                if not self.queue:
                    return True
                breathe()
                watcher = self.watchers[heappop(self.queue)]
                watcher.queued = False
                self.statistics.propagations += 1
                holds = watcher.propagate(self.store)
                changed = self.store.narrowed(watcher.may_narrow)
                if not holds:
                    break
            if watcher is not None:
                watcher.weight += 1
                for name in watcher.scope:
                    self.store.variables[name].weight += 1
            self.statistics.failures += 1
            return False
        finally:
            while self.queue:
                self.watchers[self.queue.pop()].queued = False

    def _take_in(self, changed: Iterable[Variable], settled: Watcher | None) -> bool:
        """Wake the watchers of the changed variables, but for one that is `settled` on these domains."""
        for variable in changed:
            if variable.name in self.assignments:
                continue
            if not variable.size:
                return False
            if variable.size == 1:
                self._assign(variable, variable.domain[0], settled)
                continue
            for watcher in variable.watchers:
                if watcher.reads_domains and watcher is not settled:
                    self._wake(watcher)
        return True

    @staticmethod
    def _candidates(variables: list[Variable]) -> list[Variable]:
        return [variable for variable in variables if _is_shared(variable.watchers)]

    def _choose(self, candidates: list[Variable]) -> Variable | None:
        """By dom/wdeg, among the variables that stand between us and reading the graphs."""
        best, best_score, assignments = None, float("inf"), self.assignments
        for variable in candidates:
            # With all its watchers open, it must be able to beat the best.
            if variable.name not in assignments and variable.size < best_score * variable.weight:
                watchers = [watcher for watcher in variable.watchers if watcher.is_open]
                if (
                    _is_shared(watchers)
                    and (score := variable.size / sum(watcher.weight for watcher in watchers)) < best_score
                ):
                    best, best_score = variable, score
        return best

    def _leaf(self, variables: list[Variable]) -> Leaf | None:
        values: dict[Any, list[Any]] = {}
        watchers: dict[Watcher, None] = {}
        for variable in breathing(variables):
            open_watchers = [watcher for watcher in variable.watchers if watcher.is_open]
            if open_watchers and variable.name not in self.assignments:
                watchers[open_watchers[0]] = None
            else:
                values[variable.name] = self.store.values(variable.name)[:]
        graphs = []
        for watcher in watchers:
            found = self.readable(watcher)
            if found is None:
                return None
            graphs.append((watcher.scope, found))
        for watcher, error in self.store.errors.items():
            if error is not None and not watcher.free:  # no other constraint has ruled its values out
                raise error
        return Leaf(values, graphs)


def _is_shared(watchers: list[Watcher]) -> bool:
    return len(watchers) > 1 or (len(watchers) == 1 and watchers[0].engine is None)


def _hide_duplicates(domains: HostDomains, entries: list[Entry]) -> set[Any]:
    """Equal values count once, unless they differ in type and a constraint other than ours reads them.

    Returns the variables that keep such twins.
    """
    read = {name for constraint, scope in entries if not is_ours(constraint) for name in scope}
    with_twins = set()
    for name, domain in breathing(domains.items()):
        if not all(keeps := _are_first(domain)):
            if name in read and (typed := _are_first([(type(value), value) for value in domain])) != keeps:
                keeps = typed
                with_twins.add(name)
            hide_unless(domain, keeps)
    return with_twins


def _are_first(values: list[Any]) -> list[bool]:
    try:
        firsts: dict[Any, int] = {}
        return [firsts.setdefault(value, position) == position for position, value in enumerate(values)]
    except TypeError:  # the host allows values that are not hashable
        return [values.index(value) == position for position, value in breathing(enumerate(values))]
