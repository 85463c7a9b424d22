"""The public names of the CP-SAT back end: `CpSatSolver` and `add_to_cpsat`."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import is_ours, rule_of
from propagators.inputs.sequences import in_scope_order
from propagators.inputs.values import natural
from propagators.problems.back_end import BackEnd
from propagators.problems.solvers import OurSolver

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


class CpSatSolver(OurSolver):
    """This solver hands a problem to OR-Tools' CP-SAT, on so many `workers` or else on all cores.

    `statistics` and `time_limit` are as for `PropagatingSolver`. On one worker, one `seed` gives one answer.
    """

    def __init__(self, *, time_limit: float | None = None, workers: int | None = None, seed: int = 0) -> None:
        super().__init__(time_limit, seed)
        self.workers = None if workers is None else natural(workers, "workers")
        if self.workers == 0:
            raise ValueError("workers must be at least 1, or None for all cores")
        _require("CpSatSolver")

    def back_end(self) -> BackEnd:
        from propagators.cpsat.back_end import CpSatBackEnd

        return CpSatBackEnd(self.workers, self.seed)


def add_to_cpsat(model: CpModel, constraint: SequenceConstraint, variables: Iterable[Any]) -> Any:
    """Post a constraint on the model's variables, or on ints. An error leaves the model as it was.

    For a soft rule it returns the penalty, as an expression for the model's objective.
    """
    _require("add_to_cpsat")
    from ortools.sat.python.cp_model import CpModel

    from propagators.cpsat.sequences import Sequences
    from propagators.cpsat.translation import naming
    from propagators.cpsat.variables import Given

    if not isinstance(model, CpModel):
        raise TypeError(f"expected an OR-Tools CpModel, not {model!r:.60}")
    if not is_ours(constraint):
        raise TypeError(f"expected a constraint of this library, not {constraint!r:.60}")
    scope = in_scope_order(variables, constraint.result_variables, f"the scope of {constraint}")
    sequences = Sequences(model, is_priced=True, is_for_user=True)
    with naming(constraint, scope):
        sequences.add(
            rule_of(constraint), [Given(model, variable, position) for position, variable in enumerate(scope)]
        )
    return sequences.penalty_terms.total() if rule_of(constraint).has_penalty else None


def _require(name: str) -> None:
    if find_spec("ortools") is None:
        raise ImportError(f"{name} needs OR-Tools, which the extra 'cpsat' installs")
