"""What a worker keeps from one part of a problem to the next."""

from __future__ import annotations

import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random

from propagators.solver.branching.turns import Turns
from propagators.solver.space import Space

_worker = threading.local()


@contextmanager
def unpacked(job: bytes) -> Iterator[Turns]:
    """Each thread builds its graphs once."""
    if getattr(_worker, "job", None) != job:
        _worker.job = None
        _worker.space = Space(*pickle.loads(job))
        _worker.components = _worker.space.components() if _worker.space.is_consistent else []
    _worker.job = None  # after an error, the space may be in any state
    turns = Turns(_worker.space, Random(0), "dom/wdeg")
    turns.never_restart()
    yield turns
    _worker.job = job


def check_component(component: list[int]) -> None:
    if component not in _worker.components:
        raise RuntimeError("a worker reads the problem otherwise; does a constraint change its answers?")
