"""A `Space`: the store and the propagators of one model, and what else compiling has learnt of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx

from propagators.mdd.diagram import MDD
from propagators.model.model import Model, ModelConstraint, Name, Origins
from propagators.operations.engines import ScopeEngine
from propagators.problems.goals import Goal
from propagators.problems.report import Fallback, GraphRecord, Report
from propagators.rules.rule import Rule
from propagators.solver.compile.count_groups import CountGroup
from propagators.solver.engine.propagation import PropagationEngine, Propagator
from propagators.solver.engine.store import Store
from propagators.solver.parameters import Parameters
from propagators.solver.propagators.hosted import HostView
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.budget import DEFAULT_MEMORY_LIMIT, ProblemMemory
from propagators.support.limits import interruptible
from propagators.support.work_clock import WorkClock

_WORK_PER_LAYER, _WORK_PER_EDGE = 20_000, 50  # of making an MDD and its propagator


class OnKernel(NamedTuple):
    """A constraint whose solutions can be read off its own engine's graphs."""

    rule: Rule
    graphs: ScopeEngine
    scope: list[int]  # where its propagator has each variable only once


class Unpriced(NamedTuple):
    """A soft rule with no MDD. Its propagator sees only its hard sides; its penalties are met at leaves."""

    rule: Rule
    sequence: list[int]
    propagator: Propagator


class BoundedSum(NamedTuple):
    """A sum with no MDD."""

    amounts: dict[int, Sequence[int]]  # by variable, what each value adds
    least: int
    most: int
    origins: Origins


