"""Reading each constraint for its meaning, and adding the best propagator for that to the network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

from propagators.automata.semantics import Model
from propagators.constraints.arithmetic import Arithmetic
from propagators.constraints.base import SequenceConstraint, is_ours
from propagators.constraints.hiding import whole_copy
from propagators.constraints.host_propagators import Entry, HostDomains
from propagators.constraints.meanings import AllDifferent, AllEqual, function_of
from propagators.kernel.planning import Purpose
from propagators.mdd.diagram import Diagram
from propagators.model.sums import whole_sum
from propagators.operations.engines import ScopeEngine
from propagators.operations.filtering import holds
from propagators.solver.compile.tabulating import tabulated
from propagators.solver.diagrams.sources import Room, of_sequence, of_sum, of_table
from propagators.solver.engine.propagation import Network, Propagator
from propagators.solver.goals import Goal
from propagators.solver.merging import is_exact_on_kernel
from propagators.solver.propagators.all_different import Different
from propagators.solver.propagators.forward_checking import Function
from propagators.solver.propagators.hosted import Hosted, HostView
from propagators.solver.propagators.linear import Linear
from propagators.solver.propagators.mdd import DiagramFilter
from propagators.solver.twins import are_distinct
from propagators.support.budget import DEFAULT_MEMORY_LIMIT
from propagators.support.limits import TooLargeError, breathing


class Poster:
    """The methods that post return false once there can be no solution."""

    def __init__(
        self, network: Network, domains: HostDomains, with_twins: set[Any], goal: Goal, room: Room
    ) -> None:
        self.network, self.store, self.goal, self.room = network, network.store, goal, room
        self.domains, self.with_twins = domains, with_twins
        self.numbers = {name: number for number, name in enumerate(domains)}
        self.values = dict(zip(domains, self.store.values))
        self.results: set[int] = set()  # the variables that others decide
        self.places: dict[int, int] = {}  # of the variables in sequences
        self.on_kernel: dict[Propagator, tuple[SequenceConstraint, ScopeEngine]] = {}  # to be read off there
        self.is_cramped = False  # whether more room would have made another diagram

    @cached_property
    def view(self) -> HostView:
        return HostView(self.store, {name: whole_copy(own) for name, own in breathing(self.domains.items())})

    def post_all(self, entries: list[Entry], tabulates_all: bool) -> bool:
        """In their order, so that each is narrowed, and guarded, by those before it."""
        uses = Counter(name for _, scope in entries for name in scope)
        for constraint, scope in breathing(entries):
            for name in scope[constraint.result_variables :] if is_ours(constraint) else ():
                self.places.setdefault(self.numbers[name], len(self.places))
        for constraint, scope in breathing(entries):
            variables = [self.numbers[name] for name in scope]
            if is_ours(constraint):
                is_alone = all(uses[name] == 1 for name in scope)
                may_hold = self._sequence(constraint, scope, variables, is_alone)
            elif isinstance(constraint, Arithmetic):
                may_hold = self._arithmetic(constraint, scope, variables)
            elif (function := function_of(constraint)) is not None:
                may_hold = self._function(function, variables, tabulates_all)
            elif isinstance(constraint, AllDifferent) and self._are_plain(variables):
                may_hold = self._add(Different(self.store, variables))
            else:
                is_known = isinstance(constraint, (AllDifferent, AllEqual))
                revise = partial(constraint, scope)
                may_hold = self._add(Hosted(self.network, variables, self.view, revise, is_ours=is_known))
            if not may_hold:
                return False
        return True

    def _sequence(
        self, constraint: SequenceConstraint, scope: list[Any], variables: list[int], is_alone: bool
    ) -> bool:
        """One that stands alone stays with the kernel, which takes far wider domains."""
        self.results.update(variables[: constraint.result_variables])
        may_read = self.goal is not Goal.BRANCH and self.with_twins.isdisjoint(scope)
        if may_read and is_exact_on_kernel(constraint) and not is_alone:
            model, limit = constraint._model, constraint.memory_limit
            is_ring = any(implied.seam for implied in model.implied)
            # A ring's diagram must remember how it began, which pays only if it may be read off.
            if not is_ring or self.goal not in (Goal.FIRST, Goal.BEST):
                with suppress(TooLargeError):
                    return self._diagram(of_sequence(model, variables, self.store, self.room, limit), limit)
            if is_ring:
                with suppress(TooLargeError):
                    return self._ring(model, variables, limit)
            self.is_cramped = True
        revise, is_exact, engine = constraint._post(scope, self.values)
        if engine is not None and may_read and self.goal is Goal.FIRST:
            may_read = engine.graph(Purpose.FILTER, engine.root).has_paths
        hosted = Hosted(
            self.network,
            variables,
            self.view,
            revise,
            is_ours=True,
            settles=engine is not None,
            is_exact=is_exact,
            is_readable=may_read and engine is not None,
        )
        if engine is not None:
            self.on_kernel[hosted] = constraint, engine
        return self._add(hosted)

    def _ring(self, model: Model, variables: list[int], limit: int) -> bool:
        """The path and the seam do the filtering, and a last check is for rings too short for those."""
        parts = [
            of_sequence(implied.model, [variables[at] for at in positions], self.store, self.room, limit)
            for implied in model.implied
            for positions in implied.parts(len(variables))
        ]
        check = Function(self.network, variables, lambda *values: holds(model, list(values)))
        return all(self._diagram(part, limit) for part in parts) and self._add(check)

    def _arithmetic(self, constraint: Arithmetic, scope: list[Any], variables: list[int]) -> bool:
        whole = whole_sum(constraint, self.values)
        if whole is None:
            revise, settles = partial(constraint, scope), constraint.exact
            return self._add(
                Hosted(self.network, variables, self.view, revise, is_ours=True, settles=settles)
            )
        if constraint.relation == "==" and len(constraint.terms) > constraint.count:
            self.results.add(self.numbers[constraint.terms[-1].variable])
        amounts = {self.numbers[name]: own for name, own in whole.amounts.items()}
        bounds = Linear(self.store, amounts, whole.least, whole.most)
        if not self._add(bounds):
            return False
        if bounds.free() > 1:
            with suppress(TooLargeError):
                diagram = of_sum(
                    amounts, range(whole.least, whole.most + 1).__contains__, self.store, self.room
                )
                self.network.retire(bounds)
                return self._diagram(diagram)
            self.is_cramped = True
        return True

    def _function(self, function: Callable[..., Any], scope: list[int], tabulates_all: bool) -> bool:
        """A table filters more strongly and joins in products and beliefs, but calls it on every row."""
        if tabulates_all or (self.places and any(variable in self.places for variable in scope)):
            last = len(self.places)
            variables = sorted(set(scope), key=lambda variable: self.places.get(variable, last + variable))
            rows = tabulated(function, scope, variables, self.network)
            if rows is not None:
                with suppress(TooLargeError):
                    return self._diagram(of_table(variables, rows, self.store, self.room))
        return self._add(Function(self.network, scope, function))

    def _are_plain(self, variables: list[int]) -> bool:
        return are_distinct(variables) and all(are_distinct(self.store.values[one]) for one in variables)

    def _diagram(self, diagram: Diagram, memory_limit: int = DEFAULT_MEMORY_LIMIT) -> bool:
        return bool(diagram.edges) and self._add(DiagramFilter(self.store, diagram, memory_limit))

    def _add(self, propagator: Propagator) -> bool:
        self.network.add(propagator)
        return self.network.propagate()
