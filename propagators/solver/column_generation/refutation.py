"""Showing by column generation that a space has no solution, where there is no objective."""

from __future__ import annotations

from propagators.problems.goals import grown
from propagators.solver.column_generation.starting import relaxation_of
from propagators.solver.compile.space import Space


class Refutation:
    """With no costs, any bound above 0 is a proof. Each try starts afresh, as the search has moved on."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.work = space.parameters.first_refutation_work
        self.may_succeed = True

    def succeeds(self) -> bool:
        """Try with twice the work of the last time, unless the LP has been found to have a solution."""
        if not self.may_succeed or (relaxation := relaxation_of(self.space, {}, 1)) is None:
            self.may_succeed = False
            return False
        from propagators.lp.highs import LpError
        from propagators.solver.column_generation.generation import Generation
        from propagators.solver.column_generation.subproblem import Subproblem

        store = self.space.store
        last_work, self.work = store.clock.work + self.work, grown(self.work, 2)
        try:
            generation = Generation.afresh(Subproblem(relaxation))
            while generation.bound <= 0 and not generation.is_done and store.clock.work < last_work:
                generation.step()
        except LpError as error:
            self.space.fall_back((), "search", f"the LP has failed: {error}")
            self.may_succeed = False
            return False
        self.may_succeed = not generation.is_done
        return generation.bound > 0
