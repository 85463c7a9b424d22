"""Compiling a presolved model into a space that is ready to search."""

from __future__ import annotations

from propagators.model.model import Hidden, Model
from propagators.presolve.merging import merge_sequences
from propagators.presolve.running_sums import find_running_sums
from propagators.problems.goals import Goal, Stop
from propagators.problems.report import Report
from propagators.solver.compile.conjoining import conjoining
from propagators.solver.compile.implied_counts import imply_counts
from propagators.solver.compile.posting import post_all
from propagators.solver.compile.space import Space
from propagators.solver.parameters import Parameters
from propagators.support.budget import ProblemMemory
from propagators.support.work_clock import WorkClock


def compile_model(
    model: Model,
    goal: Goal,
    parameters: Parameters,
    *,
    report: Report | None = None,
    clock: WorkClock | None = None,
    memory: ProblemMemory | None = None,
) -> Space:
    """Return a space with all its graphs, for a search that has to go everywhere.

    It is at its first fixpoint, if it `is_consistent`. The parts of a problem share its `memory`.
    """
    memory = memory or model.new_memory()
    space = Space(model, goal, parameters, memory, report or Report(), clock or WorkClock(), False)
    space.is_consistent = post_model(space) and not (
        goal.reads_graphs and Stop.EXHAUSTED in conjoining(space)
    )
    space.engine.failures = int(not space.is_consistent)
    return space


def post_model(space: Space) -> bool:
    """Post a new space's constraints, and what their counts imply. Return false if there is no solution."""
    model, goal, parameters = space.model, space.goal, space.parameters
    with space.memory.charged():
        if goal.reads_graphs and not goal.has_costs:  # with costs, that has been done to the whole problem
            model = find_running_sums(model, min(parameters.most_running_moves, space.limits.edges // 4))
        if goal.reads_graphs and not space.is_quick:
            least_moves = (
                parameters.merging_moves_for_one if goal.stops_at_first else parameters.merging_moves
            )
            model = merge_sequences(
                model, least_moves, lambda origins, error: space.fall_back(origins, "separate graphs", error)
            )
        if not (all(model.domains.values()) and post_all(space, model.constraints)):
            return False
        _put_hidden_last(space)
        return not goal.reads_graphs or len(space.mdd_propagators()) < 2 or imply_counts(space)


def _put_hidden_last(space: Space) -> None:
    """Count the hidden variables among the results, but for flags that choose between orders of wide ones."""
    hidden = {number for name, number in space.numbers.items() if type(name) is Hidden}
    if hidden and space.parameters.branches_on_hidden_last:
        wide = space.wide()
        space.results |= hidden & wide if wide - hidden - space.results else hidden
