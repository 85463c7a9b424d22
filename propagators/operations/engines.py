"""The two engines. Each builds a constraint's graphs in its own form, and keeps them for later calls."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, overload

from propagators.automata.semantics import Conjunction, Semantics
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains
from propagators.kernel.cost_table import CostTable
from propagators.kernel.filter_tables import FilterTable, ValueTable
from propagators.kernel.intervals import IntervalTable
from propagators.kernel.planning import Purpose, build, is_snug
from propagators.kernel.table import Table
from propagators.reformulation.deriving import reformulate, scope_of
from propagators.reformulation.network import Network
from propagators.support.budget import problem_memory

ENGINES = ("kernel", "networkx")

_KEPT = 8
_FILTER = Purpose.FILTER


class GraphEngine:
    """An engine builds the graphs of one constraint, and keeps the latest for later calls."""

    def __init__(self, name: str, semantics: Semantics, memory_limit: int) -> None:
        self.name = name
        self.semantics = semantics
        self.memory_limit = memory_limit
        self._one_for_all = _FILTER if name == "networkx" else None  # its graph serves every purpose
        self._graphs: dict[tuple[Purpose, int], LayeredGraph | Table] = {}
        self._networks: dict[
            bool, tuple[int, Network]
        ] = {}  # with glue and without: a length, and its network
        self._derived: dict[object, GraphEngine] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return GraphEngine, (self.name, self.semantics, self.memory_limit)

    @cached_property
    def parts(self) -> list[tuple[GraphEngine, slice]]:
        """Return the engine of each part of a product, and its stretch of the results."""
        spans = self.semantics.spans() if isinstance(self.semantics, Conjunction) else ()
        return [(GraphEngine(self.name, part, self.memory_limit), span) for part, span in spans]

    def derived(self, key: object, make: Callable[[], Semantics]) -> GraphEngine:
        """An engine for a semantics that is made from this one. The latest few are kept."""
        if (engine := self._derived.get(key)) is None:
            engine = GraphEngine(self.name, make(), self.memory_limit)
            self._derived = dict([*list(self._derived.items())[-2:], (key, engine)])
        return engine

    @property
    def evaluator(self) -> GraphEngine:
        return self._other_evaluator or self

    @cached_property
    def _other_evaluator(self) -> GraphEngine | None:
        """The evaluator, unless that is this engine: in a cycle, graphs would outlive their constraint."""
        semantics = self.semantics.evaluator()
        return None if semantics is self.semantics else GraphEngine(self.name, semantics, self.memory_limit)

    @overload
    def graph(self, purpose: Literal[Purpose.FILTER], domains: Domains) -> LayeredGraph | FilterTable: ...

    @overload
    def graph(self, purpose: Literal[Purpose.BOUNDS], domains: Domains) -> LayeredGraph | IntervalTable: ...

    @overload
    def graph(self, purpose: Literal[Purpose.SOLUTIONS], domains: Domains) -> LayeredGraph | ValueTable: ...

    @overload
    def graph(self, purpose: Purpose, domains: Domains) -> LayeredGraph | Table: ...

    def graph(self, purpose: Purpose, domains: Domains) -> LayeredGraph | Table:
        """The networkx graph, or the kernel's table for the purpose, that covers the domains."""
        return self._covering(purpose, domains)

    def network(self, glues: bool, domains: Domains) -> Network:
        """Return a reformulation that covers the domains."""
        length, network = self._networks.get(glues, (0, None))
        if network is None or length != len(domains.lists) or not network.covers(scope_of(domains)):
            network = reformulate(self.semantics, domains, glues, self.memory_limit)
            self._networks[glues] = len(domains.lists), network
        if (memory := problem_memory()) is not None:
            memory.hold(network)
        return network

    def _covering(self, purpose: Purpose, domains: Domains) -> LayeredGraph | Table:
        length = len(domains.lists)
        if domains.has_empty or not length:  # there is nothing to unroll
            return LayeredGraph(
                self.semantics, self.semantics.read([[]] * (self.semantics.arity + length)), self.memory_limit
            )
        key = self._one_for_all or purpose, length
        graph = self._graphs.get(key)
        if graph is None or not (graph.covers(domains) and (key[0] is _FILTER or is_snug(graph, domains))):
            graph = self._build(purpose, domains)
            # Replaced whole, so that other threads see either the old dict or the new one.
            others = [entry for entry in self._graphs.items() if entry[0] != key]
            self._graphs = dict([*others[1 - _KEPT :], (key, graph)])
        if (memory := problem_memory()) is not None:
            memory.hold(graph)
        return graph

    def _build(self, purpose: Purpose, domains: Domains) -> LayeredGraph | Table:
        if self.name == "networkx":
            return LayeredGraph(self.semantics, domains, self.memory_limit)
        for (own_purpose, _), table in reversed(self._graphs.items()):
            is_general = isinstance(table, CostTable) and table.serves_any_length(self.semantics)
            if own_purpose is purpose and is_general and table.covers(domains) and is_snug(table, domains):
                assert isinstance(table, CostTable)
                return table.for_length(len(domains.lists))
        earlier = [table for (_, length), table in self._graphs.items() if length == len(domains.lists)]
        return build(self.semantics, purpose, domains, self.memory_limit, earlier)


class ScopeEngine(GraphEngine):
    """This engine holds on to the graphs of a scope's first domains, while a search narrows them."""

    def __init__(self, engine: GraphEngine, root: Domains) -> None:
        super().__init__(engine.name, engine.semantics, engine.memory_limit)
        self.engine, self.root = engine, root

    def _covering(self, purpose: Purpose, domains: Domains) -> LayeredGraph | Table:
        key = self._one_for_all or purpose, 0
        if key not in self._graphs:
            self._graphs[key] = self.engine.graph(purpose, self.root)
        held = self._graphs[key]
        serves = domains is self.root or (not domains.has_empty and held.covers(domains))
        return held if serves else self.engine.graph(purpose, domains)
