"""Counting on an executor. A worker searches a part for a while, and hands back what is left as two.

So the hard places get the most parts, and they are cut where a search that has learnt would branch. Parts
cut beforehand can have twice the nodes between them.
"""

from __future__ import annotations

from collections.abc import Generator
from concurrent.futures import Executor
from contextlib import closing
from typing import NamedTuple

from propagators.problems.goals import Stop
from propagators.solver.enumerate.listing import count, count_from
from propagators.solver.enumerate.worker import check_component, unpacked
from propagators.solver.search.portfolio import Portfolio
from propagators.solver.search.tree import Step, forked
from propagators.support.executors import as_they_end
from propagators.support.jobs import Job, Work
from propagators.support.limits import until


class PathPart(NamedTuple):
    """This part of a count is what lies beyond one path of the search, with the work that it may take."""

    component: list[int]
    path: list[Step]
    weights: list[float]  # what dom/wdeg has learnt on the way
    work: int


def counts_on(executor: Executor, job: Job, portfolio: Portfolio) -> Generator[int, None, None]:
    """Yield the count of each part of the component in focus. A very short search is made here."""
    parameters = portfolio.parameters
    if (total := count(portfolio, parameters.least_part_work)) is not None:
        yield total
        return
    component = list(portfolio.variables)
    waiting = [PathPart(component, [], [], parameters.least_part_work)]
    unfinished = 1
    with closing(as_they_end(executor, count_part, job, waiting, parameters.parts_in_flight)) as results:
        for found, paths, weights, spent in results:
            unfinished += len(paths) - 1
            # While parts are few, workers may be idle, so each part comes back soon.
            work = min(int(parameters.least_part_work * unfinished**1.5), parameters.most_part_work)
            waiting += [PathPart(component, path, weights, work) for path in paths]
            portfolio.store.add_work(spent // parameters.home_divisor)
            yield found


def count_part(shared: Work, part: PathPart) -> tuple[int, list[list[Step]], list[float], int]:
    """Search a part in a worker. Return the solutions met, the paths left, the weights and the work."""
    with until(shared.deadline), unpacked(shared) as portfolio:
        check_component(part.component)
        propagators = portfolio.space.engine.propagators
        started = portfolio.store.clock.work
        for propagator, weight in zip(propagators, part.weights):
            propagator.weight = weight
        portfolio.focus(part.component)
        with portfolio.space.trying():
            portfolio.search.begin(part.path)
            work = max(
                part.work, portfolio.parameters.work_per_replay * (portfolio.store.clock.work - started)
            )
            last_work = portfolio.store.clock.work + work
            found, stop = count_from(portfolio, portfolio.next(work), last_work)
        paths = [] if stop is Stop.EXHAUSTED else forked(portfolio.search.path)
        return (
            found,
            paths,
            [propagator.weight for propagator in propagators],
            portfolio.store.clock.work - started,
        )
