"""`CpSatSolver` and `add_to_cpsat`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from propagators.constraints.base import SequenceConstraint, is_ours
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.inputs.sequences import in_scope_order
from propagators.inputs.values import natural
from propagators.solver.api.base import Batches, OurSolver
from propagators.solver.goals import Goal, Statistics
from propagators.solver.optimising.gap import Gap
from propagators.solver.optimising.objective import Objective

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


class CpSatSolver(OurSolver):
    """Hands a problem to OR-Tools' CP-SAT, on so many `workers` or else on all cores.

    `statistics` and `time_limit` are as for `PropagatingSolver`. On one worker, one `seed` gives one answer.
    """

    def __init__(self, *, time_limit: float | None = None, workers: int | None = None, seed: int = 0) -> None:
        super().__init__(time_limit, seed)
        self.workers = None if workers is None else natural(workers, "workers")
        if self.workers == 0:
            raise ValueError("workers must be at least 1, or None for all cores")
        _require("CpSatSolver")

    def _solve(
        self, domains: HostDomains, entries: list[Entry], goal: Goal, statistics: Statistics
    ) -> Batches:
        from propagators.cpsat.running import Run
        from propagators.solver.cpsat.translation import Translation

        if all(domains.values()):
            translation = Translation(domains, entries)
            with Run(translation, goal, self.workers, self.seed, statistics) as run:
                yield from ([translation.solution(ranks)] for ranks in run if isinstance(ranks, list))

    def _optimiser(
        self, domains: HostDomains, entries: list[Entry], objective: Objective, announce: Callable[[], Any]
    ) -> Gap:
        from propagators.solver.cpsat.optimiser import CpSatOptimiser
        from propagators.solver.cpsat.translation import Translation

        return CpSatOptimiser(Translation(domains, entries), objective, self.workers, self.seed, announce)


def add_to_cpsat(model: CpModel, constraint: SequenceConstraint, variables: Iterable[Any]) -> None:
    """Post a constraint on the model's variables, or on ints. An error leaves the model as it was."""
    _require("add_to_cpsat")
    from ortools.sat.python.cp_model import CpModel

    from propagators.cpsat.sequences import Sequences
    from propagators.cpsat.variables import Given
    from propagators.solver.cpsat.translation import naming

    if not isinstance(model, CpModel):
        raise TypeError(f"expected an OR-Tools CpModel, not {model!r:.60}")
    if not is_ours(constraint):
        raise TypeError(f"expected a constraint of this library, not {constraint!r:.60}")
    scope = in_scope_order(variables, constraint.result_variables, f"the scope of {constraint}")
    with naming(constraint, scope):
        Sequences(model).add(constraint, [Given(model, one, position) for position, one in enumerate(scope)])


def _require(name: str) -> None:
    if find_spec("ortools") is None:
        raise ImportError(f"{name} needs OR-Tools, which the extra 'cpsat' installs")
