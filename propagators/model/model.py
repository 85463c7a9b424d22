"""The `Model`: a whole problem as immutable data, which is all that a back end reads.

Its constraints stand in the user's order, since one may guard the next, as `y != 0` guards `x / y > 1`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from constraint import Constraint, Domain

from propagators.constraints.base import SequenceConstraint, parts_of, wrapped
from propagators.expressions.terms import Term
from propagators.host.calls.domains import whole_copy
from propagators.host.filters import FilterConstraint
from propagators.host.protocol import rule_of
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.host.stand_ins.meanings import AllDifferentCheck, AllEqualCheck, name_of
from propagators.host.stand_ins.strings import StringConstraint
from propagators.inputs.costs import Exact
from propagators.inputs.ranking import once_each
from propagators.mdd.building import Moves
from propagators.rules.rule import Rule
from propagators.support.budget import ProblemMemory

_T = TypeVar("_T")

Name: TypeAlias = Hashable
"""A variable, as the user calls it."""

WIDE = 64
"""A variable with more values is wide. If they are ints in even steps, the model holds them as a range."""

Origins = tuple[int, ...]
"""The ids of some of the user's constraints: their places in `reading.users_constraints`."""


@dataclass(frozen=True, slots=True)
class Hidden:
    """This is the name of a variable that presolve has added, and that the user never sees."""

    number: int


@dataclass(frozen=True, slots=True, eq=False)
class ModelConstraint:
    """This base class has the fields that all kinds of constraint share."""

    scope: tuple[Name, ...]
    origins: Origins
    given: Constraint  # the user's own object, or a sound stand-in for it

    @property
    def name(self) -> str:
        """The name by which a message calls the constraint."""
        return name_of(self.given)

    @property
    def checker(self) -> Constraint:
        """The constraint that a back end with no better form calls, in python-constraint's way."""
        return self.given

    def holds(self, assignment: dict[Name, Any]) -> bool:
        """Tell whether it holds, given a value for each of its variables."""
        domains = {name: Domain([value]) for name, value in assignment.items()}
        return bool(self.checker(list(self.scope), domains, assignment, False))


@dataclass(frozen=True, slots=True, eq=False)
class OnSequence(ModelConstraint):
    """This is one of our constraints. Its scope is its result variables, and then the sequence."""

    given: SequenceConstraint
    rule: Rule

    @staticmethod
    def derived(scope: Iterable[Name], origins: Origins, rule: Rule) -> OnSequence:
        """Return one for a rule that presolve has made."""
        return OnSequence(tuple(scope), origins, wrapped(rule), rule)

    @property
    def results(self) -> tuple[Name, ...]:
        return self.scope[: self.rule.semantics.arity]

    @property
    def sequence(self) -> tuple[Name, ...]:
        return self.scope[self.rule.semantics.arity :]

    @property
    def is_exact_on_kernel(self) -> bool:
        """Whether it asks for the default filtering, so that any exact graph may take its place."""
        return (self.rule.consistency, self.rule.engine_name) == ("domain", "kernel")

    def parts(self) -> list[OnSequence]:
        """Return a constraint for each part of an `&`."""
        results = iter(self.results)
        return [
            OnSequence(
                (*islice(results, part.result_variables), *self.sequence), self.origins, part, rule_of(part)
            )
            for part in parts_of(self.given)
        ]


@dataclass(frozen=True, slots=True, eq=False)
class Numeric(ModelConstraint):
    """This constraint compares a total of terms, each a function of one variable, with a target."""

    arithmetic: Arithmetic

    @property
    def checker(self) -> Constraint:
        return self.arithmetic


@dataclass(frozen=True, slots=True, eq=False)
class Linear(Numeric):
    """A sum of terms. `sums.whole_sum` gives it in whole numbers."""


@dataclass(frozen=True, slots=True, eq=False)
class Product(Numeric):
    """A product of terms."""


@dataclass(frozen=True, slots=True, eq=False)
class AllDifferent(ModelConstraint):
    """This constraint says that no two of its variables have equal values."""

    @property
    def checker(self) -> Constraint:
        return AllDifferentCheck()

    @staticmethod
    def function(*values: Any) -> bool:
        return len(set(values)) == len(values)


@dataclass(frozen=True, slots=True, eq=False)
class AllEqual(ModelConstraint):
    """This constraint says that all its variables have equal values."""

    @property
    def checker(self) -> Constraint:
        return AllEqualCheck()

    @staticmethod
    def function(first: Any, *others: Any) -> bool:
        return not any(other != first for other in others)


@dataclass(frozen=True, slots=True, eq=False)
class Predicate(ModelConstraint):
    """A function that takes a value for each place of the scope."""

    function: Callable[..., object]

    def holds(self, assignment: dict[Name, Any]) -> bool:
        return bool(self.function(*[assignment[name] for name in self.scope]))


@dataclass(frozen=True, slots=True, eq=False)
class Formula(Predicate):
    """A formula is one of the user's strings. Presolve rewrites it into other kinds."""

    given: StringConstraint

    @property
    def variables(self) -> dict[str, Name]:
        """The variable that each name in the string stands for."""
        return dict(zip(self.given.expression.names, self.scope))


@dataclass(frozen=True, slots=True, eq=False)
class Wish(ModelConstraint):
    """A wish is a constraint with a price, which is no rule of ours. It holds if all its `parts` do.

    Presolve moves it into the objective, or drops it.
    """

    parts: tuple[ModelConstraint, ...]
    price: Any


