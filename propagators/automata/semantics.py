"""The semantics of a constraint: a machine, and what its outcome says of the result variables."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import chain, product
from math import prod
from operator import is_
from typing import Any, NamedTuple

from glue import REJECTED, Aggregator, Interval
from propagators.automata.machine import Machine, ProductMachine, Total
from propagators.automata.outcomes import Aggregate, Caught, Outcome, by_part, uncaught
from propagators.automata.results import Allowed, Listed, Reducer
from propagators.inputs.domains import Domains, Values
from propagators.inputs.values import by_decimal, is_finite, is_number, same_decimals
from propagators.support.identity import shared_with_copy
from propagators.support.limits import batch_interruptible, interruptible

Results = tuple[Any, ...]
"""A value for each result variable. Those variables stand first in the scope."""

ResultDomains = Sequence[Values]


class Implied(NamedTuple):
    """A smaller constraint with no result variable, which holds on parts of every solution of another.

    The penalties of all that a constraint implies add up to its own.
    """

    semantics: Semantics
    width: int | None = None  # it holds on each window so wide, or else on the whole sequence
    is_opening: bool = False  # then only on the first such window
    seam: int = 0  # or it holds on so many positions to either side of where a ring's ends meet

    @classmethod
    def round_a_ring(cls, semantics: Semantics, reach: int) -> list[Implied]:
        """The path and the seam, for a constraint that sees no further than `reach` from any position."""
        return [cls(semantics), cls(semantics, seam=max(reach, 1))]

    def suffices(self, length: int) -> bool:
        """Whether the implied constraints mean all that theirs does: yes, unless a ring is too short."""
        return length >= 2 * self.seam

    def parts(self, length: int) -> list[list[int]]:
        """The positions of each."""
        if self.seam:
            return [
                [*range(max(length - self.seam, length // 2), length), *range(min(self.seam, length // 2))]
            ]
        width = self.width or length
        starts = range(length - width + 1)[: 1 if self.is_opening else None]
        return [list(range(start, start + width)) for start in interruptible(starts)]


class Semantics(ABC):
    """A constraint's semantics are its machine, and the results that go with each outcome of that."""

    machine: Machine
    arity: int
    implied: Sequence[Implied] = ()  # what stands for it in CP-SAT, and in a problem if it is too large

    __deepcopy__ = shared_with_copy

    @abstractmethod
    def matches(self, outcome: Outcome, domains: ResultDomains) -> list[Results]:
        """The results within `domains` that make a solution with a sequence of this outcome."""

    @abstractmethod
    def results(self, outcome: Outcome) -> Results | None:
        """The results that an outcome determines, or `None` if the constraint fails whatever they are."""

    @abstractmethod
    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        """Return a reducer that merges the aggregates that result domains (`None` for all) treat alike."""

    def read(self, lists: list[list[Any]], names: Sequence[Any] | None = None) -> Domains:
        domains = Domains(lists, self.arity, self.machine.kind, names)
        self.machine.check_length(len(domains.lists))
        return domains

    def given_matches(self, outcome: Outcome, domains: Sequence[Values]) -> list[Results]:
        """Return the `matches` of an outcome, in the values as they were given."""
        matches = self.matches(outcome, domains)
        return [tuple(values[result] for values, result in zip(domains, match)) for match in matches]

    def within(self, domains: Domains) -> Semantics:
        """Return one that means the same on these domains or narrower ones, and may need fewer states."""
        return self

    def most_matches(self, domains: ResultDomains) -> int:
        """Return the greatest number of `matches` that one outcome can have."""
        return 1

    def evaluator(self) -> Semantics:
        """The semantics whose results are what `evaluate` reports."""
        return self

    def evaluation(self, outcome: Outcome) -> Any:
        """Return what `evaluate` reports: a bool for no result, else the one or their tuple, or `None`."""
        results = self.results(outcome)
        if not self.arity:
            return results is not None
        return results[0] if results is not None and self.arity == 1 else results

    def report(self, outcome: Outcome) -> Any:
        """Return what an explanation says that an outcome amounts to."""
        return self.evaluation(outcome)


