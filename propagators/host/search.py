"""Depth-first search with propagation to a fixpoint, over our constraints and the host's."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from heapq import heappop, heappush
from typing import Any

import networkx as nx
from constraint import Domain

from propagators.domains import Domains
from propagators.enumeration import Solutions
from propagators.host.base import SequenceConstraint
from propagators.host.leaves import Leaf
from propagators.host.merging import merge_sequences
from propagators.host.posting import Assignments, Entry, HostDomains, Incremental, Revise
from propagators.kernel.programs import ValueProgram
from propagators.limits import TooLargeError, breathe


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
    BRANCH = auto()  # never read or merge graphs, so that strengths can be compared


class _Variable(Domain):
    """A domain that tells the search of its changes."""

    def __init__(self, name: Any, values: Iterable[Any], search: Search) -> None:
        super().__init__(_distinct(values))  # type: ignore[no-untyped-call]
        self.name, self.search = name, search
        self.links: list[_Link] = []  # one for each occurrence in a scope
        self.weight = 0  # of all its links, open or not
        self.saved_at = -1

    def hideValue(self, value: Any) -> None:
        self.touch()
        self.remove(value)

    def touch(self) -> None:
        search = self.search
        if self.saved_at != search.epoch:
            self.saved_at = search.epoch
            search.trail.append((self, list(self)))
        if not search.changed or search.changed[-1] is not self:
            search.changed.append(self)


class _Link:
    """One constraint on one scope. It is open while two or more of its variables are free."""

    def __init__(self, number: int, constraint: Any, scope: list[Any], domains: HostDomains) -> None:
        self.number, self.constraint, self.scope = number, constraint, scope
        self.ours = isinstance(constraint, SequenceConstraint)
        self.revise: Revise = partial(constraint, scope)
        self.graph: Incremental | None = None
        if self.ours:
            propagator = constraint._post(scope, domains)
            self.revise = propagator.entry
            self.graph = propagator if isinstance(propagator, Incremental) else None
        self.free = len(set(scope))
        self.exact = self.graph is not None and self.free == len(scope)
        self.folded: ValueProgram | None = None
        self.weight = 1
        self.queued = False


class Search:
    """Works on its own copies of the domains. A domain with one value counts as assigned."""

    def __init__(
        self, domains: HostDomains, constraints: Sequence[Entry], goal: Goal, statistics: Statistics
    ) -> None:
        self.goal, self.statistics = goal, statistics
        self.epoch = 0
        self.trail: list[tuple[_Variable, list[Any] | None]] = []  # old values, or None for an assignment
        self.changed: list[_Variable] = []
        self.queue: list[int] = []
        self.domains = {name: _Variable(name, domain, self) for name, domain in domains.items()}
        self.assignments: Assignments = {}
        entries = [(constraint, list(scope)) for constraint, scope in constraints]
        if goal is not Goal.BRANCH:
            entries = merge_sequences(entries, self.domains)
        # The host's constraints run first and in their order, as one may guard the next.
        entries.sort(key=lambda entry: isinstance(entry[0], SequenceConstraint))
        self.links = [_Link(number, *entry, self.domains) for number, entry in enumerate(entries)]
        for link in self.links:
            for name in link.scope:
                self.domains[name].links.append(link)
                self.domains[name].weight += link.weight
            if link.graph and (
                goal is Goal.BRANCH or (goal is Goal.FIRST and not link.graph.program.walkable)
            ):
                link.graph = None
            if link.ours or link.free <= 1:
                self._wake(link)
        self.changed.extend(self.domains.values())
        self.consistent = self._propagate()

    def components(self) -> list[list[Any]]:
        """The free variables, grouped so that no open constraint joins two groups."""
        groups: Any = nx.utils.UnionFind()
        for link in self.links:
            groups.union(*self._free(link.scope))
        members: dict[Any, list[Any]] = {}
        for name in self._free(self.domains):
            members.setdefault(groups[name], []).append(name)
        return sorted(members.values(), key=len)

    def leaves(self, names: Iterable[Any]) -> Generator[Leaf]:
        """Splits the solutions over some components into leaves. Closing it restores the domains."""
        variables = [self.domains[name] for name in self._free(names)]
        candidates = self._candidates(variables)
        stack: list[tuple[int, _Variable, Iterator[Any]]] = []
        base, alive = len(self.trail), self.consistent
        try:
            while True:
                variable = self._choose(candidates) if alive else None
                if variable is not None:
                    stack.append((len(self.trail), variable, iter(list(variable))))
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
                self.undo(stack[-1][0])
                self.statistics.nodes += 1
                alive = self.restrict(stack[-1][1].name, [value])
        finally:
            self.undo(base)

    def restrict(self, name: Any, values: list[Any]) -> bool:
        """Narrow a free variable's domain, and propagate. `undo` takes it back."""
        self.epoch += 1
        variable = self.domains[name]
        variable.touch()
        variable[:] = values
        return self._propagate()

    def undo(self, mark: int) -> None:
        """Go back to when the trail had this length."""
        self.epoch += 1
        while len(self.trail) > mark:
            variable, values = self.trail.pop()
            if values is not None:
                variable[:] = values
                continue
            del self.assignments[variable.name]
            for link in set(variable.links):
                link.free += 1

    def readable(self, link: _Link) -> Solutions | None:
        """A constraint's solutions within the current domains, unless its graph is too large."""
        graph = link.graph
        if graph is None:
            return None
        try:
            link.folded = link.folded or graph.compiler.folded(graph.root)
            current = Domains.read(graph.model, [self.domains[name] for name in link.scope])
            solutions = Solutions(graph.compiler, current, link.folded)
            solutions.prepare(counts=self.goal is Goal.COUNT)
        except TooLargeError:
            link.graph = None
            return None
        return solutions

    def _free(self, names: Iterable[Any]) -> list[Any]:
        return [name for name in names if name not in self.assignments]

    def _wake(self, link: _Link) -> None:
        if not link.queued:
            link.queued = True
            heappush(self.queue, link.number)

    def _propagate(self) -> bool:
        link = None
        try:
            while self._take_in_changes(link):
                if not self.queue:
                    return True
                breathe()
                link = self.links[heappop(self.queue)]
                link.queued = False
                self.statistics.propagations += 1
                if not self._revise(link):
                    break
            if link is not None:
                link.weight += 1
                for name in link.scope:
                    self.domains[name].weight += 1
            self.statistics.failures += 1
            return False
        finally:
            self.changed.clear()
            while self.queue:
                self.links[self.queue.pop()].queued = False

    def _take_in_changes(self, cause: _Link | None) -> bool:
        for variable in self.changed:
            if not variable:
                return False
            fixed = len(variable) == 1 and variable.name not in self.assignments
            if fixed:
                self.assignments[variable.name] = variable[0]
                self.trail.append((variable, None))
            for link in set(variable.links):
                link.free -= fixed
                if (fixed or link.ours) and not (link is cause and link.exact):
                    self._wake(link)
        self.changed.clear()
        return True

    def _revise(self, link: _Link) -> bool:
        domains, assignments = self.domains, self.assignments
        if link.free != 1 or link.exact:
            return bool(link.revise(domains, assignments, link.free > 0))
        # Trying each value of the last variable settles the constraint, however little it filters.
        variable = domains[self._free(link.scope)[0]]
        refused = []
        try:
            for value in variable:
                assignments[variable.name] = value
                if not link.revise(domains, assignments, False):
                    refused.append(value)
        finally:
            del assignments[variable.name]
        for value in refused:
            variable.hideValue(value)
        return True

    @staticmethod
    def _candidates(variables: list[_Variable]) -> list[_Variable]:
        return [variable for variable in variables if _is_shared(variable.links)]

    def _choose(self, candidates: list[_Variable]) -> _Variable | None:
        """By dom/wdeg, among the variables that stand between us and reading the graphs."""
        best, best_score = None, float("inf")
        for variable in candidates:
            if 1 < len(variable) < best_score * variable.weight:  # or else it cannot beat the best
                links = [link for link in variable.links if link.free > 1]
                if (
                    _is_shared(links)
                    and (score := len(variable) / sum(link.weight for link in links)) < best_score
                ):
                    best, best_score = variable, score
        return best

    def _leaf(self, variables: list[_Variable]) -> Leaf | None:
        values: dict[Any, list[Any]] = {}
        links: dict[_Link, None] = {}
        for variable in variables:
            open_links = [link for link in variable.links if link.free > 1]
            if open_links:
                links[open_links[0]] = None
            else:
                values[variable.name] = list(variable)
        graphs = []
        for link in links:
            solutions = self.readable(link)
            if solutions is None:
                return None
            graphs.append((link.scope, solutions))
        return Leaf(values, graphs)


def _is_shared(links: list[_Link]) -> bool:
    return len(links) > 1 or (len(links) == 1 and links[0].graph is None)


def _distinct(values: Iterable[Any]) -> list[Any]:
    values = list(values)
    try:
        return list(dict.fromkeys(values))
    except TypeError:  # the host allows values that are not hashable
        return [value for position, value in enumerate(values) if value not in values[:position]]