class Space:
    """A model's store and engine. It begins with no propagator; `compiler.compile_model` adds them.

    A quick one spends little on graphs, hoping for an easy problem.
    """

    def __init__(
        self,
        model: Model,
        goal: Goal,
        parameters: Parameters,
        memory: ProblemMemory,
        report: Report,
        clock: WorkClock,
        is_quick: bool,
    ) -> None:
        self.model = model
        self.goal = goal
        self.parameters = parameters
        self.memory = memory
        self.report = report
        self.is_quick = is_quick
        self.limits = parameters.quick_limits if is_quick else parameters.thorough_limits
        self.names = list(model.domains)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.store = Store(
            model.map_domains(lambda values: values if isinstance(values, range) else list(values)), clock
        )
        self.engine = PropagationEngine(self.store, parameters.failure_weight)
        self.is_consistent = True  # false once compiling has shown that there is no solution
        self.is_cramped = False  # whether higher limits might have made other MDDs
        self.results: set[int] = set()  # the variables that others decide
        self.places: dict[int, int] = {}  # of the variables of sequences, in the order in which they come
        self.alone: set[ModelConstraint] = set()  # the constraints that share no variable with another
        self.count_groups: list[CountGroup] = []
        self.on_kernel: dict[Propagator, OnKernel] = {}
        self.all_different: dict[Propagator, Origins] = {}
        self.priced: dict[MddPropagator, None] = {}  # the MDDs whose penalties count, open or not
        self.unpriced: list[Unpriced] = []
        self.origins: dict[Propagator, Origins] = {}  # of those that have a graph
        self.conjuncts: dict[Propagator, list[MddPropagator]] = {}  # of a conjoined MDD, as they were built
        self.implied: set[Propagator] = set()  # by other counts
        self.bounded_sums: list[BoundedSum] = []
        self.unreadable: set[Propagator] = set()  # whose solutions were too large to read off
        self.clash: Origins = ()  # of graphs that have been shown to have no solution together

    @cached_property
    def host_view(self) -> HostView:
        """The store as python-constraint's domains, for the constraints that are called in its way."""
        return HostView(
            self.store, {name: self.model.host_domain(name) for name in interruptible(self.names)}
        )

    def numbered(self, names: Iterable[Name]) -> list[int]:
        return list(map(self.numbers.__getitem__, names))

    def add(self, propagator: Propagator) -> bool:
        """Add a propagator and propagate. False if there is no solution."""
        self.engine.add(propagator)
        return self.engine.propagate()

    def add_built(
        self, constraint: ModelConstraint, mdd: MDD, memory_limit: int = DEFAULT_MEMORY_LIMIT
    ) -> bool:
        """Add the MDD that was built for one constraint. Return false if there is no solution."""
        return self.add_mdd(mdd, "built", self.mention(constraint), memory_limit)

    def add_mdd(
        self,
        mdd: MDD,
        step: str,
        origins: Origins,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
        parts: Sequence[MddPropagator] = (),
    ) -> bool:
        """Add an MDD's propagator, and report the `step` that made it. False if there is no solution."""
        self.report.graphs.append(GraphRecord(step, origins, "MDD", len(mdd.variables), mdd.nodes, mdd.size))
        if not mdd.edges:
            return False
        self.store.add_work(_WORK_PER_LAYER * len(mdd.layers) + _WORK_PER_EDGE * mdd.edges)
        propagator = MddPropagator(self.store, mdd, memory_limit)
        self.origins[propagator] = origins
        if step == "implied":
            self.implied.add(propagator)
        if parts:
            self.conjuncts[propagator] = [built for part in parts for built in self.conjuncts_of(part)]
        if mdd.is_priced:
            self.priced[propagator] = None
        return self.add(propagator)

    def rule_out(self, values: list[tuple[int, int]]) -> bool:
        """Remove some values of some variables, and propagate. False if there is no solution."""
        return (
            all(self.store.remove(variable, value) for variable, value in values) and self.engine.propagate()
        )

    def assign_where_possible(self, choices: list[tuple[int, int]]) -> None:
        """Give variables their values, but pass over those that propagation refuses. Call it in `trying`."""
        store = self.store
        store.push()
        if not (all(store.assign(*choice) for choice in choices) and self.engine.propagate()):
            store.pop_to(store.depth - 1)
            if len(choices) > 1:
                self.assign_where_possible(choices[: len(choices) // 2])
                self.assign_where_possible(choices[len(choices) // 2 :])

    def conjuncts_of(self, propagator: MddPropagator) -> list[MddPropagator]:
        """Return the MDDs that were built for constraints, and of which this one is the intersection."""
        return self.conjuncts.get(propagator, [propagator])

    def origins_of(self, propagators: Iterable[Propagator]) -> Origins:
        return tuple(sorted({origin for propagator in propagators for origin in self.origins[propagator]}))

    def suspects(self) -> Origins:
        """Return the origins of a known clash, or of the graph that has failed most, or of the last one."""
        if self.clash:
            return self.clash
        failed = [propagator for propagator in self.origins if propagator.weight > 1]
        if failed:
            return self.origins[max(failed, key=lambda propagator: propagator.weight)]
        return self.report.graphs[-1].origins if self.report.graphs else ()

    def mention(self, constraint: ModelConstraint) -> Origins:
        """Return a constraint's origins, which the report can then call by name."""
        if len(constraint.origins) == 1:
            self.report.names[constraint.origins[0]] = constraint.name
        return constraint.origins

    def fall_back(self, origins: Origins, instead: str, reason: object) -> None:
        self.report.fallbacks.append(Fallback(origins, instead, str(reason)))

    def mdd_propagators(self) -> list[MddPropagator]:
        """Return the open propagators that are MDDs."""
        return [propagator for propagator in self.engine.open() if isinstance(propagator, MddPropagator)]

    def telling_mdds(self) -> list[MddPropagator]:
        """Return the open MDDs, and the other MDDs that have penalties to tell of."""
        return [*self.mdd_propagators(), *(priced for priced in self.priced if priced.free() < 2)]

    def components(self) -> list[list[int]]:
        """Return the free variables, in groups that no open constraint joins. There is at least one group."""
        groups: Any = nx.utils.UnionFind()
        for propagator in interruptible(self.engine.open()):
            groups.union(*self.free(propagator.variables))
        members: dict[int, list[int]] = {}
        for variable in self.free(range(len(self.names))):
            members.setdefault(groups[variable], []).append(variable)
        return sorted(members.values(), key=len) or [[]]

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Take back all that happens to the store inside."""
        depth = self.store.depth
        self.store.push()
        try:
            yield
        finally:
            self.store.pop_to(depth)

    def split(self, variables: Sequence[int]) -> tuple[list[int], list[Propagator]]:
        """Return the variables that nothing holds any more, and the open propagators on the others."""
        loose = []
        held: dict[Propagator, None] = {}
        for variable in variables:
            if self.store.size(variable) > 1 and self.store.degree(variable):
                held |= dict.fromkeys(self.engine.open(variable))
            else:
                loose.append(variable)
        return loose, list(held)

    def give_up_reading(self, propagator: Propagator) -> None:
        """Have the search branch on a propagator's variables, until it goes back from here."""
        for variable in propagator.variables:
            self.store.add_degree(variable, 2)

    def wide(self) -> set[int]:
        """Return the variables of which a sum propagates only the bounds of an even range."""
        terms = (term for bounded in self.bounded_sums for term in bounded.amounts.items())
        return {variable for variable, amounts in terms if isinstance(amounts, range)}

    @property
    def is_mostly_wide(self) -> bool:
        """Whether so many variables are wide that it is a problem of amounts, rather than of graphs."""
        return self.parameters.wide_divisor * len(self.wide()) > self.store.count

    def free(self, variables: Iterable[int]) -> list[int]:
        """Return those of some variables that have several values left."""
        return [variable for variable in variables if self.store.size(variable) > 1]
