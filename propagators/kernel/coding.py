"""Aggregates as small integers, with 0 for none: sums in units, min and max by who beats whom."""

from __future__ import annotations

from array import array
from math import gcd
from typing import Any

from glue import Aggregator
from propagators.automata.results import Allowed
from propagators.kernel.edges import Edges
from propagators.kernel.transitions import Rules
from propagators.support.limits import briskly
from propagators.support.native import FAR


class Coding:
    def __init__(self, aggregator: Aggregator, rules: Rules) -> None:
        self.sums = aggregator is Aggregator.SUM
        self.unit = (gcd(*rules.weights) or 1) if self.sums else 1
        self.order: list[Any] = [None, *sorted(rules.weights, reverse=aggregator is Aggregator.MIN)]
        self.codes = {
            weight: weight // self.unit if self.sums and code else code
            for code, weight in enumerate(self.order)
        }
        # No aggregate's code is further from 0.
        self.furthest = max(map(abs, self.codes.values())) * (len(rules.schedule) if self.sums else 1)
        self.fits_a_word = self.furthest < FAR // 2

    def of_edges(self, edges: Edges) -> array[int]:
        return array("q", map(self.codes.__getitem__, briskly(edges.weights)))

    def cap(self, high: int, wanted: Allowed) -> int:
        """The highest code up to `high` worth keeping: a sum past all results may never come back."""
        only_grows = self.sums and min(self.codes.values()) >= 0
        if not only_grows or not wanted.numbers or wanted.numbers[-1] >= high * self.unit:
            return high
        return int(max(0, wanted.numbers[-1])) // self.unit

    def aggregate(self, code: int) -> Any:
        return code * self.unit if self.sums else self.order[code]
