"""Finding the constraints that python-constraint has made of a problem's strings.

At each `getSolution` it parses all the strings, and adds the outcome to the problem's constraints for good.
It leaves no mark on them, so they are known by what they are and by their order.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import constraint as host

from propagators.host.calls.revising import Entry, HostDomains
from propagators.host.reading.strings import HOSTS_NAME
from propagators.host.stand_ins.meanings import definition_of
from propagators.support.limits import check_deadline

Signature = tuple[Any, frozenset[Any], int]
"""A constraint's definition, its variables, and the length of its scope, which may repeat them."""


def without_parsed_strings(
    entries: Sequence[Entry], strings: Sequence[str], domains: HostDomains
) -> list[Entry]:
    """The constraints that the user added as such."""
    if not strings:
        return list(entries)
    readings = cache(lambda number: _readings(strings[number], domains))
    kept, start = [], 0
    while start < len(entries):
        check_deadline()
        end = _end_of_run(entries, start, readings, len(strings))
        if end == start:
            kept.append(entries[start])
        start = max(end, start + 1)
    return kept


def _end_of_run(
    entries: Sequence[Entry], start: int, readings: Callable[[int], list[set[Signature]]], strings: int
) -> int:
    """Return where the parse of the first string and those after it ends.

    Later strings may have come since.
    """
    end = start
    for number in range(strings):
        check_deadline()
        if end == len(entries) or _signature(entries[end]) is None:
            break
        pieces = readings(number)
        signatures = list(map(_signature, entries[end : end + len(pieces)]))
        if len(signatures) < len(pieces) or not all(map(_fits, signatures, pieces)):
            break
        end += len(pieces)
    return end


def _fits(signature: Signature | None, piece: set[Signature]) -> bool:
    """Whether it can be that piece. A parsed function can be any, as its variables depend on the time."""
    return signature is not None and (signature[0] == () or signature in piece)


def _readings(text: str, domains: HostDomains) -> list[set[Signature]]:
    """Return what the host can make of each comparison of a string, with numbers for values or not."""
    names = [name for name in HOSTS_NAME.findall(text) if name in domains]
    pieces = list[set[Signature]]()
    for value in "label", 0:
        with suppress(Exception):  # on some strings the parser fails, in many ways
            parsed = host.compile_to_constraints([text], {name: [value] for name in names}, picklable=True)
            pieces = pieces or [set() for _ in parsed]
            for piece, (constraint, scope, _) in zip(pieces, parsed):
                piece.add((definition_of(constraint), frozenset(scope), len(scope)))
    return pieces


def _signature(entry: Entry) -> Signature | None:
    constraint, scope = entry
    definition = definition_of(constraint) if type(scope) is list else None
    return None if definition is None else (definition, frozenset(scope), len(scope))
