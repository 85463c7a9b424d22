"""Jobs: what the parts of some work share, and how it reaches a worker with its meaning unchanged.

A thread gets the very objects. Another process gets copies from one pickle, ranks the labels as they rank at
home, and in its results only points to the objects known by identity, so that the originals come back.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from uuid import uuid4

from constraint import Unassigned

from propagators.support.identity import (
    Dumper,
    Loader,
    addresses_of,
    dumps_pointing_to,
    known_by_identity,
    spelt_as,
)


class Job:
    """A job is some `contents`, and perhaps a user's `function`. `values` are their variables and labels."""

    def __init__(self, contents: Any, values: Iterable[Any], function: Any = None) -> None:
        self.contents, self.function = contents, function
        self.labels = list(
            {id(label): label for label in values if type(label) not in (int, float, str)}.values()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        parcel, has_function = self._packed
        return _Sent, (parcel, None if has_function else self.function)

    @cached_property
    def originals(self) -> list[Any]:
        """The objects that must not be mistaken for copies: the host's marker, labels, and other markers."""
        markers = [item for item in known_by_identity(self.contents) if type(item) is object]
        return list(
            {id(item): item for item in (Unassigned, *known_by_identity(self.labels), *markers)}.values()
        )

    def received(self, result: Any) -> Any:
        """Return a task's own result, from what `perform` has made of it."""
        return Loader(result.data, self.originals).load() if isinstance(result, _Returned) else result

    @cached_property
    def _packed(self) -> tuple[bytes, bool]:
        """The job as two pickles that share a memo: the originals, and all else, which points to them.

        The function goes in too if it refers to one of them. If not, the executor sends it in its own way.
        """
        others = self.originals[1:]
        has_function = bool(others) and _refers_to(self.function, others)
        dumper = Dumper([Unassigned])
        # No two parcels are equal, or Dask would take their calls for one task, and share or cancel it.
        dumper.dump((uuid4(), others, addresses_of(others)))
        dumper.point_to(others)
        spellings = {}
        for label in self.labels:
            with suppress(TypeError):  # one that is not hashable is never ranked
                spellings[label] = repr(label)
        return dumper.dumps((self.contents, spellings, self.function if has_function else None)), has_function


class Work(NamedTuple):
    """A job as a task sees it."""

    contents: Any
    function: Any
    originals: Callable[[], list[Any]]
    deadline: float | None  # by the wall clock


Task = Callable[[Work, Any], Any]
"""A task takes the work and one part of it."""


def perform(task: Task, job: Job | _Sent, part: Any, deadline: float | None) -> Any:
    """Run a task in a worker."""
    if isinstance(job, Job):
        return task(Work(job.contents, job.function, lambda: job.originals, deadline), part)
    originals, contents, spellings, function = _opened(job.parcel)
    work = Work(contents, job.function if function is None else function, lambda: originals, deadline)
    with spelt_as(spellings):
        result = task(work, part)
    return _Returned(dumps_pointing_to(originals, result)) if len(originals) > 1 else result


class _Sent:
    """A job that has been pickled. It stays shut until a worker needs it, as a scheduler loads it too."""

    def __init__(self, parcel: bytes, function: Any) -> None:
        self.parcel, self.function = parcel, function


class _Returned(NamedTuple):
    data: bytes


@lru_cache(maxsize=1)
def _opened(parcel: bytes) -> tuple[list[Any], Any, dict[Any, str], Any]:
    """A parcel's contents. They are kept, so that a worker builds its graphs once and not for each part."""
    originals: list[Any] = [Unassigned]
    loader = Loader(parcel, originals)
    _, copies, addresses = loader.load()
    originals += [
        copied if address is None else address.resolved(copied) for copied, address in zip(copies, addresses)
    ]
    if len(set(map(id, originals))) < len(originals):  # a name stands for another object here than at home
        originals[1:] = copies
    contents, spellings, function = loader.load()
    return originals, contents, spellings, function


def _refers_to(function: Any, objects: list[Any]) -> bool:
    dumper = Dumper(objects)
    with suppress(pickle.PicklingError, TypeError):
        dumper.dump(function)
        return dumper.has_pointed
    return False