class Single(Semantics):
    """These are the semantics of one machine. Its result, if any, is a variable unless `allowed` is given."""

    def __init__(self, machine: Machine, allowed: Allowed | None, default: Any) -> None:
        self.machine = machine
        self.allowed = allowed
        self.default = default
        self.arity = int(machine.aggregator is not None and allowed is None)

    def matches(self, outcome: Outcome, domains: ResultDomains) -> list[Results]:
        results = self.results(outcome)
        if not results:
            return [] if results is None else [results]
        if type(results[0]) is not int and is_finite(results[0]):
            return [(result,) for result in same_decimals(results[0], domains[0])]
        return [results] if results[0] in domains[0] else []

    def results(self, outcome: Outcome) -> Results | None:
        if outcome is REJECTED:
            return None
        if self.arity:
            return (self.default if outcome is None else outcome,)
        if self.allowed is None:
            return ()
        return () if (self.allows_nothing if outcome is None else outcome in self.allowed) else None

    @cached_property
    def allows_nothing(self) -> bool:
        """Whether its fixed results allow a sequence that emits no weight."""
        return self.allowed is not None and self.allowed.has_default(self.default, self.machine.aggregator)

    def within(self, domains: Domains) -> Semantics:
        if self.allowed is None:
            return self
        machine, allowed = told_apart(self.machine, self.allowed, domains)
        return (
            self
            if machine is self.machine and allowed is self.allowed
            else Single(machine, allowed, self.default)
        )

    @property
    def is_plain_sum(self) -> bool:
        """Whether its result is just the sum of its weights."""
        return self.machine.aggregator is Aggregator.SUM and type(self.default) is int and self.default == 0

    def wanted(self, domains: Sequence[Collection[Any]]) -> Allowed:
        return Listed(domains[0]) if self.allowed is None else self.allowed

    def results_within(self, intervals: Collection[Interval], domains: ResultDomains) -> list[set[Any]]:
        """The result domains, cut down to the results of aggregates in the intervals."""
        aggregator = self.machine.aggregator
        if not self.arity or aggregator is None:
            return []
        nothing = any(aggregator.contains(interval, None) for interval in intervals)
        spans = [Interval(*map(by_decimal, interval)) for interval in intervals]

        def may_be_reached(result: Any) -> bool:
            if nothing and result == by_decimal(self.default):
                return True
            return is_number(result) and any(aggregator.contains(span, result) for span in spans)

        return [{result for result in interruptible(domains[0]) if may_be_reached(by_decimal(result))}]

    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        if self.machine.aggregator is None or (self.arity and domains is None):
            return lambda aggregate: aggregate
        return self.wanted(domains or []).reducer(self.machine.aggregator, self.default, weights)

    def report(self, outcome: Outcome) -> Any:
        return self.evaluator().evaluation(outcome)

    def evaluator(self) -> Semantics:
        return self if self.allowed is None else Single(self.machine, None, self.default)


class Conjunction(Semantics):
    """A conjunction is several constraints on one sequence. The results are theirs, one after the other."""

    def __init__(self, conjuncts: Sequence[Semantics]) -> None:
        self.parts: list[Semantics] = [
            part
            for semantics in conjuncts
            for part in (semantics.parts if isinstance(semantics, Conjunction) else [semantics])
        ]
        self.machine = ProductMachine([part.machine for part in self.parts])
        self.arity = sum(part.arity for part in self.parts)

    def spans(self) -> Iterator[tuple[Semantics, slice]]:
        """Yield each part, with its stretch of the results."""
        start = 0
        for part in self.parts:
            yield part, slice(start, start + part.arity)
            start += part.arity

    def matches(self, outcome: Outcome, domains: ResultDomains) -> list[Results]:
        if outcome is REJECTED:
            return []
        choices = [
            part.matches(part_outcome, domains[span])
            for (part, span), part_outcome in zip(self.spans(), self._split(outcome))
        ]
        return [tuple(chain(*results)) for results in batch_interruptible(product(*choices))]

    def within(self, domains: Domains) -> Semantics:
        parts = [part.within(domains) for part in self.parts]
        return self if all(map(is_, parts, self.parts)) else Conjunction(parts)

    def most_matches(self, domains: ResultDomains) -> int:
        return prod(part.most_matches(domains[span]) for part, span in self.spans())

    def evaluator(self) -> Semantics:
        for part in self.parts:
            part.evaluator()  # raises for a part that the sequence does not decide
        return self

    def report(self, outcome: Outcome) -> Any:
        if outcome is REJECTED:
            return None
        return tuple(
            part.report(part_outcome) for part, part_outcome in zip(self.parts, self._split(outcome))
        )

    def results(self, outcome: Outcome) -> Results | None:
        if outcome is REJECTED:
            return None
        joined: Results = ()
        for part, part_outcome in zip(self.parts, self._split(outcome)):
            results = part.results(part_outcome)
            if results is None:
                return None
            joined += results
        return joined

    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        reducers = [
            part.reducer(None if domains is None else domains[span], _component(weights, index))
            for index, (part, span) in enumerate(self.spans())
        ]

        def reduce(aggregate: Aggregate) -> Outcome:
            outcomes = (reduce_part(part) for reduce_part, part in zip(reducers, self._split(aggregate)))
            reduced = tuple(outcome for outcome in outcomes if outcome is not REJECTED)
            return reduced if len(reduced) == len(reducers) else REJECTED

        return reduce

    def _split(self, aggregate: Aggregate) -> Sequence[Aggregate]:
        return by_part(aggregate, len(self.parts))


