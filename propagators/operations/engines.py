"""The two engines. Each builds a model's graphs in its own form, and keeps them for later calls."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from propagators.automata.models import Both, Model
from propagators.domains import Domains
from propagators.graphs.layered_graph import LayeredGraph
from propagators.kernel.planning import Purpose, build

ENGINES = ("kernel", "networkx")

_KEPT = 8


class Engine:
    def __init__(self, name: str, model: Model, memory_limit: int) -> None:
        self.name, self.model, self.memory_limit = name, model, memory_limit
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
        if self.name == "networkx":
            purpose = Purpose.FILTER  # one graph serves them all
        for key in (Purpose.FILTER, purpose) if purpose is Purpose.SOLUTIONS else (purpose,):
            graph = self._graphs.get((key, length))
            if graph is not None and _suits(graph, purpose, domains) and graph.covers(domains):
                return graph
        if self.name == "networkx":
            graph = LayeredGraph(self.model, domains, self.memory_limit)
        else:
            earlier = [table for (_, own), table in self._graphs.items() if own == length]
            graph = build(self.model, purpose, domains, self.memory_limit, earlier)
        # Replaced whole, so that other threads see either the old dict or the new one.
        others = [entry for entry in self._graphs.items() if entry[0] != (purpose, length)]
        self._graphs = dict([*others[1 - _KEPT :], ((purpose, length), graph)])
        return graph


class ScopeEngine(Engine):
    """Holds on to the graphs of a scope's first domains, for as long as a search narrows them."""

    def __init__(self, engine: Engine, root: Domains) -> None:
        super().__init__(engine.name, engine.model, engine.memory_limit)
        self.engine, self.root = engine, root

    def graph(self, purpose: Purpose, domains: Domains) -> Any:
        key = Purpose.FILTER if self.name == "networkx" else purpose, 0
        if key not in self._graphs:
            self._graphs[key] = self.engine.graph(purpose, self.root)
        held = self._graphs[key]
        serves = domains is self.root or (not domains.has_empty and held.covers(domains))
        return held if serves else self.engine.graph(purpose, domains)


def _suits(graph: Any, purpose: Purpose, domains: Domains) -> bool:
    """A table for far more values would count rightly too, but slowly, and might not fit."""
    if purpose is Purpose.FILTER or isinstance(graph, LayeredGraph):
        return True
    snug = graph.width <= max(64, 4 * len(domains.values))
    return bool(snug and (graph.has_paths or purpose is not Purpose.SOLUTIONS))
