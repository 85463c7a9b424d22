"""Every solver that a constraint must work under."""

import constraint as host
import pytest

from propagators import (
    PropagatingSolver,
)

SOLVERS = {
    f"{name}({forwardcheck})": lambda name=name, forwardcheck=forwardcheck: getattr(host, name)(forwardcheck)
    for name in ("BacktrackingSolver", "OptimizedBacktrackingSolver", "RecursiveBacktrackingSolver")
    for forwardcheck in (True, False)
    if hasattr(host, name)
} | {"PropagatingSolver": PropagatingSolver}

if hasattr(host, "ParallelSolver"):
    SOLVERS["ParallelSolver"] = host.ParallelSolver

solvers = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