class Reified(Semantics):
    """A constraint behind a 0/1 variable that says whether it holds."""

    def __init__(self, inner: Semantics) -> None:
        self.inner = inner
        self.machine = Total(inner.machine)
        self.arity = 1 + inner.arity

    def matches(self, outcome: Outcome, domains: ResultDomains) -> list[Results]:
        if outcome is REJECTED:  # not by the machine, but by a reducer that saw no match for it
            return []
        flags, rest = domains[0], domains[1:]
        good = self.inner.matches(uncaught(outcome), rest)
        excluded = set(good)
        failing = (
            [(0, *results) for results in batch_interruptible(product(*rest)) if results not in excluded]
            if 0 in flags
            else []
        )
        return failing + ([(1, *results) for results in good] if 1 in flags else [])

    def within(self, domains: Domains) -> Semantics:
        inner = self.inner.within(domains)
        return self if inner is self.inner else Reified(inner)

    def most_matches(self, domains: ResultDomains) -> int:
        return prod(map(len, domains)) if 0 in domains[0] else self.inner.most_matches(domains[1:])

    def results(self, outcome: Outcome) -> Results | None:
        return None if outcome is REJECTED else (int(self.inner.results(uncaught(outcome)) is not None),)

    def report(self, outcome: Outcome) -> Any:
        return self.inner.report(outcome if outcome is REJECTED else uncaught(outcome))

    def evaluator(self) -> Semantics:
        if self.inner.arity:
            raise ValueError(
                "the sequence alone does not decide a reified constraint whose result is a variable; "
                "give it a fixed result, or use holds()"
            )
        return self

    def reducer(self, domains: ResultDomains | None, weights: Collection[Any]) -> Reducer:
        inner = self.inner.reducer(None if domains is None else domains[1:], _component(weights, 0))
        may_fail = domains is None or 0 in domains[0]

        def reduce(aggregate: Aggregate) -> Outcome:
            outcome = uncaught(aggregate)
            reduced = outcome if outcome is REJECTED else inner(outcome)
            return Caught(reduced) if may_fail or reduced is not REJECTED else REJECTED

        return reduce


def told_apart(machine: Machine, allowed: Allowed, domains: Domains) -> tuple[Machine, Allowed]:
    """Return a machine and allowed results that tell no more results apart than these domains call for."""
    if allowed.least is None:
        return machine, allowed
    most = machine.greatest_result(domains.values, len(domains.lists))
    if most is None:
        are_whole = machine.is_built_in and domains.types | machine.history_types <= {int}
        is_extreme = machine.aggregator is not Aggregator.SUM
        return machine, allowed.for_whole_results(None) if are_whole and is_extreme else allowed
    narrowed = allowed.for_whole_results(most)
    capped = machine.with_sizes_up_to(narrowed.alike_from(most))
    is_same = machine.aggregator is Aggregator.SUM and narrowed.all_from == allowed.all_from
    return capped, allowed if is_same else narrowed


def _component(weights: Collection[Any], index: int) -> set[Aggregate]:
    return {weight[index] for weight in weights} - {None, REJECTED}
