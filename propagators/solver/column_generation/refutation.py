"""Showing by column generation that a space has no solution, where there is no objective."""

from __future__ import annotations

from collections.abc import Iterator

from propagators.problems.goals import Stop
from propagators.solver.column_generation.starting import relaxation_of
from propagators.solver.compile.space import Space

NAME = "column generation"


def refuting(space: Space) -> Iterator[Stop]:
    """Generate columns, as a strategy that ends if the LP has a solution.

    With no costs, any bound above 0 is a proof. The constraints that it rests on become the space's `clash`.
    """
    if (relaxation := relaxation_of(space, {}, 1)) is None:
        return
    from propagators.lp.highs import LpError
    from propagators.solver.column_generation.generation import Generation
    from propagators.solver.column_generation.subproblem import Subproblem

    try:
        generation = Generation.afresh(subproblem := Subproblem(relaxation))
        while generation.bound <= 0 and not generation.is_done:
            yield Stop.PAUSED
            generation.step()
    except LpError as error:
        space.fall_back((), "search", f"the LP has failed: {error}")
        return
    if generation.bound > 0:
        space.clash = relaxation.origins_of(subproblem.rows[generation.centre != 0])
        yield Stop.EXHAUSTED
