"""Deciding whether a space gets a linear form. NumPy and HiGHS are loaded only if it does."""

from __future__ import annotations

from typing import TYPE_CHECKING

from propagators.model.pricing import Costs
from propagators.solver.compile.space import Space
from propagators.support.limits import TooLargeError

if TYPE_CHECKING:
    from propagators.solver.mip.linear_form import LinearForm

NAME = "MIP"


def suits_mip(space: Space) -> bool:
    """Tell whether a space is mostly sums. Where it is mostly graphs, the other strategies come first."""
    return space.is_mostly_wide or not space.places


def wait_for(space: Space) -> float:
    """Return the work that the other strategies do before the MIP is set up."""
    return space.parameters.mip.wait * (1 if suits_mip(space) else space.parameters.mip_delay_among_graphs)


def _may_help(space: Space) -> bool:
    """Tell whether it has sums for a MIP: wide ones, or those of uneven amounts of three variables or more.

    Graphs that mere counts and comparisons join suit column generation far better.
    """
    sums = [each.mdd for each in space.mdd_propagators() if each.mdd.is_sum]
    has_amounts = space.bounded_sums or any(len(mdd.totals) > 2 * len(mdd.layers) + 1 > 5 for mdd in sums)
    return bool(has_amounts or (sums and suits_mip(space)) or space.parameters.mip_for_counts)


def linear_form_of(space: Space, costs: Costs, penalty_unit: int) -> LinearForm | None:
    """Return the linear form under the present domains, or `None` if it is too large or unlikely to help."""
    if not _may_help(space):
        return None
    from propagators.solver.mip.linear_form import LinearForm

    try:
        return LinearForm(space, costs, penalty_unit)
    except TooLargeError as error:
        space.fall_back((), "search", error)
        return None
