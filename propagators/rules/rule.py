"""The `Rule`: the record that a `SequenceConstraint` wraps, and that a `Model` holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from propagators.automata.semantics import Semantics
from propagators.inputs.costs import Exact
from propagators.inputs.domains import Domains
from propagators.inputs.sequences import as_lists, check_aligned
from propagators.operations.costing import Costing
from propagators.operations.engines import ENGINES, GraphEngine
from propagators.operations.properties import Language
from propagators.soft.terms import Terms
from propagators.soft.turns import TurnFinder
from propagators.support.limits import FallbackNotice

DomainList = Iterable[Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule says what a constraint allows, what it charges, and how it wants to be filtered.

    Its fields never change. Its engines keep the graphs that have been built for it.
    """

    semantics: Semantics  # of its hard sides alone
    label: str
    consistency: str
    engine_name: str
    memory_limit: int
    terms: Terms  # its pieces, with their prices and the history
    priced: Semantics | None = None  # with the penalties too, if it has any
    find_turns: TurnFinder | None = None  # for a rule on valleys or peaks
    is_named: bool = False  # whether the user has chosen the label
    conjuncts: tuple[Rule, ...] = ()  # the sides of an `&`
    reifies: Rule | None = None
    lift: Exact = 0  # what presolve has added to the penalty of each move

    def __repr__(self) -> str:
        return self.label

    @property
    def parts(self) -> tuple[Rule, ...]:
        """The sides of an `&`, or else the rule itself."""
        return self.conjuncts or (self,)

    @property
    def is_soft(self) -> bool:
        return self.priced is not None or not all(part.terms.prices.is_hard for part in self.parts)

    @property
    def has_penalty(self) -> bool:
        """Whether the rule has prices, or `soft` was called on a part of it with infinite ones."""
        return self.priced is not None or any(part.terms.prices.are_given for part in self.parts)

    @cached_property
    def engines(self) -> dict[str, GraphEngine]:
        return {name: GraphEngine(name, self.semantics, self.memory_limit) for name in ENGINES}

    @cached_property
    def engine(self) -> GraphEngine:
        return self.engines[self.engine_name]

    @cached_property
    def priced_engine(self) -> GraphEngine:
        """The engine whose graphs have the penalties too."""
        return (
            self.engine
            if self.priced is None
            else GraphEngine(self.engine_name, self.priced, self.memory_limit)
        )

    @cached_property
    def fallback_notice(self) -> FallbackNotice:
        return FallbackNotice(self.label)

    def lists(self, domains: DomainList) -> list[list[Any]]:
        """Check a user's domains, and return them as lists."""
        return as_lists(domains, self.semantics.arity, self.memory_limit)

    def read(self, domains: DomainList) -> Domains:
        """Check a user's domains, and rank their values."""
        return self.semantics.read(self.lists(domains))

    def costing(self, domains: DomainList, costs: Iterable[Any] | None) -> Costing:
        check_aligned({"the domains": domains, "the costs": costs})
        return Costing(self.priced_engine, self.lists(domains), costs)

    def language(self, values: list[Any]) -> Language:
        """Return the solutions of every length over some values. Only its hard sides count."""
        return Language(self.semantics, self.label, values, self.memory_limit)

    def exact_penalty(self, sequence: list[Any]) -> Any:
        """Return what the soft parts charge for a sequence that is a solution."""
        soft = (part for part in self.parts if part.priced)
        paid = sum(fault.penalty for part in soft for fault in part.terms.faults(part, sequence))
        return paid + (len(sequence) + 1) * sum(part.lift for part in self.parts)
