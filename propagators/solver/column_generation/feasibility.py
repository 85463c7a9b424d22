"""Deciding by column generation whether a space has a solution, where there is no objective."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from propagators.problems.goals import Stop
from propagators.solver.column_generation.starting import relaxation_of
from propagators.solver.search.portfolio import Portfolio

if TYPE_CHECKING:
    from propagators.solver.column_generation.generation import Generation

NAME = "column generation"


def deciding(portfolio: Portfolio) -> Iterator[Stop]:
    """Generate columns, as a strategy, until they refute the space or else can guide the search.

    With no costs, any bound above 0 is a proof. The constraints that it rests on become the space's `clash`.
    """
    space = portfolio.space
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
    else:
        yield from _guiding(portfolio, generation)


def _guiding(portfolio: Portfolio, generation: Generation) -> Iterator[Stop]:
    """Look for paths that keep to all rows and resources, and have the search try their values first."""
    from propagators.solver.column_generation.augmented_lagrangian import AugmentedLagrangian

    relaxation = generation.relaxation
    method = AugmentedLagrangian(generation.subproblem, generation.multipliers(), portfolio.random)
    for _ in range(relaxation.parameters.feasibility_rounds):
        yield Stop.PAUSED
        if not method.round(relaxation.scale.dearest):
            return
        if method.cost(paths := method.paths()) == 0:
            yield portfolio.follow(relaxation.choices(paths.literals))
            return
