"""The features of an occurrence, each as a summary that grows one value at a time."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from glue import Aggregator
from propagators.inputs.values import difference


@dataclass(frozen=True)
class Feature:
    """A feature measures a stretch.

    `merge` joins the summaries of two stretches; a value's own summary is 1, or else the value.
    """

    merge: Callable[[Any, Any], Any]
    aggregator: Aggregator | None  # the aggregator that does just what `merge` does
    reads_values: bool = True

    def of(self, value: Any) -> Any:
        return value if self.reads_values else 1

    def merger(self, initial: Any = None) -> Callable[..., Any]:
        """A function that merges its arguments into `initial`, passing over each `None`."""
        merge = self.merge

        def merged(*summaries: Any) -> Any:
            total = initial
            for summary in summaries:
                if summary is not None:
                    total = summary if total is None else merge(total, summary)
            return total

        return merged


# "range" belongs to monotone patterns, where it is the distance from the first value to the last.
FEATURES = {
    "width": Feature(operator.add, Aggregator.SUM, reads_values=False),
    "surf": Feature(operator.add, Aggregator.SUM),
    "min": Feature(min, Aggregator.MIN),
    "max": Feature(max, Aggregator.MAX),
    "range": Feature(lambda first, later: first, None),
}


def distance(first: Any, other: Any) -> Any:
    return difference(first, other) if first > other else difference(other, first)
