"""The base class of every constraint in this library."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import index
from random import Random
from typing import TYPE_CHECKING, Any

from constraint import Constraint

from glue import GlueMatrix
from propagators.automata.models import Both, Model, Reified
from propagators.automata.stepper import run
from propagators.constraints.preprocessing import join
from propagators.constraints.propagators import (
    Assignments,
    HostDomains,
    PostedScope,
    Propagator,
    post,
    unposted,
)
from propagators.constraints.pruning import prune
from propagators.domains import Domains, as_lists, in_scope_order
from propagators.graphs.layers import solution_graph
from propagators.kernel.planning import Compiler
from propagators.limits import DEFAULT_MEMORY_LIMIT, TooLargeError, WeakerFilteringWarning
from propagators.operations.explanations import Explanation, explain_removal
from propagators.operations.filtering import CONSISTENCIES, ENGINES, filter_domains, holds
from propagators.operations.probes import Probe
from propagators.operations.solutions import Solutions, distribution
from propagators.sequences import ordered
from propagators.values import natural, one_of

if TYPE_CHECKING:
    from propagators.graphs.layers import Graph

DomainList = Iterable[Iterable[Any]]


class SequenceConstraint(Constraint):
    """A constraint on the shape of a sequence. Its scope is its result variables, then the sequence."""

    def __init__(
        self,
        model: Model,
        label: str,
        *,
        consistency: str = "domain",
        memory_limit: float = DEFAULT_MEMORY_LIMIT,
    ) -> None:
        if isinstance(memory_limit, float) and memory_limit.is_integer():
            memory_limit = int(memory_limit)
        self.consistency = one_of(consistency, CONSISTENCIES, "consistency")
        self._model = model
        self._label = label
        self._compiler = Compiler(model, natural(memory_limit, "memory_limit"))
        self._warned = False

    @property
    def memory_limit(self) -> int:
        """The most bytes that one piece of work may take."""
        return self._compiler.memory_limit

    @property
    def result_variables(self) -> int:
        """How many variables of the scope come before the sequence."""
        return self._model.arity

    @property
    def glue(self) -> GlueMatrix | None:
        """The glue matrix, or `None` where suffixes come from a backward sweep."""
        return self._model.machine.glue

    def holds(self, values: Iterable[Any]) -> bool:
        """Whether these values, in scope order, are a solution."""
        return holds(self._model, in_scope_order(values, self._model.arity, "the values"))

    def evaluate(self, sequence: Iterable[Any]) -> Any:
        """The result for a sequence, whether it is allowed or not; a bool if the constraint has none."""
        return self._evaluator.model.evaluation(run(self._model.machine, ordered(sequence, "the sequence")))

    def filter(
        self, domains: DomainList, *, consistency: str | None = None, engine: str = "kernel"
    ) -> list[list[Any]] | None:
        """The values of each variable that are in some solution, sorted; `None` if there is no solution.

        `consistency` defaults to the constraint's own. "bounds" and "check" may keep more values.
        """
        consistency = (
            self.consistency if consistency is None else one_of(consistency, CONSISTENCIES, "consistency")
        )
        if engine != "kernel":
            one_of(engine, ENGINES, "engine")
        return filter_domains(self._compiler, self._lists(domains), consistency, engine)

    def graph(self, domains: DomainList, *, pruned: bool = True) -> Graph:
        """The unrolled graph, whose paths from source to sink are the solutions, one to one.

        With `pruned=False` it also has the nodes that lead nowhere, with `alive` false.
        """
        return solution_graph(self._model, self._read(domains), self.memory_limit, pruned)

    def count(self, domains: DomainList) -> int:
        """The exact number of solutions."""
        return self._solutions(domains).count

    def distribution(self, sequence_domains: DomainList) -> dict[Any, int]:
        """For each result that `evaluate` can give, the number of sequences that give it."""
        heads: list[list[Any]] = [[]] * self._model.arity
        lists = as_lists(sequence_domains, 0, self.memory_limit)
        read = Domains.read(self._model, heads + lists, range(-len(heads), len(lists)))
        return distribution(self._evaluator, Domains([], read.items, read.types))

    def value_counts(self, domains: DomainList) -> list[dict[Any, int]]:
        """For each variable, the number of solutions through each of its values."""
        return self._solutions(domains).through_values()

    def solutions(
        self, domains: DomainList, *, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[Any, ...]]:
        """The solutions numbered `start` up to `stop`, lazily, in lexicographic order of the sequence."""
        start, stop = natural(start, "start"), None if stop is None else natural(stop, "stop")
        return self._solutions(domains).slice(start, stop)

    def sample(self, domains: DomainList, k: int, *, seed: Any = None) -> list[tuple[Any, ...]]:
        """`k` solutions, drawn independently and exactly uniformly."""
        k, random = natural(k, "k"), seeded(seed)
        return self._solutions(domains).sample(k, random)

    def explain(self, domains: DomainList, position: int, value: Any) -> Explanation:
        """Why `value` stays in the domain at `position` of the scope, or why it goes."""
        lists = self._lists(domains)
        if not -len(lists) <= index(position) < len(lists):
            raise IndexError(f"position {position} is outside a scope of {len(lists)} variables")
        position %= len(lists)
        if value not in lists[position]:
            raise ValueError(f"{value!r} is not in the domain of variable {position}")
        Domains.read(self._model, lists)
        lists[position] = [value]
        narrowed = Domains.read(self._model, lists)
        for witness in Solutions(self._compiler, narrowed).slice(0, 1):
            return Explanation(position, value, "supported", witness)
        return explain_removal(self._model, narrowed, position, value, self.memory_limit)

    def probe(self, sequence: Iterable[Any]) -> Probe:
        """Prepare to ask what `evaluate` would give with any one value changed."""
        return Probe(self._evaluator.model, ordered(sequence, "the sequence"))

    def reified(self) -> SequenceConstraint:
        """The constraint with a 0/1 variable first in its scope, which says whether this one holds."""
        return SequenceConstraint(
            Reified(self._model),
            f"({self}).reified()",
            consistency=self.consistency,
            memory_limit=self.memory_limit,
        )

    def __and__(self, other: SequenceConstraint) -> SequenceConstraint:
        """Both on one sequence, with the weaker consistency and the lower memory limit of the two."""
        if not isinstance(other, SequenceConstraint):
            return NotImplemented
        return SequenceConstraint(
            Both([self._model, other._model]),
            f"{self} & {other}",
            consistency=max(self.consistency, other.consistency, key=CONSISTENCIES.index),
            memory_limit=min(self.memory_limit, other.memory_limit),
        )

    def __repr__(self) -> str:
        return self._label

    def __call__(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        assignments: Assignments,
        forwardcheck: object = False,
    ) -> bool:
        if type(variables) is PostedScope:
            return variables.revise(domains, assignments, forwardcheck)
        consistency = "check" if self._warned else self.consistency
        propagator = unposted(self._compiler, self._scope(variables), consistency, assignments, self._warn)
        return propagator.revise(domains, assignments, forwardcheck)

    def preProcess(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        constraints: list[Any],
        vconstraints: dict[Any, Any],
    ) -> None:
        scope = self._scope(variables)
        with join((self, variables), domains, constraints, vconstraints).running():
            propagator = self._post(scope, domains)
            prune(domains, scope, propagator.revise)
            posted = self, PostedScope(propagator)
            for name in vconstraints.keys() & scope:
                vconstraints[name][:] = [
                    posted if entry[0] is self and entry[1] is variables else entry
                    for entry in vconstraints[name]
                ]

    def _post(self, scope: list[Any], domains: HostDomains) -> Propagator:
        read = Domains.read(self._model, [domains[name] for name in scope], scope)
        # Filtering takes equal values of one domain for one, but the host's solvers try each.
        twins = read.types_matter(self._model.machine) and any(
            len(own) < len(domains[name]) for own, name in zip(read.items, scope[self._model.arity :])
        )
        return post(self._compiler, scope, read, "check" if twins else self.consistency, self._warn)

    def _warn(self, error: TooLargeError) -> None:
        if not self._warned:
            message = f"{self} falls back to weaker filtering, with the same solutions: {error}"
            warnings.warn(message, WeakerFilteringWarning, stacklevel=2)
            self._warned = True

    def _scope(self, variables: Iterable[Any]) -> list[Any]:
        if isinstance(variables, Iterator):
            raise TypeError(f"the scope of {self} must be a list; python-constraint uses an iterator up")
        if isinstance(variables, Mapping):  # its keys are the variables, as they are to the host
            variables = variables.keys()
        return in_scope_order(variables, self._model.arity, f"the scope of {self}")

    def _lists(self, domains: DomainList) -> list[list[Any]]:
        return as_lists(domains, self._model.arity, self._compiler.memory_limit)

    def _read(self, domains: DomainList) -> Domains:
        return Domains.read(self._model, self._lists(domains))

    def _solutions(self, domains: DomainList) -> Solutions:
        return Solutions(self._compiler, self._read(domains))

    @cached_property
    def _evaluator(self) -> Compiler:
        model = self._model.evaluator()
        return self._compiler if model is self._model else Compiler(model, self.memory_limit)


def is_ours(constraint: Any) -> bool:
    """A subclass that answers calls in its own way is the user's."""
    return (
        isinstance(constraint, SequenceConstraint)
        and type(constraint).__call__ is SequenceConstraint.__call__
    )


def seeded(seed: Any) -> Random:
    return Random(index(seed) if hasattr(seed, "__index__") else seed)
