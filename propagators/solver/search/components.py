"""Searching the components of a space, which share no free variable, so that none can hide another."""

from __future__ import annotations

from propagators.problems.goals import Stop, grown
from propagators.solver.search.portfolio import Portfolio
from propagators.support.limits import interruptible


def solvable_components(portfolio: Portfolio) -> list[list[int]] | None:
    """The components of a search, or `None` if one has no solution. Only the first may yet have none.

    They take turns with ever more work, so that a hard one cannot hide one that is plainly impossible.
    """
    waiting = components = portfolio.space.components()
    work = portfolio.parameters.first_component_work
    while len(waiting) > 1:
        undecided = []
        for component in interruptible(waiting):
            portfolio.focus(component)
            with portfolio.space.trying():
                stop = portfolio.first(work)
            if stop is Stop.EXHAUSTED:
                return None
            if stop is Stop.PAUSED:
                undecided.append(component)
        waiting, work = undecided, grown(work, 2)
    return sorted(components, key=lambda component: component not in waiting)


def may_have_solution(portfolio: Portfolio) -> bool:
    """Whether no component is shown to have no solution. The search is left with all variables in focus."""
    is_open = solvable_components(portfolio) is not None
    portfolio.focus(range(portfolio.store.count))
    return is_open


def first_leaf(portfolio: Portfolio) -> Stop:
    """Search for a leaf. The portfolio alone could stay in a hard component beside an impossible one."""
    stop = portfolio.first(portfolio.parameters.component_patience, ends_turn=True)
    if stop is not Stop.PAUSED:
        return stop
    return portfolio.first() if may_have_solution(portfolio) else Stop.EXHAUSTED
