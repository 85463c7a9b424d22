"""Choosing the form of a table from estimates of its size, and building it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from operator import mul
from typing import TypeVar

from propagators.automata.regular import SymbolMachine
from propagators.automata.semantics import Model, Single
from propagators.graphs.layered_graph import LayeredGraph
from propagators.inputs.domains import Domains
from propagators.kernel.by_position import separate_rules
from propagators.kernel.coding import Coding
from propagators.kernel.cost_table import CostTable
from propagators.kernel.exploration import nondeterministic_rules, shared_rules
from propagators.kernel.filter_tables import AggregateTable, ValueTable
from propagators.kernel.folding import fold
from propagators.kernel.intervals import IntervalTable
from propagators.kernel.sums import Sums
from propagators.kernel.table import Table
from propagators.kernel.transitions import Rules
from propagators.kernel.twins import without_twins
from propagators.support.bitsets import words_for
from propagators.support.budget import Budget, estimate

_T = TypeVar("_T")

# The most items that a first estimate builds: about a tenth of a second's worth.
_SURVEYED = 50_000
# A sweep takes about so many ranks over a gap in the time that one move becomes a separate rule.
_MOVE_IN_RANKS = 300


class Purpose(IntEnum):
    FILTER = auto()
    BOUNDS = auto()
    SOLUTIONS = auto()
    DISTRIBUTION = auto()  # every result stays apart
    COSTS = auto()
    PENALTIES = auto()  # costs, where the result variables have a price and no domain


def build(
    model: Model, purpose: Purpose, domains: Domains, limit: int, others: Iterable[Table | LayeredGraph]
) -> Table | LayeredGraph:
    """For domains with a sequence and none empty. `others` are earlier tables as long, to reuse."""
    machine = model.machine
    earlier = [other for other in others if isinstance(other, Table)]
    if purpose in (Purpose.COSTS, Purpose.PENALTIES):
        return _cost_table(model, purpose, domains, limit, earlier)
    for other in earlier if purpose is Purpose.SOLUTIONS else ():
        if other.has_paths and is_snug(other, domains) and other.covers(domains):
            return other
    results = None if purpose is Purpose.DISTRIBUTION else domains.results

    def table(rules: Rules, budget: Budget) -> Table | LayeredGraph:
        if purpose is not Purpose.BOUNDS:
            return (Table if results is None else ValueTable)(model, rules, domains, budget)
        assert isinstance(model, Single) and machine.aggregator is not None
        if (coding := Coding(machine.aggregator, rules)).fits_a_word:
            return IntervalTable(model, rules, domains, coding, budget)
        return LayeredGraph(model, domains, limit)  # which adds Python's own integers

    def shared(budget: Budget) -> Table | LayeredGraph:
        rules = _shared_rules(model, purpose, domains, earlier, budget)
        if purpose is Purpose.FILTER and (chosen := _aggregate_table(model, rules, domains, budget)):
            return chosen
        if purpose is not Purpose.BOUNDS and rules.weights:
            rules = fold(rules, machine, model.reducer(results, rules.weights), budget)
        return table(rules, budget)

    def separate(budget: Budget) -> Table | LayeredGraph:
        reduce = None if purpose is Purpose.BOUNDS else model.reducer(results, machine.sample_weights())
        return table(separate_rules(machine, domains, reduce, budget), budget)

    return _either(shared, separate, model, domains, limit)


def _cost_table(
    model: Model, purpose: Purpose, domains: Domains, limit: int, earlier: list[Table]
) -> CostTable:
    machine, length = model.machine, len(domains.lists)
    results = None if purpose is Purpose.PENALTIES else domains.results

    def shared(budget: Budget) -> CostTable:
        rules = _shared_rules(model, purpose, domains, earlier, budget)
        sums = Sums(model, results, rules.weights, length)
        if rules.weights:
            rules = fold(rules, machine, sums.reducer(rules.weights), budget, sums.on_edge)
        return CostTable(
            sums, without_twins(rules) if sums.lanes > 1 or sums.priced else rules, domains, budget
        )

    def separate(budget: Budget) -> CostTable:
        sums = Sums(model, results, (), length)
        rules = separate_rules(machine, domains, sums.reducer(machine.sample_weights()), budget, sums.on_edge)
        return CostTable(sums, rules, domains, budget)

    # Shared rules may be small, but a sweep takes all their ranks at every position, even at a fixed one.
    if _MOVE_IN_RANKS * _pairs(domains) < length * len(domains.values) and (
        made := estimate(separate, limit).made
    ):
        return made
    return _either(shared, separate, model, domains, limit)


def path_rules(model: Model, domains: Domains, keeps_sum: bool, limit: int, items: float) -> Table | None:
    """Rules with one path for each sequence, unless they take more items to build.

    With `keeps_sum` the weights stay on them, and else each path ends in its outcome.
    """
    shared, separate = _with_paths(model, domains, keeps_sum)
    made = estimate(shared, limit, items).made
    return made or (None if _is_dense(domains) else estimate(separate, limit, items).made)


def weighted_rules(model: Model, domains: Domains, limit: int) -> Table:
    """Rules with one path for each sequence, and all the weights on them."""
    return _either(*_with_paths(model, domains, True), model, domains, limit)


def _with_paths(
    model: Model, domains: Domains, keeps_weights: bool
) -> tuple[Callable[[Budget], Table], Callable[[Budget], Table]]:
    machine = model.machine

    def shared(budget: Budget) -> Table:
        rules = _shared_rules(model, Purpose.SOLUTIONS, domains, (), budget)
        if rules.weights and not keeps_weights:
            rules = fold(rules, machine, model.reducer(domains.results, rules.weights), budget)
        return Table(model, rules, domains, budget)

    def separate(budget: Budget) -> Table:
        reduce = None if keeps_weights else model.reducer(domains.results, machine.sample_weights())
        return Table(model, separate_rules(machine, domains, reduce, budget), domains, budget)

    return shared, separate


def _either(
    shared: Callable[[Budget], _T],
    separate: Callable[[Budget], _T],
    model: Model,
    domains: Domains,
    limit: int,
) -> _T:
    if not model.machine.shares_ranks(domains):
        return separate(Budget(limit))
    if _is_dense(domains):
        return shared(Budget(limit))
    return _smaller(shared, separate, _pairs(domains), limit)


def _is_dense(domains: Domains) -> bool:
    """Whether most values are at most positions."""
    return 4 * _pairs(domains) >= (len(domains.lists) - 1) * len(domains.values) ** 2


def _pairs(domains: Domains) -> int:
    """Of neighbouring values."""
    return sum(map(mul, domains.sizes, domains.sizes[1:]))


def _smaller(shared: Callable[[Budget], _T], separate: Callable[[Budget], _T], pairs: int, limit: int) -> _T:
    """Either kind of rules may be by far the smaller, and only separate ones grow steadily enough to foresee.

    So their estimate is the bar, and shared rules are followed only for as long as they stay under it.
    """
    items = min(4000 + 30 * pairs, _SURVEYED)  # a few times the least that separate rules take
    if made := estimate(shared, limit, items, 256 * items + 8000 * pairs).made:
        return made  # small enough to be worth it, as they also serve other domains
    apart = estimate(separate, limit, items)
    if apart.made:
        return apart.made
    if apart.size > limit:
        return shared(Budget(limit))
    return estimate(shared, limit, size=apart.size).made or separate(Budget(limit))


def is_snug(graph: Table | LayeredGraph, domains: Domains) -> bool:
    """A table for far more values would count rightly too, but slowly, and might not fit."""
    return isinstance(graph, LayeredGraph) or graph.width <= max(64, 4 * len(domains.values))


def _shared_rules(
    model: Model, purpose: Purpose, domains: Domains, earlier: Iterable[Table], budget: Budget
) -> Rules:
    machine = model.machine
    budget.take(200 * len(domains.values), "the distinct values")
    if purpose is Purpose.FILTER and isinstance(machine, SymbolMachine) and machine.is_plain_nfa:
        return nondeterministic_rules(machine, domains.values, len(domains.lists), budget)
    if purpose is Purpose.FILTER and (guessing := machine.guessing):
        return shared_rules(guessing, domains, budget, guesses=True)
    for table in earlier:
        if table.uniform and not table.by_type and table.types == domains.types:
            rules = table.rules.unfolded or table.rules
            if rules.deterministic and rules.values[0] == domains.values:
                budget.take(rules.size)
                return rules
    return shared_rules(machine, domains, budget)


def _aggregate_table(model: Model, rules: Rules, domains: Domains, budget: Budget) -> AggregateTable | None:
    """Sets of aggregates, if they fit, and a sweep over them is less work than over folded rules."""
    aggregator, length, nodes = model.machine.aggregator, len(rules.values), rules.nodes
    if not isinstance(model, Single) or aggregator is None:
        return None
    coding, wanted = Coding(aggregator, rules), model.wanted(domains.results)
    codes = apart = 1 + coding.cap(coding.furthest, wanted)  # bits in a set, and copies of a folded row
    if not coding.sums:
        apart = len(set(map(wanted.reducer(aggregator, model.default, ()), coding.order)))
    elif model.default != 0 or codes > 64 * (length + 1) * len(coding.order) or not coding.fits_a_word:
        return None  # a sum's bitset cannot tell "no weight" from 0, and a wide one is mostly holes

    def fits(codes: int) -> bool:
        size = 8 * words_for(codes) * ((length + 6) * nodes + 3 * length + codes) + 500 * nodes
        return before + size < budget.limit

    steps, before = len(rules.blocks[1]), budget.used
    by_value, by_aggregate = steps * apart * words_for(rules.width), (6 * nodes + steps) * words_for(codes)
    if by_value <= by_aggregate or not fits(1 if coding.sums else codes):
        return None
    intervals, used = IntervalTable(model, rules, domains, coding, budget), range(codes)
    if coding.sums:
        low, high = intervals.extent()
        used = range(low, coding.cap(high, wanted) + 1)
    if fits(len(used)):
        return AggregateTable(intervals, domains, used, budget)
    budget.used = before
    return None
