"""Sums that stay on the edges when rules are folded for costs, and so do not multiply the rows."""

from __future__ import annotations

from collections.abc import Collection
from math import gcd
from typing import Any

from glue import Aggregator
from propagators.automata.outcomes import Aggregate, by_part
from propagators.automata.results import Reducer
from propagators.automata.semantics import Both, Model, ResultDomains, Single

# With fewer, folding is as quick.
_FEWEST_LANES = 3


class Sums:
    """A free sum (`results` is `None`) has a price, so each weight is one more cost on its edge.

    Of the sums that must reach some result, the longest is `counted`: each node has a lane for each total,
    and a weight shifts the lanes. That needs all the `weights`, which may be empty if they are not known.
    """

    def __init__(
        self, model: Model, results: ResultDomains | None, weights: Collection[Any], length: int
    ) -> None:
        self.model, self.results = model, results
        self.spans = list(model.spans()) if isinstance(model, Both) else [(model, slice(0, model.arity))]
        self.priced: dict[int, int] = {}  # by part, its result variable
        self.counted, self.lanes, self.unit = -1, 1, 1
        for index, (part, span) in enumerate(self.spans):
            if not isinstance(part, Single) or part.machine.aggregator is not Aggregator.SUM:
                continue
            if results is None and part.arity:
                self.priced[index] = span.start
                continue
            own = {self._parts(weight)[index] or 0 for weight in weights}
            wanted = part.wanted((results or [])[span]).numbers
            if any(own) and min(own) >= 0 and wanted and wanted[-1] >= 0:
                lanes = int(min(wanted[-1], max(own) * (length + 1))) // gcd(*own) + 1
                # Far more totals than weights and positions would leave most lanes empty.
                if max(_FEWEST_LANES, self.lanes + 1) <= lanes <= 4 * (length + 1) * len(own):
                    self.counted, self.lanes, self.unit = index, lanes, gcd(*own)

    def reducer(self, weights: Collection[Any]) -> Reducer:
        """For all that is folded into the rows."""
        parts = [
            _Begun(part.machine, part.allowed, part.default)
            if isinstance(part, Single) and (index in self.priced or index == self.counted)
            else part
            for index, (part, _) in enumerate(self.spans)
        ]
        return (Both(parts) if isinstance(self.model, Both) else parts[0]).reducer(self.results, weights)

    def on_edge(self, weight: Aggregate) -> Aggregate:
        """What stays of a weight: the shift of the lanes and then each priced part, or `None` for nothing."""
        parts = self._parts(weight)
        shift = (parts[self.counted] or 0) // self.unit if self.lanes > 1 else 0
        kept = shift, *(parts[index] or 0 for index in self.priced)
        return kept if any(kept) else None

    def outcome(self, folded: Aggregate, lane: int) -> Aggregate:
        """An outcome of the folded rules, with the total of a lane put back."""
        parts = list(self._parts(folded))
        if self.lanes > 1 and parts[self.counted] is not None:
            parts[self.counted] = lane * self.unit
        return tuple(parts) if isinstance(self.model, Both) else parts[0]

    def _parts(self, aggregate: Aggregate) -> Any:
        return by_part(aggregate, len(self.spans)) if isinstance(self.model, Both) else [aggregate]


class _Begun(Single):
    """Of a sum that stays on the edges, a row knows only whether it has begun, if the default cares."""

    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        return lambda aggregate: None if aggregate is None and self.default != 0 else 0
