"""Random expressions, as rules, wishes and objectives, against Python's `eval` on all values."""

import os

import pytest
from constraint import BacktrackingSolver
from expression_problems import ExpressionProblem, check_optimum, check_solutions

from propagators import CpSatSolver, PropagatingSolver

CASES = int(os.environ.get("DIFFERENTIAL_CASES", 350))
BATCH = 50


@pytest.mark.parametrize("first", range(0, CASES, BATCH))
@pytest.mark.parametrize("back_end", ["ours", "cpsat", "host"])
def test_expressions_mean_what_python_says(back_end, first, monkeypatch):
    for seed in range(first, first + BATCH):
        for module in "formulas", "wishes":  # most are decomposed, as they would be on wide domains
            monkeypatch.setattr(
                f"propagators.presolve.rewriting.{module}.SMALL_TABLE", 0 if seed % 5 > 1 else 4096
            )
        case = ExpressionProblem(seed)
        solver = {"ours": PropagatingSolver(seed=seed), "cpsat": CpSatSolver(workers=1)}.get(back_end)
        try:
            check_solutions(case, solver or BacktrackingSolver())
            if solver:
                check_optimum(case, solver, 1 if seed % 3 else -1)
        except Exception as error:
            error.add_note(f"in ExpressionProblem({seed}): {case}")
            raise
