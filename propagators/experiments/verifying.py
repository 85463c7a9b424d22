"""`verify_filter`, which tries a user's filter against brute force."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import chain, combinations, compress, filterfalse, islice, product
from math import prod
from random import Random
from typing import Any, NamedTuple

from propagators.host.filters import Filter, FilterConstraint
from propagators.inputs.sequences import as_lists
from propagators.inputs.values import flag, natural, seeded
from propagators.support.budget import DEFAULT_MEMORY_LIMIT

Part = tuple[tuple[int, ...], ...]
"""A part of the domains has some values of each, by their places."""

_MOST_ROWS = 500  # of one trial, which brute force goes through
_ROWS_ALONE = 10  # so many of those are also tried alone
_SHRUNK = 20  # so many failing trials are shrunk, of which the smallest is returned


class FilterFault(NamedTuple):
    """On these `domains` a filter is "unsound" and loses a solution, or "incomplete" and keeps too much."""

    kind: str
    domains: list[list[Any]]
    got: list[list[Any]] | None
    expected: list[list[Any]] | None


def verify_filter(
    function: Filter | FilterConstraint,
    holds: Callable[[list[Any]], object],
    domains: Iterable[Iterable[Any]],
    *,
    exact: bool = True,
    trials: int = 1000,
    seed: Any = 0,
) -> FilterFault | None:
    """Try a filter on parts of the domains, against all the values that `holds` accepts.

    Return a smallest case on which it fails, or `None`. Unless it must be `exact`, it may keep too much
    wherever a domain has several values. With at most so many parts as `trials`, all are tried.
    """
    constraint = function if isinstance(function, FilterConstraint) else FilterConstraint(function)
    if not callable(holds):
        raise TypeError(f"holds must be a function of a list of values, not {holds!r:.60}")
    lists, trials = as_lists(domains, 0, DEFAULT_MEMORY_LIMIT), natural(trials, "trials")
    if not (lists and all(lists)):
        raise ValueError("verify_filter needs some domains, each with a value")
    verifier = _Verifier(constraint, holds, lists, flag(exact, "exact"))
    if max(map(len, lists)) < 30 and prod(2 ** len(values) - 1 for values in lists) <= trials:
        parts: Iterable[Part] = sorted(product(*map(_subsets, lists)), key=_size)
        return next(filter(None, map(verifier.fault, parts)), None)
    random = seeded(seed)
    failing = filter(verifier.fault, (part for _ in range(trials) for part in verifier.draw(random)))
    smallest = min(map(verifier.shrunk, islice(failing, _SHRUNK)), key=_size, default=None)
    return None if smallest is None else verifier.fault(smallest)


def _subsets(values: list[Any]) -> Iterator[tuple[int, ...]]:
    return chain.from_iterable(combinations(range(len(values)), size + 1) for size in range(len(values)))


def _size(part: Part) -> int:
    return sum(map(len, part))


class _Verifier:
    """A verifier draws parts of the domains, compares the filter with brute force there, and shrinks them."""

    def __init__(
        self,
        constraint: FilterConstraint,
        holds: Callable[[list[Any]], object],
        lists: list[list[Any]],
        exact: bool,
    ) -> None:
        self.constraint = constraint
        self.lists = lists
        self.exact = exact
        self.solutions: list[tuple[int, ...]] = []  # that have been met

        @cache
        def is_solution(row: tuple[int, ...]) -> bool:
            verdict = bool(holds([values[place] for values, place in zip(lists, row)]))
            self.solutions += [row] * verdict
            return verdict

        self.is_solution = is_solution

    def draw(self, random: Random) -> Iterator[Part]:
        """Yield a part round one row, and then some of its single rows that are no solutions.

        The row is often a solution, since the parts of a tight constraint would seldom have one otherwise.
        """
        if self.solutions and random.random() < 0.5:
            part = [{place} for place in random.choice(self.solutions)]
        else:
            part = [{random.randrange(len(values))} for values in self.lists]
        for _ in range(random.randrange(random.choice([2, len(part) + 1, 3 * sum(map(len, self.lists))]))):
            own = part[position := random.randrange(len(part))]
            if prod(map(len, part)) // len(own) * (len(own) + 1) > _MOST_ROWS:
                break
            own.add(random.randrange(len(self.lists[position])))
        yield (ordered := tuple(tuple(sorted(places)) for places in part))
        others = list(filterfalse(self.is_solution, product(*ordered)))
        yield from (tuple(zip(row)) for row in random.sample(others, min(len(others), _ROWS_ALONE)))

    def fault(self, part: Part) -> FilterFault | None:
        supported = [set(column) for column in zip(*filter(self.is_solution, product(*part)))]
        keeps = self.constraint.keeps(range(len(part)), dict(enumerate(self._values(part))))
        kept = (
            [set(compress(places, keeps[position])) for position, places in enumerate(part)] if keeps else []
        )
        if supported and not (kept and all(map(set.issubset, supported, kept))):
            kind = "unsound"
        elif kept != supported and (self.exact or _size(part) == len(part)):
            kind = "incomplete"
        else:
            return None
        return FilterFault(
            kind, self._values(part), self._values(kept) or None, self._values(supported) or None
        )

    def shrunk(self, part: Part) -> Part:
        """Take values out of a failing part, for as long as it still fails."""
        while smaller := next(filter(self.fault, _smaller(part)), None):
            part = smaller
        return part

    def _values(self, part: Iterable[Iterable[int]]) -> list[list[Any]]:
        return [[values[place] for place in sorted(places)] for values, places in zip(self.lists, part)]


def _smaller(part: Part) -> Iterator[Part]:
    """Yield the single rows of a part, and then the parts with one domain cut to a value or short of one."""
    if _size(part) > len(part):
        yield from (tuple(zip(row)) for row in product(*part))
    for position, places in enumerate(part):
        for size in sorted({1, len(places) - 1}) if len(places) > 1 else ():
            yield from (
                (*part[:position], fewer, *part[position + 1 :]) for fewer in combinations(places, size)
            )
