"""Printing results, and progress on a terminal."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import groupby, islice
from time import monotonic
from typing import Any

from propagators.cli.notation import as_typed


def as_json(item: Any) -> str:
    """Return what `json.dumps` would, except that a Decimal keeps all its digits."""
    if isinstance(item, dict):
        return (
            "{" + ", ".join(f"{json.dumps(str(key))}: {as_json(value)}" for key, value in item.items()) + "}"
        )
    if isinstance(item, (list, tuple)):
        return f"[{', '.join(map(as_json, item))}]"
    return str(item) if type(item) in (int, Decimal) else json.dumps(item)


def as_domain(values: Sequence[Any]) -> str:
    """Return a domain as it would be typed."""
    parts = []
    for _, members in groupby(
        enumerate(values), lambda pair: pair[1] - pair[0] if type(pair[1]) is int else object()
    ):
        run = [as_typed(value) for _, value in members]
        parts += [f"{run[0]}..{run[-1]}"] if len(run) > 1 else run
    return ",".join(parts)


def as_line(words: list[str], results: int) -> str:
    return " ".join([*words[:results], "|", *words[results:]] if results else words)


@contextmanager
def progress(text: str) -> Iterator[Callable[[str], None]]:
    """Show one line on stderr, if that is a terminal, and yield the function that rewrites it."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    show(text)
    try:
        yield show
    finally:
        show("")


def stream(solutions: Iterable[tuple[Any, ...]], results: int, use_json: bool) -> int:
    """Print solutions as they come, and return how many there were."""
    solutions = iter(solutions)
    count = 0
    size = 1
    shown = 0.0
    with progress("") as show:
        while batch := list(islice(solutions, size)):
            lines = (
                as_json(solution) if use_json else as_line([*map(as_typed, solution)], results)
                for solution in batch
            )
            print("\n".join(lines), flush=True)
            count = count + len(batch)
            size = min(2 * size, 1 + 8192 // (len(batch[0]) + 1))
            if monotonic() - shown > 0.2 and not sys.stdout.isatty():  # on a terminal, they are the progress
                show(f"{count:,} solutions")
                shown = monotonic()
    return count
