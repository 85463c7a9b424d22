"""The statistics of a solve: its counts, and a report of what it chose."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from propagators.model.model import Origins

_SHOWN_IDS = 8


class GraphRecord(NamedTuple):
    """A graph that was "built" for one constraint, "conjoined" of several, or "implied" by them."""

    step: str
    origins: Origins
    form: str  # "MDD", or the form of a kernel table, or "networkx"
    variables: int
    nodes: int
    bytes: int


class Fallback(NamedTuple):
    """Something weaker that was done `instead` of the first choice."""

    origins: Origins
    instead: str
    reason: str


@dataclass
class Report:
    """A report says what our search chose. `print` it, or read the fields."""

    names: dict[int, str] = field(default_factory=dict)  # of the user's constraints that it mentions, by id
    graphs: list[GraphRecord] = field(default_factory=list)
    fallbacks: list[Fallback] = field(default_factory=list)
    work: Counter[str] = field(default_factory=Counter)  # by strategy
    found_by: str | None = None  # the first solution, or the best, or that there is none
    bounded_by: str | None = None  # the latest bound
    suspects: Origins = ()  # with no solution, the constraints of the graph that failed most

    def __str__(self) -> str:
        lines = [
            f"{graph.step} {self._subject(graph.origins)}: {graph.form}, "
            f"{graph.variables:,} variables, {graph.nodes:,} nodes, {graph.bytes:,} bytes"
            for graph in self.graphs
        ]
        lines += [
            f"fell back on {fallback.instead} for {self._subject(fallback.origins)}: {fallback.reason}"
            for fallback in self.fallbacks
        ]
        if self.work:
            lines.append("work: " + ", ".join(f"{name} {work:,}" for name, work in self.work.most_common()))
        if self.found_by is not None:
            lines.append(f"found by {self.found_by}")
        if self.bounded_by is not None:
            lines.append(f"bounded by {self.bounded_by}")
        return "\n".join(lines)

    def _subject(self, origins: Origins) -> str:
        if len(origins) == 1 and origins[0] in self.names:
            return f"#{origins[0]} {self.names[origins[0]]}"
        more = f" and {len(origins) - _SHOWN_IDS} more" if len(origins) > _SHOWN_IDS else ""
        return ", ".join(f"#{origin}" for origin in origins[:_SHOWN_IDS]) + more or "the problem"


@dataclass
class Statistics:
    """Statistics count what a search did. A node is one value tried; solutions read off a graph take none."""

    nodes: int = 0
    failures: int = 0
    propagations: int = 0
    time: float = 0.0

    @cached_property
    def report(self) -> Report:
        """The report of what the search chose.

        It is no field, so statistics still compare, print and convert as numbers.
        """
        return Report()
