"""The state that a worker keeps from one part of a problem to the next."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from itertools import chain
from typing import Any

from propagators.model.model import Model, OnSequence
from propagators.problems.goals import Goal, Solution
from propagators.solver.compile.compiler import compile_model
from propagators.solver.parameters import Parameters
from propagators.solver.search.portfolio import Portfolio
from propagators.support.jobs import Job, Work

_worker = threading.local()


def job_of(
    model: Model, goal: Goal, parameters: Parameters, function: Callable[[Solution], Any] | None = None
) -> Job:
    """Return what all the parts of a search share.

    Workers branch by dom/wdeg, since they have to go everywhere.
    """
    contents = model, goal, replace(parameters, branching="dom/wdeg")
    return Job(contents, chain(model.domains, *model.domains.values()), function)


@contextmanager
def unpacked(work: Work) -> Iterator[Portfolio]:
    """Yield a new search of the job's space, which each thread compiles once."""
    if getattr(_worker, "contents", None) is not work.contents:
        _worker.contents = None
        model, goal, parameters = work.contents
        _worker.space = compile_model(_unshared(model, work.originals()), goal, parameters)
        _worker.components = _worker.space.components() if _worker.space.is_consistent else []
    _worker.contents = None  # after an error, the space may be in any state
    portfolio = Portfolio(_worker.space)
    portfolio.never_restart()
    yield portfolio
    _worker.contents = work.contents


def check_component(component: list[int]) -> None:
    if component not in _worker.components:
        raise RuntimeError("a worker reads the problem otherwise; does a constraint change its answers?")


def _unshared(model: Model, originals: list[Any]) -> Model:
    """Return the model with copies of the user's constraints, which may keep state between calls."""
    ours = [
        item for each in model.constraints if isinstance(each, OnSequence) for item in (each.given, each.rule)
    ]
    shared = {id(item): item for item in (*originals, *ours)}
    return replace(model, constraints=deepcopy(model.constraints, shared))
