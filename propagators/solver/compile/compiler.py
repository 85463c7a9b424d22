"""From a presolved model to a space that is ready to search."""

from __future__ import annotations

from propagators.model.model import Model
from propagators.presolve.merging import merge_sequences
from propagators.presolve.running_sums import find_running_sums
from propagators.problems.goals import Goal
from propagators.problems.report import Report
from propagators.solver.compile.conjoining import conjoin_components, conjoin_overlapping
from propagators.solver.compile.implied_counts import imply_counts
from propagators.solver.compile.posting import post_all
from propagators.solver.compile.space import Space
from propagators.solver.parameters import Parameters
from propagators.support.budget import ProblemMemory
from propagators.support.work_clock import WorkClock

STRENGTHENING = imply_counts, conjoin_overlapping, conjoin_components
"""What is done, in order, to a space with several MDDs. Each returns false if there is no solution."""


def compile_model(
    model: Model,
    goal: Goal,
    parameters: Parameters,
    *,
    report: Report | None = None,
    is_quick: bool = False,
    memory: ProblemMemory | None = None,
) -> Space:
    """A space at its first fixpoint, if it `is_consistent`. The parts of a problem share its `memory`."""
    space = Space(
        model, goal, parameters, memory or model.new_memory(), report or Report(), WorkClock(), is_quick
    )
    with space.memory.charged():
        if goal.reads_graphs and not goal.has_costs:  # with costs, that has been done to the whole problem
            model = find_running_sums(model, min(parameters.most_running_moves, space.limits.edges // 4))
        if goal.reads_graphs and not is_quick:
            least_moves = (
                parameters.merging_moves_for_one if goal.stops_at_first else parameters.merging_moves
            )
            model = merge_sequences(
                model, least_moves, lambda origins, error: space.fall_back(origins, "separate graphs", error)
            )
        space.is_consistent = all(model.domains.values()) and post_all(space, model.constraints)
        if space.is_consistent and len(space.mdd_propagators()) > 1:
            space.is_consistent = all(strengthen(space) for strengthen in STRENGTHENING)
    space.engine.failures = int(not space.is_consistent)
    return space
