"""Why a value stays in a domain, or why it goes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from propagators.automata.semantics import Semantics
from propagators.graphs.layered_graph import LayeredGraph
from propagators.graphs.sweeps import Sets
from propagators.inputs.domains import Domains
from propagators.inputs.values import in_order

Reason = Literal["supported", "no prefix", "no suffix", "results"]


@dataclass(frozen=True)
class Explanation:
    """The fate of one value. `witness` is set for the reason "supported", and `results` for "results".

    `results` holds what `evaluate` gives for the sequences that would have to support the value.
    """

    position: int
    value: Any
    reason: Reason
    witness: tuple[Any, ...] | None = None
    results: tuple[Any, ...] = ()

    @property
    def kept(self) -> bool:
        return self.reason == "supported"

    def __str__(self) -> str:
        subject = f"{self.value!r} at position {self.position}"
        if self.kept:
            return f"{subject} stays: it is in the solution {self.witness}"
        if self.reason == "no prefix":
            return f"{subject} goes: no prefix reaches it"
        if self.reason == "no suffix":
            return f"{subject} goes: no suffix leaves it"
        if not self.results:
            return f"{subject} goes: no prefix and suffix fit together"
        return f"{subject} goes: prefixes and suffixes glue only to {', '.join(map(repr, self.results))}"


def explain_removal(
    semantics: Semantics, domains: Domains, position: int, value: Any, memory_limit: int
) -> Explanation:
    """Explain why a value is in no solution. It is all that `domains` has at its position."""
    machine = semantics.machine
    outcomes = {machine.empty()} if not domains.items else set()
    if domains.items:
        halves = LayeredGraph(semantics, domains, memory_limit).halves(domains, Sets(machine))
        layer = max(position - semantics.arity, 0)
        if position >= semantics.arity and not halves.forward.layers[layer]:
            return Explanation(position, value, "no prefix")
        if position >= semantics.arity and not halves.suffixes[layer]:
            return Explanation(position, value, "no suffix")
        outcomes = outcomes.union(*(wholes for _, wholes in halves.wholes(layer)))
    return Explanation(
        position, value, "results", results=tuple(in_order(set(map(semantics.report, outcomes))))
    )
