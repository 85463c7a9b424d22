"""Choosing the form of a table from estimates of its size, and building it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from operator import mul
from typing import TypeVar

from propagators.automata.machine import Machine
from propagators.automata.regular import SymbolMachine
from propagators.automata.results import Reducer
from propagators.automata.semantics import Semantics, Single
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains
from propagators.kernel.by_phase import phased_transitions
from propagators.kernel.by_position import separate_transitions
from propagators.kernel.cost_table import CostTable, Sums
from propagators.kernel.equivalent_states import without_equivalent_states
from propagators.kernel.exploration import TellsTimeError, nondeterministic_transitions, shared_transitions
from propagators.kernel.filter_tables import AggregateTable, ValueTable
from propagators.kernel.folding import Keeper, fold, keep_nothing
from propagators.kernel.intervals import Coding, IntervalTable
from propagators.kernel.table import Table
from propagators.kernel.transitions import Transitions
from propagators.support.bitsets import words_for
from propagators.support.budget import Budget, estimate

_T = TypeVar("_T")

# The most items that a first estimate builds: about a tenth of a second's worth.
_SURVEYED = 50_000
# A sweep takes about so many ranks over a gap in the time that one move becomes a separate transition.
_MOVE_IN_RANKS = 300


class Purpose(IntEnum):
    FILTER = auto()
    BOUNDS = auto()
    SOLUTIONS = auto()
    DISTRIBUTION = auto()  # every result stays apart
    COSTS = auto()
    PENALTIES = auto()  # costs, where the result variables have a price and no domain
    NEARBY = auto()  # the same, where each position has a few values of its own


def build(
    semantics: Semantics,
    purpose: Purpose,
    domains: Domains,
    limit: int,
    others: Iterable[Table | LayeredGraph],
) -> Table | LayeredGraph:
    """The table for a purpose, in the form that suits the domains.

    For domains with a sequence and none empty. `others` are earlier tables as long, to reuse.
    """
    semantics = semantics.within(domains)
    machine = semantics.machine
    earlier = [other for other in others if isinstance(other, Table)]
    if purpose in (Purpose.COSTS, Purpose.PENALTIES, Purpose.NEARBY):
        return _cost_table(semantics, purpose, domains, limit, earlier)
    for other in earlier if purpose is Purpose.SOLUTIONS else ():
        if other.has_paths and is_snug(other, domains) and other.covers(domains):
            return other
    results = None if purpose is Purpose.DISTRIBUTION else domains.results

    def table(transitions: Transitions, budget: Budget) -> Table | LayeredGraph:
        if purpose is not Purpose.BOUNDS:
            return (Table if results is None else ValueTable)(semantics, transitions, domains, budget)
        assert isinstance(semantics, Single) and machine.aggregator is not None
        if (coding := Coding(machine.aggregator, transitions)).fits_a_word:
            return IntervalTable(semantics, transitions, domains, coding, budget)
        return LayeredGraph(semantics, domains, limit)  # which adds Python's own integers

    def shared(budget: Budget) -> Table | LayeredGraph:
        transitions = _shared_transitions(semantics, purpose, domains, earlier, budget)
        if purpose is Purpose.FILTER and (
            chosen := _aggregate_table(semantics, transitions, domains, budget)
        ):
            return chosen
        if purpose is not Purpose.BOUNDS and transitions.weights:
            transitions = fold(transitions, machine, semantics.reducer(results, transitions.weights), budget)
        return table(transitions, budget)

    def separate(budget: Budget) -> Table | LayeredGraph:
        reduce = None if purpose is Purpose.BOUNDS else semantics.reducer(results, machine.sample_weights())
        return table(_separate_transitions(machine, domains, reduce, budget), budget)

    return _either(shared, separate, semantics, domains, limit)


def _cost_table(
    semantics: Semantics, purpose: Purpose, domains: Domains, limit: int, earlier: list[Table]
) -> CostTable:
    machine, length = semantics.machine, len(domains.lists)
    results = domains.results if purpose is Purpose.COSTS else None

    def shared(budget: Budget) -> CostTable:
        transitions = _shared_transitions(semantics, purpose, domains, earlier, budget)
        sums = Sums(semantics, results, transitions.weights, length)
        if transitions.weights:
            transitions = fold(transitions, machine, sums.reducer(transitions.weights), budget, sums.on_edge)
        return CostTable(
            sums,
            without_equivalent_states(transitions) if sums.partial_sums > 1 or sums.priced else transitions,
            domains,
            budget,
        )

    def separate(budget: Budget) -> CostTable:
        sums = Sums(semantics, results, (), length)
        transitions = _separate_transitions(
            machine, domains, sums.reducer(machine.sample_weights()), budget, sums.on_edge
        )
        return CostTable(sums, transitions, domains, budget)

    if purpose is Purpose.NEARBY:
        return separate(Budget(limit))
    # Shared transitions may be few, but a sweep takes all their ranks at every position, even a fixed one.
    if _MOVE_IN_RANKS * _pairs(domains) < length * len(domains.values) and (
        made := estimate(separate, limit).made
    ):
        return made
    return _either(shared, separate, semantics, domains, limit)


def path_transitions(
    semantics: Semantics, domains: Domains, keeps_weights: bool, limit: int, items: float
) -> Table | None:
    """Return transitions with one path for each sequence, unless they take more items to build.

    With `keeps_weights` the weights stay on them, and else each path ends in its outcome.
    """
    shared, separate = _with_paths(semantics, domains, keeps_weights)
    try:
        made = estimate(shared, limit, items).made
    except TellsTimeError:
        return estimate(separate, limit, items).made
    return made or (None if _is_dense(domains) else estimate(separate, limit, items).made)


def weighted_transitions(semantics: Semantics, domains: Domains, limit: int) -> Table:
    """Return transitions with one path for each sequence, and all the weights on them."""
    return _either(*_with_paths(semantics, domains, True), semantics, domains, limit)


def _with_paths(
    semantics: Semantics, domains: Domains, keeps_weights: bool
) -> tuple[Callable[[Budget], Table], Callable[[Budget], Table]]:
    semantics = semantics.within(domains)
    machine = semantics.machine

    def shared(budget: Budget) -> Table:
        transitions = _shared_transitions(semantics, Purpose.SOLUTIONS, domains, (), budget)
        if transitions.weights and not keeps_weights:
            transitions = fold(
                transitions, machine, semantics.reducer(domains.results, transitions.weights), budget
            )
        return Table(semantics, transitions, domains, budget)

    def separate(budget: Budget) -> Table:
        reduce = None if keeps_weights else semantics.reducer(domains.results, machine.sample_weights())
        return Table(semantics, _separate_transitions(machine, domains, reduce, budget), domains, budget)

    return shared, separate


def _either(
    shared: Callable[[Budget], _T],
    separate: Callable[[Budget], _T],
    semantics: Semantics,
    domains: Domains,
    limit: int,
) -> _T:
    if not semantics.machine.shares_ranks(domains):
        return separate(Budget(limit))
    try:
        return (
            shared(Budget(limit))
            if _is_dense(domains)
            else _smaller(shared, separate, _pairs(domains), limit)
        )
    except TellsTimeError:
        pass  # and what it had built is given back first
    return separate(Budget(limit))


def _separate_transitions(
    machine: Machine, domains: Domains, reduce: Reducer | None, budget: Budget, keep: Keeper = keep_nothing
) -> Transitions:
    may_repeat = machine.is_timed or (machine.calls and _is_dense(domains))
    return (phased_transitions if may_repeat else separate_transitions)(
        machine, domains, reduce, budget, keep
    )


def _is_dense(domains: Domains) -> bool:
    """Whether most values are at most positions."""
    return 4 * _pairs(domains) >= (len(domains.lists) - 1) * len(domains.values) ** 2


def _pairs(domains: Domains) -> int:
    """Return how many pairs of neighbouring values there are."""
    sizes = domains.sizes
    return (
        (len(sizes) - 1) * sizes[0] ** 2
        if sizes and sizes[1:] == sizes[:-1]
        else sum(map(mul, sizes, sizes[1:]))
    )


def _smaller(shared: Callable[[Budget], _T], separate: Callable[[Budget], _T], pairs: int, limit: int) -> _T:
    """The table with shared transitions or that with separate ones, whichever looks smaller.

    Either may be by far the smaller, and only separate ones grow steadily enough to foresee.
    So their estimate is the bar, and shared transitions are followed only for as long as they stay under it.
    """
    items = min(4000 + 30 * pairs, _SURVEYED)  # a few times the least that separate transitions take
    if made := estimate(shared, limit, items, 256 * items + 8000 * pairs).made:
        return made  # small enough to be worth it, as they also serve other domains
    apart = estimate(separate, limit, items)
    if apart.made:
        return apart.made
    if apart.size > limit:
        return shared(Budget(limit))
    return estimate(shared, limit, size=apart.size).made or separate(Budget(limit))


def is_snug(graph: Table | LayeredGraph, domains: Domains) -> bool:
    """Whether a table has few values to spare. One for far more counts slowly, and might not fit."""
    return isinstance(graph, LayeredGraph) or graph.width <= max(64, 4 * len(domains.values))


def _shared_transitions(
    semantics: Semantics, purpose: Purpose, domains: Domains, earlier: Iterable[Table], budget: Budget
) -> Transitions:
    machine = semantics.machine
    budget.take(200 * len(domains.values), "the distinct values")
    if purpose is Purpose.FILTER and isinstance(machine, SymbolMachine) and machine.is_plain_nfa:
        return nondeterministic_transitions(machine, domains.values, len(domains.lists), budget)
    if purpose is Purpose.FILTER and (guessing := machine.guessing):
        return shared_transitions(guessing, domains, budget, guesses=True)
    for table in earlier:
        if table.uniform and not table.by_type and table.types == domains.types:
            transitions = table.transitions.unfolded or table.transitions
            if transitions.deterministic and transitions.values[0] == domains.values:
                budget.take(transitions.size)
                return transitions
    return shared_transitions(machine, domains, budget)


def _aggregate_table(
    semantics: Semantics, transitions: Transitions, domains: Domains, budget: Budget
) -> AggregateTable | None:
    """Return a table of sets of aggregates, if they fit and are quicker to sweep than folded transitions."""
    aggregator = semantics.machine.aggregator
    length = len(transitions.values)
    nodes = transitions.nodes
    if not isinstance(semantics, Single) or aggregator is None:
        return None
    coding = Coding(aggregator, transitions)
    wanted = semantics.wanted(domains.results)
    codes = apart = 1 + coding.cap(coding.furthest, wanted)  # bits in a set, and copies of a folded state
    if not coding.sums:
        apart = len(set(map(wanted.reducer(aggregator, semantics.default, ()), coding.order)))
    elif semantics.default != 0 or codes > 64 * (length + 1) * len(coding.order) or not coding.fits_a_word:
        return None  # a sum's bitset cannot tell "no weight" from 0, and a wide one is mostly holes
    elif wanted.enough is not None and min(coding.codes.values()) >= 0:
        apart = min(apart, 1 + wanted.enough // coding.unit)

    def fits(codes: int) -> bool:
        size = 8 * words_for(codes) * ((length + 6) * nodes + 3 * length + codes) + 500 * nodes
        return before + size < budget.ceiling

    steps, before = len(transitions.stages[1]), budget.used
    by_value = steps * apart * words_for(transitions.width)
    by_aggregate = (6 * nodes + steps) * words_for(codes)
    if by_value <= by_aggregate or not fits(1 if coding.sums else codes):
        return None
    intervals = IntervalTable(semantics, transitions, domains, coding, budget)
    used = range(codes)
    if coding.sums:
        low, high = intervals.extent()
        used = range(low, coding.cap(high, wanted) + 1)
    if fits(len(used)):
        return AggregateTable(intervals, domains, used, budget)
    budget.used = before
    return None
