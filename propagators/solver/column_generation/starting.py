"""Making the relaxation of a space, where it has one. NumPy and HiGHS are first imported then."""

from __future__ import annotations

from typing import TYPE_CHECKING

from propagators.model.pricing import Costs
from propagators.solver.column_generation.decomposition import Decomposition
from propagators.solver.compile.space import Space
from propagators.support.limits import TooLargeError

if TYPE_CHECKING:
    from propagators.solver.column_generation.relaxation import Relaxation


def relaxation_of(space: Space, costs: Costs, penalty_unit: int) -> Relaxation | None:
    """Return the relaxation under the present domains, or `None` if it is too large or can add nothing."""
    try:
        if sum(map(len, space.store.values)) > space.parameters.most_literals:
            raise TooLargeError("an LP would have too many values to mix")
        if space.is_mostly_wide:  # it would price each of their values
            return None
        with space.memory.charged():
            decomposition = Decomposition(space)
            has_rows = decomposition.sums or decomposition.links or space.bounded_sums
            if not (has_rows or any(block.resources for block in decomposition.blocks)):
                return None
            from propagators.solver.column_generation.relaxation import Relaxation

            return Relaxation(decomposition, costs, penalty_unit)
    except TooLargeError as error:
        space.fall_back((), "search", error)
        return None
