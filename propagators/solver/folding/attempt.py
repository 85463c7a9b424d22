"""Trying to decide a model by folding it. NumPy and HiGHS are imported only if it folds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
from random import Random
from typing import Any

from propagators.host.guards import GUARDED_ERRORS
from propagators.model.model import Name
from propagators.problems.goals import Stop
from propagators.problems.report import Fallback, Report
from propagators.solver.folding.graph import folded
from propagators.solver.folding.periods import Repeating
from propagators.solver.parameters import Parameters
from propagators.support.limits import TooLargeError
from propagators.support.work_clock import WorkClock

NAME = "folding"

Values = dict[Name, Any]


def sequences(
    repeating: Repeating, parameters: Parameters, report: Report, clock: WorkClock
) -> Iterator[Values | Stop]:
    """Yield sequences that the repeating part allows, with pauses between, or `EXHAUSTED` if it has none."""
    origins = tuple(origin for rule in repeating.rules for origin in rule.origins)
    try:
        if (graph := folded(repeating, parameters.most_folded_arcs)) is None:
            return
    except (TooLargeError, *GUARDED_ERRORS) as error:  # a function may fail on a move that no solution makes
        report.fallbacks.append(Fallback(origins, "search", str(error)))
        return
    from propagators.lp.highs import LpError
    from propagators.solver.folding.flows import Flows

    try:
        flows = Flows(graph, repeating, Random(parameters.seed), clock)
        if flows.are_impossible():
            report.suspects = origins
            yield Stop.EXHAUSTED
            return
        for tour in flows.tours():
            if len(tour) == len(repeating.sequence):
                yield dict(zip(repeating.sequence, map(tuple.__getitem__, cycle(repeating.domains), tour)))
            yield Stop.PAUSED
    except LpError as error:
        report.fallbacks.append(Fallback(origins, "search", f"the LP has failed: {error}"))
