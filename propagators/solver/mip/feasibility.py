"""Looking for any solution by HiGHS, where there is no objective."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from propagators.problems.goals import Stop, grown
from propagators.solver.mip.starting import NAME, linear_form_of
from propagators.solver.search.portfolio import Portfolio


def guiding(portfolio: Portfolio) -> Iterator[Stop]:
    """Run HiGHS on ever more nodes, as a strategy, and have the search try the values that it finds."""
    space, parameters = portfolio.space, portfolio.parameters
    if (form := linear_form_of(space, {}, 0)) is None:
        return
    from propagators.lp.mip import MipRun

    program, nodes = form.program, parameters.first_mip_nodes
    while True:
        run = MipRun(program, 0 * program.upper, program.upper, nodes, portfolio.random.randrange(2**30))
        with closing(run.solutions(space.store.add_work)) as solutions:
            found = list(solutions)
        if found:
            portfolio.latest = NAME
            yield portfolio.follow(enumerate(form.values(found[-1])))
        if run.is_complete:
            return
        nodes = grown(nodes, parameters.mip_node_growth)
        yield Stop.PAUSED
