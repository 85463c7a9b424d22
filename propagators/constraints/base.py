"""The base class of every constraint in this library."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import index
from random import Random
from typing import TYPE_CHECKING, Any

from constraint import Constraint

from glue import GlueMatrix, Half
from propagators.automata.halves import half_of
from propagators.automata.semantics import Conjunction, Reified, Semantics
from propagators.automata.stepper import run
from propagators.constraints.clock import only_prunes
from propagators.constraints.host_propagators import (
    Assignments,
    HostDomains,
    HostPropagator,
    PostedScope,
    Refiltering,
    post,
)
from propagators.constraints.preprocessing import join
from propagators.constraints.pruning import prune
from propagators.graphs.layers import solution_graph
from propagators.graphs.plain import plain_graph
from propagators.inputs.costs import ScaledCosts, read_costs
from propagators.inputs.domains import Domains, RepeatedDomains
from propagators.inputs.losses import Loss
from propagators.inputs.sequences import as_lists, check_aligned, in_scope_order, ordered
from propagators.inputs.values import flag, natural, one_of
from propagators.operations.cheapest import Costed, Ranking, cost_graph
from propagators.operations.engines import ENGINES, GraphEngine
from propagators.operations.explanations import Explanation, explain_removal
from propagators.operations.filtering import CONSISTENCIES, filter_domains, holds
from propagators.operations.fitting import closest, fill
from propagators.operations.probes import Probe
from propagators.operations.solutions import Solutions, distribution, solutions
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, WeakerFilteringWarning, interruptible
from propagators.support.progress import Progress

if TYPE_CHECKING:
    from propagators.graphs.layers import Graph

DomainList = Iterable[Iterable[Any]]


class SequenceConstraint(Constraint):
    """A constraint on the shape of a sequence. Its scope is its result variables, then the sequence."""

    def __init__(
        self,
        model: Semantics,
        label: str,
        *,
        consistency: str = "domain",
        engine: str = "kernel",
        memory_limit: float = DEFAULT_MEMORY_LIMIT,
    ) -> None:
        if isinstance(memory_limit, float) and memory_limit.is_integer():
            memory_limit = int(memory_limit)
        self.consistency = one_of(consistency, CONSISTENCIES, "consistency")
        self.engine = one_of(engine, ENGINES, "engine")
        self._semantics = model
        self._label = label
        self._engines = {
            name: GraphEngine(name, model, natural(memory_limit, "memory_limit")) for name in ENGINES
        }
        self._warned = False

    @property
    def memory_limit(self) -> int:
        """The most bytes that one piece of work may take."""
        return self._engine.memory_limit

    @property
    def result_variables(self) -> int:
        """How many variables of the scope come before the sequence."""
        return self._semantics.arity

    @property
    def glue(self) -> GlueMatrix | None:
        """The glue matrix, or `None` where suffixes come from a backward sweep."""
        return self._semantics.machine.glue

    def prefix(self, values: Iterable[Any]) -> Half | None:
        """Where the automaton stands after these first values, or `None` if it rejects them."""
        return half_of(self._semantics.machine, values, is_suffix=False)

    def suffix(self, values: Iterable[Any]) -> Half | None:
        """The same for the last values, in their usual order. The reverse automaton reads them backward."""
        return half_of(self._semantics.machine, values, is_suffix=True)

    def holds(self, values: Iterable[Any]) -> bool:
        """Whether these values, in scope order, are a solution."""
        return holds(self._semantics, in_scope_order(values, self._semantics.arity, "the values"))

    def evaluate(self, sequence: Iterable[Any]) -> Any:
        """The result for a sequence, whether it is allowed or not; a bool if the constraint has none."""
        return self._engine.evaluator.semantics.evaluation(
            run(self._semantics.machine, ordered(sequence, "the sequence"))
        )

    def filter(
        self, domains: DomainList, *, consistency: str | None = None, engine: str | None = None
    ) -> list[list[Any]] | None:
        """The values of each variable that are in some solution, sorted; `None` if there is no solution.

        `consistency` and `engine` default to the constraint's own. "bounds" and "check" may keep more values.
        """
        consistency = (
            self.consistency if consistency is None else one_of(consistency, CONSISTENCIES, "consistency")
        )
        chosen = self._engines[self.engine if engine is None else one_of(engine, ENGINES, "engine")]
        lists = as_lists(domains, self._semantics.arity, chosen.memory_limit)
        return filter_domains(chosen, self._semantics.read(lists), consistency)

    def graph(self, domains: DomainList, *, pruned: bool = True, plain: bool = False) -> Graph:
        """The unrolled graph, whose paths from source to sink are the solutions, one to one.

        With `pruned=False` it also has the nodes that lead nowhere, with `alive` false. With `plain=True`
        it has only attributes that GraphML and GEXF can hold.
        """
        graph = solution_graph(self._semantics, self._read(domains), self.memory_limit, pruned)
        return plain_graph(graph) if flag(plain, "plain") else graph

    def count(self, domains: DomainList) -> int:
        """The exact number of solutions."""
        return self._solutions(domains).count

    def distribution(self, sequence_domains: DomainList) -> dict[Any, int]:
        """For each result that `evaluate` can give, the number of sequences that give it."""
        lists = as_lists(sequence_domains, 0, self.memory_limit)
        return distribution(self._engine.evaluator, Domains(lists, 0, self._semantics.machine.kind, None))

    def value_counts(self, domains: DomainList) -> list[dict[Any, int]]:
        """For each variable, the number of solutions through each of its values."""
        return self._solutions(domains).through_values()

    def solutions(
        self, domains: DomainList, *, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[Any, ...]]:
        """The solutions numbered `start` up to `stop`, lazily, in lexicographic order of the sequence."""
        start = natural(start, "start")
        stop = None if stop is None else natural(stop, "stop")
        return self._solutions(domains).slice(start, stop)

    def sample(self, domains: DomainList, k: int, *, seed: Any = None) -> list[tuple[Any, ...]]:
        """`k` solutions, drawn independently and exactly uniformly."""
        k, random = natural(k, "k"), seeded(seed)
        return self._solutions(domains).sample(k, random)

    def cheapest(self, domains: DomainList, costs: Iterable[Any]) -> Costed | None:
        """The solution of least cost, or `None`.

        `costs` has an entry for each variable: the price of one unit of its value, a mapping from value
        to cost, a function of the value, or `None`.
        """
        return self._ranking(domains, costs, may_round=True).cheapest()

    def ranked(self, domains: DomainList, costs: Iterable[Any]) -> Iterator[Costed]:
        """Every solution, lazily, the cheapest first."""
        return iter(self._ranking(domains, costs, may_round=False))

    def least_costs(self, domains: DomainList, costs: Iterable[Any]) -> list[dict[Any, Any]]:
        """For each variable, the least cost of a solution through each value that is in one."""
        return self._ranking(domains, costs, may_round=True).least_costs()

    def closest(
        self,
        series: Any,
        *,
        values: Iterable[Any] | None = None,
        loss: Loss = "squared",
        weights: Iterable[Any] | None = None,
        penalty: Any = None,
        progress: Progress = False,
    ) -> Any:
        """The closest sequence of `values` that holds, in the kind of container that the series is.

        `values` defaults to the grid of the readings. `loss` is "squared", "absolute", "changes" or a
        function of (value, reading). Gaps cost nothing. `penalty` is the price of a unit of a free result.
        """
        return closest(self._engine, series, values, loss, weights, penalty, progress)

    def fill(
        self,
        series: Any,
        *,
        values: Iterable[Any] | None = None,
        guess: Iterable[Any] | None = None,
        loss: Loss = "squared",
        penalty: Any = None,
        progress: Progress = False,
    ) -> Any:
        """The series with its readings kept, and its gaps as close to `guess` as the constraint allows.

        The default guess is the straight line across each gap. The rest is as for `closest`.
        """
        return fill(self._engine, series, values, guess, loss, penalty, progress)

    def explain(self, domains: DomainList, position: int, value: Any) -> Explanation:
        """Why `value` stays in the domain at `position` of the scope, or why it goes."""
        lists = self._lists(domains)
        if not -len(lists) <= index(position) < len(lists):
            raise IndexError(f"position {position} is outside a scope of {len(lists)} variables")
        position %= len(lists)
        if value not in lists[position]:
            raise ValueError(f"{value!r} is not in the domain of variable {position}")
        self._semantics.read(lists)
        lists[position] = [value]
        narrowed = self._semantics.read(lists)
        for witness in solutions(self._engine, narrowed).slice(0, 1):
            return Explanation(position, value, "supported", witness)
        return explain_removal(self._semantics, narrowed, position, value, self.memory_limit)

    def probe(self, sequence: Iterable[Any]) -> Probe:
        """Prepare to ask what `evaluate` would give with any one value changed."""
        return Probe(self._engine.evaluator.semantics, ordered(sequence, "the sequence"))

    def reified(self) -> SequenceConstraint:
        """The constraint with a 0/1 variable first in its scope, which says whether this one holds."""
        return SequenceConstraint(
            Reified(self._semantics),
            f"({self}).reified()",
            consistency=self.consistency,
            engine=self.engine,
            memory_limit=self.memory_limit,
        )

    def __and__(self, other: SequenceConstraint) -> SequenceConstraint:
        """Both on one sequence: the weaker consistency, the lower limit, and networkx if either has it."""
        if not isinstance(other, SequenceConstraint):
            return NotImplemented
        return SequenceConstraint(
            Conjunction([self._semantics, other._semantics]),
            f"{self} & {other}",
            consistency=max(self.consistency, other.consistency, key=CONSISTENCIES.index),
            engine=max(self.engine, other.engine, key=ENGINES.index),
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
        revise = Refiltering(self._engine, self._scope(variables), consistency, self._warn)
        return revise(domains, assignments, forwardcheck)

    @only_prunes
    def preProcess(
        self,
        variables: Sequence[Any],
        domains: HostDomains,
        constraints: list[Any],
        vconstraints: dict[Any, Any],
    ) -> None:
        scope = self._scope(variables)
        clock = join((self, variables), domains, constraints, vconstraints)
        if not clock.prunes:
            return
        with clock.running():
            revise = self._post(scope, domains).revise
            prune(domains, scope, revise)
            posted = self, PostedScope(scope, revise)
            for name in vconstraints.keys() & scope:
                vconstraints[name][:] = [
                    posted if entry[0] is self and entry[1] is variables else entry
                    for entry in vconstraints[name]
                ]

    def _post(self, scope: list[Any], domains: Mapping[Any, Iterable[Any]]) -> HostPropagator:
        read = self._semantics.read([list(domains[name]) for name in interruptible(scope)], scope)
        # Filtering takes equal values of one domain for one, but the host's solvers try each.
        twins = self._semantics.machine.minds_types(read) and list(map(len, read.items)) != list(read.sizes)
        return post(self._engine, scope, read, "check" if twins else self.consistency, self._warn)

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
        return in_scope_order(variables, self._semantics.arity, f"the scope of {self}")

    def _lists(self, domains: DomainList) -> list[list[Any]]:
        return as_lists(domains, self._semantics.arity, self.memory_limit)

    def _read(self, domains: DomainList) -> Domains:
        return self._semantics.read(self._lists(domains))

    def _solutions(self, domains: DomainList) -> Solutions:
        return solutions(self._engine, self._read(domains))

    def _ranking(self, domains: DomainList, costs: Iterable[Any], may_round: bool) -> Ranking:
        check_aligned({"the domains": domains, "the costs": costs})
        read = RepeatedDomains(self._lists(domains), self._semantics.arity, self._semantics.machine.kind)
        scaled_costs = ScaledCosts(read_costs(costs, [*read.results, *read.items], self.memory_limit))
        return Ranking(
            self._engine,
            cost_graph(self._engine, read),
            read,
            scaled_costs,
            may_round and float in scaled_costs.types,
        )

    @property
    def _engine(self) -> GraphEngine:
        return self._engines[self.engine]


def is_ours(constraint: object) -> bool:
    """Whether it is one of our constraints. A subclass that answers calls in its own way is the user's."""
    return (
        isinstance(constraint, SequenceConstraint)
        and type(constraint).__call__ is SequenceConstraint.__call__
    )


def seeded(seed: Any) -> Random:
    return Random(index(seed) if hasattr(seed, "__index__") else seed)
