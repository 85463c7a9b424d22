"""Giving each constraint of a model the best propagator that fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property, partial

from propagators.automata.semantics import Semantics
from propagators.host.calls.revising import post_rule
from propagators.kernel.planning import Purpose
from propagators.mdd.building import of_moves, of_sequence, of_sum, of_table
from propagators.mdd.diagram import MDD
from propagators.model.model import (
    AllDifferent,
    Linear,
    ModelConstraint,
    Numeric,
    OnSequence,
    Opaque,
    Predicate,
    RunningSum,
)
from propagators.model.sums import WholeSum, whole_sum
from propagators.model.values import are_distinct
from propagators.operations.filtering import holds
from propagators.problems.report import GraphRecord
from propagators.solver.compile.space import BoundedSum, OnKernel, Space, Unpriced
from propagators.solver.compile.tabulating import NoTableError, tabulated
from propagators.solver.propagators.all_different import AllDifferentPropagator
from propagators.solver.propagators.forward_checking import PredicatePropagator
from propagators.solver.propagators.hosted import HostedPropagator, HostView
from propagators.solver.propagators.linear import LinearPropagator
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, interruptible


class Poster:
    """Adds propagators to a space. The methods that post return false once there can be no solution."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.store = space.store
        self.goal = space.goal

    @cached_property
    def view(self) -> HostView:
        model = self.space.model
        return HostView(self.store, {name: model.host_domain(name) for name in interruptible(model.domains)})

    def post_all(self, constraints: Sequence[ModelConstraint]) -> bool:
        """Post them in their order, so that each is narrowed, and guarded, by those before it."""
        numbers, places = self.space.numbers, self.space.places
        sequences = [constraint for constraint in constraints if isinstance(constraint, OnSequence)]
        for sequence in interruptible(sequences):
            for name in sequence.sequence:
                places.setdefault(numbers[name], len(places))
        uses = Counter(name for constraint in constraints for name in constraint.scope) if sequences else {}
        for constraint in interruptible(constraints):
            variables = [numbers[name] for name in constraint.scope]
            if isinstance(constraint, RunningSum):
                may_hold = self._running_sum(constraint, variables)
            elif isinstance(constraint, Predicate):
                may_hold = self._predicate(constraint, variables)
            elif isinstance(constraint, OnSequence):
                is_alone = all(uses[name] == 1 for name in constraint.scope)
                may_hold = self._sequence(constraint, variables, is_alone)
            elif isinstance(constraint, Linear) and (
                whole := whole_sum(constraint.arithmetic, self.space.model.domains)
            ):
                may_hold = self._sum(constraint, whole)
            elif isinstance(constraint, AllDifferent) and self._are_plain(variables):
                may_hold = self.space.add(AllDifferentPropagator(self.store, variables))
            else:
                may_hold = self._hosted(constraint, variables)
            if not may_hold:
                return False
        return True

    def _sequence(self, constraint: OnSequence, variables: list[int], is_alone: bool) -> bool:
        """Post an MDD. One that stands alone stays with its own engine, which takes far wider domains."""
        self.space.results.update(variables[: len(constraint.results)])
        may_read = self.goal.reads_graphs and self.space.model.twins.isdisjoint(constraint.scope)
        if may_read and constraint.is_exact_on_kernel and not is_alone:
            if self._is_priced(constraint) and constraint.sequence:
                return self._soft(constraint, variables)
            semantics, memory_limit = constraint.rule.semantics, constraint.rule.memory_limit
            is_ring = any(implied.seam for implied in semantics.implied)
            # A ring's MDD must remember how it began, which pays only if it may be read off.
            if not (is_ring and self.goal.wants_one):
                with self._or_else(constraint, "its path and its seam" if is_ring else "the kernel"):
                    mdd = of_sequence(semantics, variables, self.store, self.space.limits, memory_limit)
                    return self._mdd(constraint, mdd, memory_limit)
            if is_ring:
                with self._or_else(constraint, "the kernel"):
                    return self._ring(constraint, variables)
            self.space.is_cramped = True
        return self._on_own_engine(constraint, variables, may_read)

    def _is_priced(self, constraint: OnSequence) -> bool:
        return self.goal.has_costs and constraint.rule.priced is not None

    def _soft(self, constraint: OnSequence, variables: list[int]) -> bool:
        """Post MDDs with penalties. Each part of an `&` gets its own, and conjoining joins what fits."""
        if len(parts := constraint.parts()) > 1:
            return all(
                self._sequence(part, [self.space.numbers[name] for name in part.scope], False)
                for part in parts
            )
        memory_limit = constraint.rule.memory_limit
        with self._or_else(constraint, "its penalty at leaves"):
            mdds = self._priced_mdds(constraint.rule.priced_engine.semantics, variables, memory_limit)
            return all(self._mdd(constraint, mdd, memory_limit) for mdd in mdds)
        return self._on_own_engine(constraint, variables, True)

    def _priced_mdds(self, semantics: Semantics, variables: list[int], memory_limit: int) -> list[MDD]:
        """Its one MDD if that is small; else those of what it implies, or else a large one."""
        with suppress(TooLargeError):
            quick = min(self.space.parameters.quick_limits, self.space.limits)
            return [of_sequence(semantics, variables, self.store, quick, memory_limit)]
        if not semantics.implied:
            return [of_sequence(semantics, variables, self.store, self.space.limits, memory_limit)]
        return [
            mdd
            for implied in semantics.implied
            for positions in implied.parts(len(variables))
            for mdd in self._priced_mdds(implied.semantics, [variables[at] for at in positions], memory_limit)
        ]

    def _ring(self, constraint: OnSequence, variables: list[int]) -> bool:
        """Post MDDs for the path and the seam, and a last check for rings that are too short for those."""
        semantics, memory_limit = constraint.rule.semantics, constraint.rule.memory_limit
        parts = [
            of_sequence(
                implied.semantics,
                [variables[at] for at in positions],
                self.store,
                self.space.limits,
                memory_limit,
            )
            for implied in semantics.implied
            for positions in implied.parts(len(variables))
        ]
        check = PredicatePropagator(
            self.space.engine, variables, lambda *values: holds(semantics, list(values))
        )
        return all(self._mdd(constraint, part, memory_limit) for part in parts) and self.space.add(check)

    def _on_own_engine(self, constraint: OnSequence, variables: list[int], may_read: bool) -> bool:
        """Post the propagator that the constraint has under the host's solvers."""
        revise, is_exact, graphs = post_rule(
            constraint.rule, list(constraint.scope), self.space.model.domains
        )
        origins = self.space.mention(constraint)
        if graphs is not None:
            graph = graphs.graph(Purpose.FILTER, graphs.root)
            step = "built" if len(origins) == 1 else "conjoined"
            self.space.report.graphs.append(
                GraphRecord(step, origins, graph.form, len(variables), graph.nodes, graph.size)
            )
            may_read = may_read and (graph.has_paths or not self.goal.stops_at_first)
        elif constraint.rule.consistency == "domain" and constraint.sequence:
            self.space.fall_back(origins, "weaker filtering", "it has no exact graph within its memory limit")
        hosted = HostedPropagator(
            self.space.engine,
            variables,
            self.view,
            revise,
            is_ours=True,
            settles=graphs is not None,
            is_exact=is_exact,
            is_readable=may_read and graphs is not None,
        )
        if graphs is not None:
            self.space.on_kernel[hosted] = OnKernel(constraint.rule, graphs)
            self.space.origins[hosted] = origins
        if self._is_priced(constraint):
            self.space.unpriced.append(
                Unpriced(constraint.rule, variables[len(constraint.results) :], hosted)
            )
        return self.space.add(hosted)

    def _sum(self, constraint: Linear, whole: WholeSum) -> bool:
        """Filter by bounds first, which makes the MDD smaller, and keep to that if the MDD does not fit."""
        space, arithmetic = self.space, constraint.arithmetic
        if arithmetic.relation == "==" and len(arithmetic.terms) > arithmetic.count:
            space.results.add(space.numbers[arithmetic.terms[-1].variable])
        amounts = {space.numbers[name]: by_value for name, by_value in whole.amounts.items()}
        bounds = LinearPropagator(self.store, amounts, whole.least, whole.most)
        if not space.add(bounds):
            return False
        if bounds.free() > 1:
            with self._or_else(constraint, "bounds"):
                mdd = of_sum(
                    amounts, range(whole.least, whole.most + 1).__contains__, self.store, space.limits
                )
                space.engine.subsume(bounds)
                return self._mdd(constraint, mdd)
            space.is_cramped = True
            space.bounded_sums.append(BoundedSum(amounts, whole.least, whole.most))
        return True

    def _running_sum(self, constraint: RunningSum, variables: list[int]) -> bool:
        with self._or_else(constraint, "forward checking"):
            return self._mdd(constraint, of_moves(variables, constraint.moves, self.store, self.space.limits))
        self.space.is_cramped = True
        return self.space.add(PredicatePropagator(self.space.engine, variables, constraint.function))

    def _predicate(self, constraint: Predicate, scope: list[int]) -> bool:
        """Post a table where that pays: it filters more and can be conjoined, but costs a call a row."""
        space, places = self.space, self.space.places
        may_pay = self.goal.tabulates_all or (places and any(variable in places for variable in scope))
        if may_pay and len(space.free(set(scope))) > 1:
            variables = sorted(set(scope), key=lambda variable: places.get(variable, len(places) + variable))
            with self._or_else(constraint, "forward checking"):
                most_rows = space.parameters.most_tabulated_rows
                rows = tabulated(constraint.function, scope, variables, space.engine, most_rows)
                return self._mdd(constraint, of_table(variables, rows, self.store, space.limits))
        return space.add(PredicatePropagator(space.engine, scope, constraint.function))

    def _hosted(self, constraint: ModelConstraint, variables: list[int]) -> bool:
        """Call its checker, as the host's solvers would."""
        if isinstance(constraint, (Linear, AllDifferent)):
            reason = "its values have no form in machine words"
            self.space.fall_back(self.space.mention(constraint), "calls in Python", reason)
        hosted = HostedPropagator(
            self.space.engine,
            variables,
            self.view,
            partial(constraint.checker, list(constraint.scope)),
            is_ours=not isinstance(constraint, Opaque),
            settles=isinstance(constraint, Numeric) and constraint.arithmetic.exact,
        )
        return self.space.add(hosted)

    def _are_plain(self, variables: list[int]) -> bool:
        """Whether no variable comes twice, and none has equal or unhashable values."""
        return are_distinct(variables) and all(
            are_distinct(self.store.values[variable]) for variable in variables
        )

    def _mdd(self, constraint: ModelConstraint, mdd: MDD, memory_limit: int = DEFAULT_MEMORY_LIMIT) -> bool:
        return self.space.add_mdd(mdd, "built", self.space.mention(constraint), memory_limit)

    @contextmanager
    def _or_else(self, constraint: ModelConstraint, instead: str) -> Iterator[None]:
        """Give up what is tried inside if it does not fit, and report what is done `instead`."""
        try:
            yield
        except (TooLargeError, NoTableError) as error:
            self.space.fall_back(self.space.mention(constraint), instead, error)
