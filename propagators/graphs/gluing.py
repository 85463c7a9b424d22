"""Prefixes and suffixes, joined by the glue matrix."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from typing import Any, Generic

from glue import REJECTED
from propagators.automata.outcomes import Aggregate, Outcome
from propagators.graphs.layers import SOURCE, Node, Unrolled
from propagators.graphs.sweeps import GraphSemiring, Summary, prefixes, suffixes
from propagators.inputs.domains import Values
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class Halves(Generic[Summary]):
    """The prefixes and the suffixes of all sequences within some domains.

    The suffixes are the prefixes of the `reverse` graph. Without one they come from a backward sweep.
    """

    def __init__(
        self,
        forward: Unrolled,
        reverse: Unrolled | None,
        endings: dict[Node, Aggregate],
        domains: list[Values],
        semiring: GraphSemiring[Summary],
        budget: Budget,
    ) -> None:
        self.forward = forward
        self.reverse = reverse
        self.semiring = semiring
        self.prefixes = prefixes(self.forward, domains, semiring, budget)
        if self.reverse is None:
            summaries = suffixes(self.forward, endings, domains, semiring, budget)
        else:
            summaries = prefixes(self.reverse, domains[::-1], semiring, budget)
        # By position and value: each suffix's configuration, with its summary.
        self.suffixes: list[dict[Any, dict[Any, Summary]]] = [{} for _ in domains]
        for node, summary in interruptible(summaries.items()):
            if node is not SOURCE:
                position = node.layer if self.reverse is None else ~node.layer
                self.suffixes[position].setdefault(node.value, {})[node.configuration] = summary

    def wholes(self, position: int) -> Iterator[tuple[Any, Summary]]:
        """Yield the value and the paths of each node of a position at which a prefix meets a suffix."""
        semiring = self.semiring
        for node in interruptible(self.forward.layers[position]):
            if node in self.prefixes and (endings := list(self._endings(node))):
                yield node.value, semiring.then(self.prefixes[node], reduce(semiring.either, endings))

    def _endings(self, node: Node) -> Iterator[Summary]:
        for suffix, summary in self.suffixes[node.layer].get(node.value, {}).items():
            seam: Outcome
            if self.reverse is None:  # these suffixes go on from the same configuration
                seam = None if suffix == node.configuration else REJECTED
            else:
                seam = self.forward.machine.seam(node.configuration, node.value, suffix)
            if seam is not REJECTED:
                yield summary if seam is None else self.semiring.then(self.semiring.one(seam), summary)