@dataclass(frozen=True, slots=True, eq=False)
class RunningSum(Predicate):
    """A running sum is several sums as one walk over the scope, from the total 0.

    It holds wherever it has a move to make.
    """

    moves: tuple[Moves, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Filtered(ModelConstraint):
    """This constraint has a `filter` in plain Python, which sees only the domains of its scope."""

    filter: FilterConstraint

    @property
    def checker(self) -> Constraint:
        return self.filter


@dataclass(frozen=True, slots=True, eq=False)
class Opaque(ModelConstraint):
    """A class of the user's. It is handed all the domains, and unless it `is_local` may look at any."""

    is_local: bool


@dataclass(frozen=True)
class Criterion:
    """A criterion is one thing that is wanted small, or large."""

    prices: Mapping[Name, Any]  # each in any form that costs take
    is_ordinal: bool = False  # then it is one variable, whose values need only have an order
    priced_terms: tuple[
        tuple[Term, Any], ...
    ] = ()  # such as those of a sum, which have taken the price of what it defines
    formula: Formula | None = None  # a string, until presolve has made prices of it


@dataclass(frozen=True)
class Objective:
    """An objective is what `optimize` is after.

    Each criterion counts before all later ones, and penalties join the last.
    """

    criteria: tuple[Criterion, ...]
    maximize: bool
    is_list: bool = False  # then the user gets a tuple of values
    # The priced variables that presolve has taken out of the constraints, with the terms that define them.
    definitions: Mapping[Name, tuple[Term, ...]] = field(default_factory=dict)
    # And other variables that have gone, such as results whose prices have gone onto arcs. Each has what
    # works it out, and from which variables.
    free_sums: Mapping[Name, tuple[Callable[[list[Any]], Any], tuple[Name, ...]]] = field(
        default_factory=dict
    )
    lifted: Exact = 0  # what has been added to the penalties of every solution

    @property
    def stand_ins(self) -> set[Name]:
        """The variables that have only a stand-in value, until a solution is worked out."""
        return {*self.definitions, *self.free_sums}


@dataclass(frozen=True)
class Model:
    """A model is a whole problem as plain data: its domains, its constraints and perhaps an objective."""

    # Variables that were added together share one tuple, so that it need be gone through only once.
    domains: Mapping[Name, Sequence[Any]]
    constraints: tuple[ModelConstraint, ...]
    objective: Objective | None = None
    # The domains of a user's own subclass, which their constraints expect to get. They are only ever copied.
    custom_domains: Mapping[Name, Domain] = field(default_factory=dict)
    twins: frozenset[Name] = frozenset()  # the variables that keep equal values of different types
    # Once presolve has added or merged variables: each of the user's, with the variable that has its value.
    shown: Mapping[Name, Name] | None = None
    aliases: Mapping[Name, Name] = field(default_factory=dict)  # the merged ones, hidden ones too

    @property
    def is_empty(self) -> bool:
        """Whether it plainly has no solution: a variable has no value, or there is no variable."""
        return not self.domains or not all(self.domains.values())

    @property
    def has_global_constraint(self) -> bool:
        """Whether a user's own class may look at any variable, and so must find them all as they were."""
        return any(isinstance(each, Opaque) and not each.is_local for each in self.constraints)

    def as_shown(self, solution: dict[Name, Any]) -> dict[Name, Any]:
        """Return a solution of this model as one of the user's problem."""
        return solution if self.shown is None else {name: solution[own] for name, own in self.shown.items()}

    def uses(self) -> Counter[Name]:
        """Count what reads each variable: constraints, priced terms, and the variables merged into it."""
        uses = Counter(name for constraint in self.constraints for name in constraint.scope)
        for criterion in self.objective.criteria if self.objective else ():
            uses.update(self.aliases.get(term.variable, term.variable) for term, _ in criterion.priced_terms)
        uses.update(3 * list(self.aliases.values()))  # so many that no pass takes it for a private one
        return uses

    def extended(
        self, domains: Mapping[Name, Sequence[Any]], constraints: Iterable[ModelConstraint]
    ) -> Model:
        """Return the model with other constraints, and with domains that may include hidden variables."""
        shown = self.shown
        if shown is None and len(domains) > len(self.domains):
            shown = {name: name for name in self.domains}
        return replace(self, domains=domains, constraints=tuple(constraints), shown=shown)

    def subset(self, ids: Collection[int]) -> Model:
        """Return the model with only the constraints that came from these of the user's.

        Take it before presolve, which narrows the domains by all of them.
        """
        kept = set(ids)
        constraints = (constraint for constraint in self.constraints if kept.issuperset(constraint.origins))
        return replace(self, constraints=tuple(constraints))

    def with_stand_ins(self, names: Collection[Name]) -> Model:
        """Return the model with one stand-in value for each of some variables, to be worked out later."""
        return replace(
            self,
            domains={**self.domains, **dict.fromkeys(names, (0,))},
            custom_domains={name: own for name, own in self.custom_domains.items() if name not in names},
        )

    def map_domains(self, function: Callable[[Sequence[Any]], _T]) -> list[_T]:
        """Apply a function to each variable's domain. Those that share a domain share the outcome."""
        domains = list(self.domains.values())
        return once_each(lambda number: function(domains[number]), domains, domains)

    def host_domain(self, name: Name) -> Domain:
        """Return a new domain of python-constraint's for a variable."""
        custom = self.custom_domains.get(name)
        return Domain(self.domains[name]) if custom is None else whole_copy(custom)

    def new_memory(self) -> ProblemMemory:
        """Return an account for the graphs of one solve."""
        return ProblemMemory.of([constraint.given for constraint in self.constraints])
