"""`solution_set`, which compiles a whole problem once."""

from __future__ import annotations

from constraint import Problem

from propagators.host.reading.problems import read_problem
from propagators.model.model import OnSequence, Wish
from propagators.problems.questions.wish_charges import WishCharge
from propagators.problems.solvers import time_limit_of
from propagators.sets.of_rules import soft_parts
from propagators.sets.optima import Charge
from propagators.sets.solution_set import SolutionSet
from propagators.solver.enumerate.relations import relation_of
from propagators.solver.interface import parameters_of
from propagators.support.limits import time_limited


def solution_set(problem: Problem, *, time_limit: float | None = None) -> SolutionSet:
    """Return all solutions of a problem as one object. Later changes to the problem do not touch it."""
    with time_limited(time_limit_of(problem, time_limit)):
        model = read_problem(problem)
        charges: list[Charge] = []
        for constraint in model.constraints:
            if isinstance(constraint, OnSequence):
                charges += soft_parts(constraint.rule, constraint.scope)
            elif isinstance(constraint, Wish):
                charges.append(WishCharge(constraint))
        return SolutionSet(relation_of(model, parameters_of(problem)), charges)
