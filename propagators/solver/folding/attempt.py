"""Trying to decide a model by folding it. NumPy and HiGHS are imported only if it folds."""

from __future__ import annotations

from collections.abc import Callable
from itertools import cycle, islice
from random import Random
from typing import Any

from propagators.host.guards import GUARDED_ERRORS
from propagators.model.model import Model, Name
from propagators.problems.goals import Attempt
from propagators.problems.report import Fallback, Report
from propagators.solver.folding.graph import folded
from propagators.solver.folding.periods import repeating_part
from propagators.solver.parameters import Parameters
from propagators.support.limits import TooLargeError

NAME = "folding"

Values = dict[Name, Any]


def attempt_folding(
    model: Model, parameters: Parameters, report: Report, completed: Callable[[Values], Values | None]
) -> Attempt:
    """The flow knows only of what repeats, so each of its sequences must be `completed` to a solution."""
    undecided = Attempt(None, False)
    if not parameters.folding_work or (repeating := repeating_part(model, parameters)) is None:
        return undecided
    origins = tuple(origin for rule in repeating.rules for origin in rule.origins)
    try:
        if (graph := folded(repeating, parameters.most_folded_arcs)) is None:
            return undecided
    except (TooLargeError, *GUARDED_ERRORS) as error:  # a function may fail on a move that no solution makes
        report.fallbacks.append(Fallback(origins, "search", str(error)))
        return undecided
    from propagators.lp.highs import LpError
    from propagators.solver.folding.flows import Flows

    flows = None
    try:
        flows = Flows(graph, repeating, Random(parameters.seed))
        if flows.are_impossible():
            report.found_by, report.suspects = NAME, origins
            return Attempt(None, True)
        for tour in islice(flows.tours(parameters.folding_work), parameters.most_tours):
            values = map(tuple.__getitem__, cycle(repeating.domains), tour)
            if (
                len(tour) == len(repeating.sequence)
                and (solution := completed(dict(zip(repeating.sequence, values)))) is not None
            ):
                report.found_by = NAME
                return Attempt(solution, True)
    except LpError as error:
        report.fallbacks.append(Fallback(origins, "search", f"the LP has failed: {error}"))
    finally:
        report.work[NAME] += flows.work if flows else 0
    return undecided
