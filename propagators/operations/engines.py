"""The two engines. Each builds a model's graphs in its own form, and keeps them for later calls."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from propagators.automata.semantics import Both, Model
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains
from propagators.kernel.planning import Purpose, build, is_snug

ENGINES = ("kernel", "networkx")

_KEPT = 8
_FILTER = Purpose.FILTER


class Engine:
    def __init__(self, name: str, model: Model, memory_limit: int) -> None:
        self.name, self.model, self.memory_limit = name, model, memory_limit
        self._one_for_all = _FILTER if name == "networkx" else None  # its graph serves every purpose
        self._graphs: dict[tuple[Purpose, int], Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Engine, (self.name, self.model, self.memory_limit)

    @cached_property
    def parts(self) -> list[tuple[Engine, slice]]:
        """For a product, each part's engine and its stretch of the results."""
        spans = self.model.spans() if isinstance(self.model, Both) else ()
        return [(Engine(self.name, part, self.memory_limit), span) for part, span in spans]

    @property
    def evaluator(self) -> Engine:
        return self._other_evaluator or self

    @cached_property
    def _other_evaluator(self) -> Engine | None:
        """Never the engine itself: in a cycle, its graphs would outlive their constraint."""
        model = self.model.evaluator()
        return None if model is self.model else Engine(self.name, model, self.memory_limit)

    def graph(self, purpose: Purpose, domains: Domains) -> Any:
        """A `LayeredGraph`, or the kernel's `Table` for the purpose, that covers the domains."""
        length = len(domains.lists)
        if domains.has_empty or not length:  # there is nothing to unroll
            return LayeredGraph(
                self.model, self.model.read([[]] * (self.model.arity + length)), self.memory_limit
            )
        key = self._one_for_all or purpose, length
        graph = self._graphs.get(key)
        if graph is None or not (graph.covers(domains) and (key[0] is _FILTER or is_snug(graph, domains))):
            graph = self._build(purpose, domains)
            # Replaced whole, so that other threads see either the old dict or the new one.
            others = [entry for entry in self._graphs.items() if entry[0] != key]
            self._graphs = dict([*others[1 - _KEPT :], (key, graph)])
        return graph

    def _build(self, purpose: Purpose, domains: Domains) -> Any:
        if self.name == "networkx":
            return LayeredGraph(self.model, domains, self.memory_limit)
        earlier = [table for (_, length), table in self._graphs.items() if length == len(domains.lists)]
        return build(self.model, purpose, domains, self.memory_limit, earlier)


class ScopeEngine(Engine):
    """Holds on to the graphs of a scope's first domains, for as long as a search narrows them."""

    def __init__(self, engine: Engine, root: Domains) -> None:
        super().__init__(engine.name, engine.model, engine.memory_limit)
        self.engine, self.root = engine, root

    def graph(self, purpose: Purpose, domains: Domains) -> Any:
        key = self._one_for_all or purpose, 0
        if key not in self._graphs:
            self._graphs[key] = self.engine.graph(purpose, self.root)
        held = self._graphs[key]
        serves = domains is self.root or (not domains.has_empty and held.covers(domains))
        return held if serves else self.engine.graph(purpose, domains)
