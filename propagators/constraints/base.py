"""The base class of every constraint in this library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import prod
from operator import index
from typing import TYPE_CHECKING, Any

from glue import GlueMatrix, Half
from propagators.automata.halves import half_of
from propagators.automata.semantics import Semantics
from propagators.automata.stepper import run
from propagators.graphs.layers import solution_graph
from propagators.graphs.plain import plain_graph
from propagators.host.protocol import HostedRule, rule_of
from propagators.inputs.domains import Domains
from propagators.inputs.float_costs import read_temperature
from propagators.inputs.losses import Loss
from propagators.inputs.sequences import as_lists, in_scope_order, ordered
from propagators.inputs.series import reusable
from propagators.inputs.values import flag, natural, one_of, seeded
from propagators.operations.cheapest import Costed
from propagators.operations.engines import ENGINES
from propagators.operations.explanations import Explanation, explain_removal
from propagators.operations.filtering import filter_domains, holds, read_consistency
from propagators.operations.fitting import closest, fill
from propagators.operations.probes import Probe
from propagators.operations.properties import Verdict, read_values
from propagators.operations.solutions import counted_solutions, distribution, solutions
from propagators.rules import combining
from propagators.rules.rule import DomainList, Rule
from propagators.sets.of_rules import relation_of_rule, soft_parts
from propagators.sets.solution_set import SolutionSet
from propagators.soft.pieces import Pieces
from propagators.soft.prices import read_prices
from propagators.soft.terms import Fault, Terms, read_history, total_of
from propagators.soft.turns import Occurrence, TurnFinder, located
from propagators.soft.violation import Violation
from propagators.support.budget import ADVICE, DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, advising
from propagators.support.progress import Progress

if TYPE_CHECKING:
    from propagators.graphs.layers import Graph


class SequenceConstraint(HostedRule):
    """A constraint on the shape of a sequence. Its scope is its result variables, then the sequence."""

    _noun = "the result"  # what a violation calls it
    _find_turns: TurnFinder | None = None  # for a rule on valleys or peaks
    _conjuncts: tuple[SequenceConstraint, ...] = ()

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
        self._rule = Rule(
            model,
            label,
            read_consistency(consistency, model, label),
            one_of(engine, ENGINES, "engine"),
            natural(memory_limit, "memory_limit"),
            combining.plain_terms(model, self._noun),
            find_turns=self._find_turns,
        )

    @property
    def consistency(self) -> str:
        """The strength with which it filters by default."""
        return self._rule.consistency

    @property
    def engine(self) -> str:
        """The name of the engine that it uses by default."""
        return self._rule.engine_name

    @property
    def memory_limit(self) -> int:
        """The most bytes that one piece of work may take."""
        return self._rule.memory_limit

    @property
    def result_variables(self) -> int:
        """The number of variables in the scope that come before the sequence."""
        return self._semantics.arity

    @property
    def glue(self) -> GlueMatrix | None:
        """The glue matrix, or `None` where suffixes come from a backward sweep."""
        return self._semantics.machine.glue

    def prefix(self, values: Iterable[Any]) -> Half | None:
        """Return where the automaton stands after these first values, or `None` if it rejects them."""
        return half_of(self._semantics.machine, values, is_suffix=False)

    def suffix(self, values: Iterable[Any]) -> Half | None:
        """Return where the reverse automaton stands once it has read these last values backward."""
        return half_of(self._semantics.machine, values, is_suffix=True)

    def holds(self, values: Iterable[Any]) -> bool:
        """Whether these values, in scope order, are a solution."""
        return holds(self._semantics, in_scope_order(values, self._semantics.arity, "the values"))

    def evaluate(self, sequence: Iterable[Any]) -> Any:
        """The result for a sequence, whether it is allowed or not; a bool if the constraint has none.

        Gaps are passed over.
        """
        semantics = self._rule.engine.evaluator.semantics
        return semantics.evaluation(run(semantics.machine, ordered(sequence, "the sequence"), 0, True))

    def penalty(self, sequence: Iterable[Any]) -> Any:
        """The total price of a sequence's violations: 0 with none, and `math.inf` if one is hard."""
        return total_of(self._faults(sequence))

    def violations(self, sequence: Iterable[Any]) -> list[Violation]:
        """Return each piece of a sequence that is at fault, by position. Gaps are passed over."""
        found = [fault.violation for fault in self._faults(sequence)]
        return sorted(found, key=lambda violation: (violation.positions.start, violation.positions.stop))

    def locate(self, series: Any) -> list[Occurrence]:
        """Return each valley or peak that the rule sees, in order. Gaps are passed over."""
        series = reusable(series, "the series")
        found = [
            located(part.find_turns, part.terms.history, series)
            for part in self._rule.parts
            if part.find_turns is not None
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

        `consistency` and `engine` default to the constraint's own. All but "domain" may keep more values.
        """
        given = self.consistency if consistency is None else consistency
        consistency = read_consistency(given, self._semantics, self._rule.label)
        chosen = (
            self._rule.engine if engine is None else self._rule.engines[one_of(engine, ENGINES, "engine")]
        )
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
        graph = solution_graph(
            self._rule.priced_engine.semantics, self._rule.read(domains), self.memory_limit, pruned
        )
        return plain_graph(graph) if flag(plain, "plain") else graph

    def count(self, domains: DomainList) -> int:
        """The exact number of solutions."""
        return counted_solutions(self._rule.engine, self._rule.read(domains)).count

    def distribution(self, sequence_domains: DomainList) -> dict[Any, int]:
        """Return, for each result that `evaluate` can give, the number of sequences that give it."""
        lists = as_lists(sequence_domains, 0, self.memory_limit)
        return distribution(
            self._rule.engine.evaluator, Domains(lists, 0, self._semantics.machine.kind, None)
        )

    def density(self, domains: DomainList) -> Fraction:
        """Return the share of all assignments that are solutions."""
        read = self._rule.read(domains)
        if read.has_empty:
            raise ValueError("a domain is empty, so there is no assignment to take a share of")
        assignments = prod(map(len, (*read.results, *read.items)))
        return Fraction(counted_solutions(self._rule.engine, read).count, assignments)

    def value_counts(self, domains: DomainList) -> list[dict[Any, int]]:
        """Return, for each variable, the number of solutions through each of its values."""
        return counted_solutions(self._rule.engine, self._rule.read(domains)).through_values()

    def solutions(
        self, domains: DomainList, *, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[Any, ...]]:
        """The solutions numbered `start` up to `stop`, lazily, in lexicographic order of the sequence."""
        start = natural(start, "start")
        stop = None if stop is None else natural(stop, "stop")
        return solutions(self._rule.engine, self._rule.read(domains)).slice(start, stop)

    def solution_set(self, domains: DomainList) -> SolutionSet:
        """Return all solutions as one object, in the order of `solutions`, with positions for variables."""
        relation = relation_of_rule(self._rule, self._rule.lists(domains))
        return SolutionSet(relation, soft_parts(self._rule, relation.names))

    def sample(
        self,
        domains: DomainList,
        k: int,
        *,
        seed: Any = None,
        costs: Iterable[Any] | None = None,
        temperature: Any = 1,
    ) -> list[tuple[Any, ...]]:
        """Draw `k` independent solutions, each as likely as exp(-(cost + penalty) / temperature).

        With no costs and no penalties they are exactly uniform.
        """
        k, random, temperature = natural(k, "k"), seeded(seed), read_temperature(temperature)
        costing = self._rule.costing(domains, costs)
        is_uniform = costs is None and self._rule.priced is None
        return costing.sample_uniformly(k, random) if is_uniform else costing.sample(k, random, temperature)

    def marginals(
        self, domains: DomainList, costs: Iterable[Any] | None = None, *, temperature: Any = 1
    ) -> list[dict[Any, float]]:
        """Return, for each variable, the chance of each of its values in a `sample`."""
        temperature = read_temperature(temperature)
        return self._rule.costing(domains, costs).marginals(temperature)

    def cheapest(self, domains: DomainList, costs: Iterable[Any] | None = None) -> Costed | None:
        """The solution of least cost, with its penalties, or `None`.

        `costs` has an entry for each variable: the price of one unit of its value, a mapping from value
        to cost, a row for the values from 0 on, a function of the value, or `None`. `inf` rules a value out.
        """
        return self._rule.costing(domains, costs).cheapest()

    def ranked(self, domains: DomainList, costs: Iterable[Any] | None = None) -> Iterator[Costed]:
        """Yield every solution, lazily, the cheapest first."""
        return self._rule.costing(domains, costs).ranked()

    def least_costs(self, domains: DomainList, costs: Iterable[Any] | None = None) -> list[dict[Any, Any]]:
        """Return, for each variable, the least cost of a solution through each value that is in one."""
        return self._rule.costing(domains, costs).least_costs()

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
        return closest(self._rule.priced_engine, series, values, loss, weights, penalty, progress)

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
        return fill(self._rule.priced_engine, series, values, guess, loss, penalty, progress)

    def explain(self, domains: DomainList, position: int, value: Any) -> Explanation:
        """Why `value` stays in the domain at `position` of the scope, or why it goes."""
        lists = self._rule.lists(domains)
        if not -len(lists) <= index(position) < len(lists):
            raise IndexError(f"position {position} is outside a scope of {len(lists)} variables")
        position %= len(lists)
        if value not in lists[position]:
            raise ValueError(f"{value!r} is not in the domain of variable {position}")
        self._semantics.read(lists)
        lists[position] = [value]
        narrowed = self._semantics.read(lists)
        for witness in solutions(self._rule.engine, narrowed).slice(0, 1):
            return Explanation(position, value, "supported", witness)
        return explain_removal(self._semantics, narrowed, position, value, self.memory_limit)

    def probe(self, sequence: Iterable[Any]) -> Probe:
        """Prepare to ask what `evaluate` would give with any one value changed."""
        return Probe(self._rule.engine.evaluator.semantics, ordered(sequence, "the sequence"))

    def dfa(self, values: Iterable[Any]) -> tuple[list[tuple[int, Any, int]], int, list[int]]:
        """Return the minimal automaton over some values, as its transitions, start and accepting states."""
        return self._rule.language(read_values(values)).as_given()

    def implies(self, other: SequenceConstraint, values: Iterable[Any]) -> Verdict:
        """Decide whether every solution over some values, of any length from 1, is one of another rule."""
        if not isinstance(other, SequenceConstraint):
            raise TypeError(f"expected a constraint of this library, not {other!r:.60}")
        listed = read_values(values)
        return self._rule.language(listed).implies(rule_of(other).language(listed))

    def properties(self, values: Iterable[Any]) -> dict[str, Verdict]:
        """Decide, for every length, whether the rule is reversible, translatable and contractible."""
        return self._rule.language(read_values(values)).properties()

    def reified(self) -> SequenceConstraint:
        """The constraint with a 0/1 variable first in its scope, which says whether this one holds."""
        return wrapped(combining.reified(self._rule))

    def soft(self, price: Any = 1, *, under: Any = None, over: Any = None) -> SequenceConstraint:
        """The rule as a wish. A piece pays `under` for each unit that it lacks, and `over` for each too many.

        Both default to `price`, and `math.inf` keeps a side hard.
        """
        prices = read_prices(price, under, over)
        shown = [repr(price)] * (under is None or over is None)
        shown += [
            f"{side}={given!r}" for side, given in (("under", under), ("over", over)) if given is not None
        ]
        return wrapped(combining.softened(self._rule, prices, ", ".join(shown)))

    def after(self, history: Iterable[Any]) -> SequenceConstraint:
        """The rule on `history + sequence`. Pieces that ended within the history are forgiven."""
        return wrapped(combining.continued(self._rule, read_history(history)))

    def named(self, text: str) -> SequenceConstraint:
        """Return the same rule, called so in every message, violation and conflict."""
        return wrapped(combining.named(self._rule, checked_name(text)))

    def __and__(self, other: SequenceConstraint) -> SequenceConstraint:
        """Join two constraints on one sequence.

        The result has the weaker consistency, the lower memory limit, and networkx if either has it.
        """
        if not isinstance(other, SequenceConstraint):
            return NotImplemented
        return wrapped(combining.conjunction(self._rule, rule_of(other)), (*parts_of(self), *parts_of(other)))

    def __repr__(self) -> str:
        return self._rule.label

    def _declare(self, pieces: Pieces) -> None:
        """Say, in a subclass's `__init__`, what the rule measures if that is not the whole sequence."""
        terms = Terms(pieces)
        self._rule = replace(self._rule, terms=terms, priced=terms.priced_semantics())

    @property
    def _semantics(self) -> Semantics:
        return self._rule.semantics

    def _faults(self, sequence: Iterable[Any]) -> list[Fault]:
        sequence = reusable(sequence, "the sequence")
        return [fault for part in parts_of(self) for fault in rule_of(part).terms.faults(part, sequence)]


def checked_name(text: str) -> str:
    if not isinstance(text, str) or not text.strip():
        raise (ValueError if isinstance(text, str) else TypeError)(
            f"a rule's name must be some text, not {text!r:.60}"
        )
    return text


def wrapped(rule: Rule, conjuncts: tuple[SequenceConstraint, ...] = ()) -> SequenceConstraint:
    """Return a constraint for a rule. `conjuncts` are those of its parts, if users hold them already."""
    constraint = SequenceConstraint.__new__(SequenceConstraint)
    vars(constraint).update(_rule=rule, _conjuncts=conjuncts or tuple(map(wrapped, rule.conjuncts)))
    return constraint


def parts_of(constraint: SequenceConstraint) -> tuple[SequenceConstraint, ...]:
    """Return the sides of an `&`, or else the constraint itself. A violation names one of these."""
    return constraint._conjuncts or (constraint,)  # noqa: SLF001
