"""The base class of every constraint in this library."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import and_, index
from random import Random
from typing import TYPE_CHECKING, Any

from constraint import Constraint

from glue import GlueMatrix, Half
from propagators.automata.halves import half_of
from propagators.automata.semantics import Conjunction, Reified, Semantics, Single
from propagators.automata.stepper import run
from propagators.graphs.layers import solution_graph
from propagators.graphs.plain import plain_graph
from propagators.host.calls.clock import only_prunes
from propagators.host.calls.pruning import prune
from propagators.host.calls.revising import (
    Assignments,
    HostDomains,
    HostPropagator,
    PostedScope,
    Refiltering,
    post,
)
from propagators.host.stand_ins.joining import join
from propagators.inputs.costs import Exact
from propagators.inputs.domains import Domains
from propagators.inputs.float_costs import read_temperature
from propagators.inputs.losses import Loss
from propagators.inputs.sequences import as_lists, check_aligned, in_scope_order, ordered
from propagators.inputs.series import reusable
from propagators.inputs.values import flag, natural, one_of
from propagators.operations.cheapest import Costed
from propagators.operations.costing import Costing
from propagators.operations.engines import ENGINES, GraphEngine
from propagators.operations.explanations import Explanation, explain_removal
from propagators.operations.filtering import CONSISTENCIES, filter_domains, holds
from propagators.operations.fitting import closest, fill
from propagators.operations.probes import Probe
from propagators.operations.solutions import Solutions, counted_solutions, distribution, solutions
from propagators.soft.pieces import Pieces
from propagators.soft.prices import read_prices
from propagators.soft.terms import Fault, Terms, read_history, total_of
from propagators.soft.turns import Occurrence, TurnFinder, located
from propagators.soft.violation import Violation
from propagators.soft.whole import NoPieces, Whole
from propagators.support.budget import ADVICE, DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, WeakerFilteringWarning, advising, interruptible
from propagators.support.progress import Progress

if TYPE_CHECKING:
    from propagators.graphs.layers import Graph

DomainList = Iterable[Iterable[Any]]


class SequenceConstraint(Constraint):
    """A constraint on the shape of a sequence. Its scope is its result variables, then the sequence."""

    _noun = "the result"  # what a violation calls it
    _find_turns: TurnFinder | None = None  # for a rule on valleys or peaks
    _is_named = False
    _lift: Exact = 0  # what presolve has added to the penalty of each move
    _conjuncts: tuple[SequenceConstraint, ...] = ()  # the parts of an `&`
    _reifies: SequenceConstraint | None = None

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
        self._priced_engines = self._engines  # their graphs have the penalties too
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
        """The result for a sequence, whether it is allowed or not; a bool if the constraint has none.

        Gaps are passed over.
        """
        semantics = self._engine.evaluator.semantics
        return semantics.evaluation(run(semantics.machine, ordered(sequence, "the sequence"), 0, True))

    def penalty(self, sequence: Iterable[Any]) -> Any:
        """The total price of a sequence's violations: 0 with none, and `math.inf` if one is hard."""
        return total_of(self._faults(sequence))

    def violations(self, sequence: Iterable[Any]) -> list[Violation]:
        """Each piece of a sequence that is at fault, by position. Gaps are passed over."""
        found = [fault.violation for fault in self._faults(sequence)]
        return sorted(found, key=lambda violation: (violation.positions.start, violation.positions.stop))

    def locate(self, series: Any) -> list[Occurrence]:
        """Each valley or peak that the rule sees, in order. Gaps are passed over."""
        series = reusable(series, "the series")
        found = [
            located(part._find_turns, part._terms.history, series)
            for part in self._parts
            if part._find_turns is not None
        ]
        if not found:
            raise ValueError(f"{self} is no rule on valleys or peaks; for other patterns, use occurrences()")
        if len(found) == 1:
            return found[0]
        distinct = dict.fromkeys(occurrence for of_part in found for occurrence in of_part)
        return sorted(distinct, key=lambda occurrence: occurrence.apex.start)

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
        try:
            return filter_domains(chosen, self._semantics.read(lists), consistency)
        except TooLargeError:
            has_bounds = consistency == "domain" and (chosen.parts or self._semantics.machine.aggregator)
            with advising(f"{ADVICE} consistency='bounds'," if has_bounds else ADVICE):
                raise

    def graph(self, domains: DomainList, *, pruned: bool = True, plain: bool = False) -> Graph:
        """The unrolled graph, whose paths from source to sink are the solutions, one to one.

        With `pruned=False` it also has the nodes that lead nowhere, with `alive` false. With `plain=True`
        it has only attributes that GraphML and GEXF can hold. The edges of a soft rule have a `penalty`.
        """
        graph = solution_graph(self._priced_engine.semantics, self._read(domains), self.memory_limit, pruned)
        return plain_graph(graph) if flag(plain, "plain") else graph

    def count(self, domains: DomainList) -> int:
        """The exact number of solutions."""
        return self._counted(domains).count

    def distribution(self, sequence_domains: DomainList) -> dict[Any, int]:
        """For each result that `evaluate` can give, the number of sequences that give it."""
        lists = as_lists(sequence_domains, 0, self.memory_limit)
        return distribution(self._engine.evaluator, Domains(lists, 0, self._semantics.machine.kind, None))

    def value_counts(self, domains: DomainList) -> list[dict[Any, int]]:
        """For each variable, the number of solutions through each of its values."""
        return self._counted(domains).through_values()

    def solutions(
        self, domains: DomainList, *, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[Any, ...]]:
        """The solutions numbered `start` up to `stop`, lazily, in lexicographic order of the sequence."""
        start = natural(start, "start")
        stop = None if stop is None else natural(stop, "stop")
        return self._solutions(domains).slice(start, stop)

    def sample(
        self,
        domains: DomainList,
        k: int,
        *,
        seed: Any = None,
        costs: Iterable[Any] | None = None,
        temperature: Any = 1,
    ) -> list[tuple[Any, ...]]:
        """`k` independent solutions, each as likely as exp(-(cost + penalty) / temperature).

        With no costs and no penalties they are exactly uniform.
        """
        k, random, temperature = natural(k, "k"), seeded(seed), read_temperature(temperature)
        costing = self._costing(domains, costs)
        is_uniform = costs is None and self._priced is None
        return costing.sample_uniformly(k, random) if is_uniform else costing.sample(k, random, temperature)

    def marginals(
        self, domains: DomainList, costs: Iterable[Any] | None = None, *, temperature: Any = 1
    ) -> list[dict[Any, float]]:
        """For each variable, the chance of each of its values in a `sample`."""
        temperature = read_temperature(temperature)
        return self._costing(domains, costs).marginals(temperature)

    def cheapest(self, domains: DomainList, costs: Iterable[Any] | None = None) -> Costed | None:
        """The solution of least cost, with its penalties, or `None`.

        `costs` has an entry for each variable: the price of one unit of its value, a mapping from value
        to cost, a row for the values from 0 on, a function of the value, or `None`. `inf` rules a value out.
        """
        return self._costing(domains, costs).cheapest()

    def ranked(self, domains: DomainList, costs: Iterable[Any] | None = None) -> Iterator[Costed]:
        """Every solution, lazily, the cheapest first."""
        return self._costing(domains, costs).ranked()

    def least_costs(self, domains: DomainList, costs: Iterable[Any] | None = None) -> list[dict[Any, Any]]:
        """For each variable, the least cost of a solution through each value that is in one."""
        return self._costing(domains, costs).least_costs()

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
        return closest(self._priced_engine, series, values, loss, weights, penalty, progress)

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
        return fill(self._priced_engine, series, values, guess, loss, penalty, progress)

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
        if self._is_soft:
            raise ValueError(f"{self} is soft, so it has a penalty in place of a truth; reify the hard rule")
        reified = self._like(Reified(self._semantics), f"({self}).reified()")
        reified._reifies = self
        return reified

    def soft(self, price: Any = 1, *, under: Any = None, over: Any = None) -> SequenceConstraint:
        """The rule as a wish. A piece pays `under` for each unit that it lacks, and `over` for each too many.

        Both default to `price`, and `math.inf` keeps a side hard.
        """
        prices = read_prices(price, under, over)
        shown = [repr(price)] * (under is None or over is None)
        shown += [
            f"{side}={given!r}" for side, given in (("under", under), ("over", over)) if given is not None
        ]

        def softened(part: SequenceConstraint) -> SequenceConstraint:
            if part.result_variables:
                raise ValueError(f"{part} has a free result, so there is nothing to break; give it a result")
            return part._on_terms(replace(part._terms, prices=prices), f"{part}.soft({', '.join(shown)})")

        return self._by_parts(softened)

    def after(self, history: Iterable[Any]) -> SequenceConstraint:
        """The rule on `history + sequence`. Pieces that ended within the history are forgiven."""
        values = read_history(history)
        shown = repr(values) if len(values) <= 8 else f"[..., {repr(values[-8:])[1:]}"

        def continued(part: SequenceConstraint) -> SequenceConstraint:
            if part._reifies is not None:
                return part._reifies.after(values).reified()
            return part._on_terms(part._terms.after(values, repr(part)), f"{part}.after({shown})")

        return self._by_parts(continued)

    def named(self, text: str) -> SequenceConstraint:
        """The same rule, called so in every message, violation and conflict."""
        if not isinstance(text, str) or not text.strip():
            raise (ValueError if isinstance(text, str) else TypeError)(
                f"a rule's name must be some text, not {text!r:.60}"
            )
        renamed = self._like(self._semantics, text, self._priced)
        renamed._is_named = True
        renamed._conjuncts = tuple(part.named(text) for part in self._conjuncts)
        renamed._reifies = self._reifies
        renamed._find_turns = self._find_turns
        if not self._conjuncts:
            renamed._terms = self._terms
        return renamed

    def __and__(self, other: SequenceConstraint) -> SequenceConstraint:
        """Both on one sequence: the weaker consistency, the lower limit, and networkx if either has it."""
        if not isinstance(other, SequenceConstraint):
            return NotImplemented
        both = SequenceConstraint(
            Conjunction([self._semantics, other._semantics]),
            f"{self} & {other}",
            consistency=max(self.consistency, other.consistency, key=CONSISTENCIES.index),
            engine=max(self.engine, other.engine, key=ENGINES.index),
            memory_limit=min(self.memory_limit, other.memory_limit),
        )
        both._conjuncts = *self._parts, *other._parts
        if self._priced or other._priced:
            both._price(Conjunction([self._priced_engine.semantics, other._priced_engine.semantics]))
        return both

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

    def _pieces(self) -> Pieces:
        """What the rule measures. Unless its class says otherwise, that is the whole sequence."""
        semantics = self._semantics
        return Whole(semantics, self._noun) if isinstance(semantics, Single) else NoPieces(semantics)

    @cached_property
    def _terms(self) -> Terms:
        """A rule whose pieces hold a user's labels sets this at once, so that copies keep to those."""
        return Terms(self._pieces())

    @property
    def _parts(self) -> tuple[SequenceConstraint, ...]:
        return self._conjuncts or (self,)

    @property
    def _is_soft(self) -> bool:
        return self._priced is not None or not all(part._terms.prices.is_hard for part in self._parts)

    @property
    def _has_penalty(self) -> bool:
        """Whether it has prices, or `soft` was called on a part of it with infinite ones."""
        return self._priced is not None or any(part._terms.prices.are_given for part in self._parts)

    @property
    def _priced(self) -> Semantics | None:
        """Its semantics with the penalties, if it has any."""
        return None if self._priced_engines is self._engines else self._priced_engine.semantics

    def _price(self, priced: Semantics) -> None:
        self._priced_engines = {name: GraphEngine(name, priced, self.memory_limit) for name in ENGINES}

    def _like(self, semantics: Semantics, label: str, priced: Semantics | None = None) -> SequenceConstraint:
        """Another constraint with the same options."""
        made = SequenceConstraint(
            semantics, label, consistency=self.consistency, engine=self.engine, memory_limit=self.memory_limit
        )
        if priced is not None:
            made._price(priced)
        return made

    def _on_terms(self, terms: Terms, label: str) -> SequenceConstraint:
        made = self._like(terms.hard_semantics(), label, terms.priced_semantics())
        made._terms = terms
        made._find_turns = self._find_turns
        return made

    def _by_parts(self, derive: Callable[[SequenceConstraint], SequenceConstraint]) -> SequenceConstraint:
        """The conjunction of what is derived from each part. All keep their names."""
        parts = [derive(part).named(repr(part)) if part._is_named else derive(part) for part in self._parts]
        whole = reduce(and_, parts)
        return whole.named(repr(self)) if self._is_named and self._conjuncts else whole

    def _faults(self, sequence: Iterable[Any]) -> list[Fault]:
        sequence = reusable(sequence, "the sequence")
        return [fault for part in self._parts for fault in part._terms.faults(part, sequence)]

    def _exact_penalty(self, sequence: list[Any]) -> Any:
        """What its soft parts charge for a sequence that is a solution."""
        soft = (part for part in self._parts if part._priced)
        paid = sum(fault.penalty for part in soft for fault in part._terms.faults(part, sequence))
        return paid + (len(sequence) + 1) * sum(part._lift for part in self._parts)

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

    def _counted(self, domains: DomainList) -> Solutions:
        return counted_solutions(self._engine, self._read(domains))

    def _costing(self, domains: DomainList, costs: Iterable[Any] | None) -> Costing:
        check_aligned({"the domains": domains, "the costs": costs})
        return Costing(self._priced_engine, self._lists(domains), costs)

    @property
    def _engine(self) -> GraphEngine:
        return self._engines[self.engine]

    @property
    def _priced_engine(self) -> GraphEngine:
        return self._priced_engines[self.engine]


def is_ours(constraint: object) -> bool:
    """Whether it is one of our constraints. A subclass that answers calls in its own way is the user's."""
    return (
        isinstance(constraint, SequenceConstraint)
        and type(constraint).__call__ is SequenceConstraint.__call__
    )


def seeded(seed: Any) -> Random:
    return Random(index(seed) if hasattr(seed, "__index__") else seed)
