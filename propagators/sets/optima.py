"""The solutions of a relation by their costs: all the cheapest, all in order, and some that differ most."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import count, pairwise
from math import lcm
from random import Random
from typing import Any, NamedTuple, Protocol

from propagators.graphs.shortest_paths import Option
from propagators.inputs.costs import Exact, PenaltyScale, ScaledCosts, read_costs
from propagators.inputs.ordinals import places_in_order
from propagators.inputs.sequences import mapping_of
from propagators.inputs.values import is_finite
from propagators.operations.next_best import paths_by_cost
from propagators.sets.combining import joint_order, product, projected
from propagators.sets.editing import restricted
from propagators.sets.relation import Relation
from propagators.sets.sparse import SparseMdd, reduced
from propagators.sets.steps import finished
from propagators.sets.sweeps import cheapest_edges, least_costs
from propagators.support.budget import Budget
from propagators.support.limits import interruptible


class Priced(NamedTuple):
    """A priced MDD has some of a relation's columns, and new variables, whose values stand for penalties.

    The columns decide the new variables, so no solution has two paths.
    """

    mdd: SparseMdd
    penalties: dict[int, list[Exact]]  # by new variable and value
    types: frozenset[type]  # of the user's numbers that went into them


class Charge(Protocol):
    """A charge is a soft rule or a wish, as a solution set keeps it."""

    @property
    def scope(self) -> Sequence[Any]:
        """The names of its variables."""

    def priced(self, relation: Relation, unused: Iterator[int]) -> Priced:
        """Return an MDD with the penalty of each row of a relation. Its new variables come from `unused`."""


class CostedMdd:
    """A costed MDD has a whole cost for each value of some variables, and a path pays those of its values."""

    def __init__(self, mdd: SparseMdd, costs: Mapping[int, Mapping[int, int]], memory_limit: int) -> None:
        self.mdd, self.memory_limit = mdd, memory_limit
        self.costs = [  # by level and value
            [by_value.get(value, 0) for value in range(max(level.value_buffer, default=0) + 1)]
            for level, by_value in interruptible((each, costs.get(each.variable, {})) for each in mdd.levels)
        ]

    @cached_property
    def least(self) -> list[list[int]]:
        """By level and node, the least that a path has yet to pay."""
        Budget(self.memory_limit, self.mdd.size).check(
            40 * sum(level.nodes for level in self.mdd.levels), "the costs"
        )
        least = [[0]]
        for level, costs in interruptible(zip(self.mdd.levels[::-1], self.costs[::-1])):
            least.append(least_costs(level, costs, least[-1]))
        return least[::-1]

    def cheapest(self) -> SparseMdd:
        """Return the MDD of all the paths that pay the least."""
        rows = interruptible(zip(self.mdd.levels, self.costs, self.least, self.least[1:]))
        return reduced([cheapest_edges(*row) for row in rows], self.mdd.roots)

    def __iter__(self) -> Iterator[tuple[list[int], int]]:
        """Yield the values and the cost of each path, the cheapest first, and equals in the MDD's order."""
        if not (self.mdd.roots and self.mdd.levels):
            return iter([([], 0)] * self.mdd.roots)

        @lru_cache(1 << 12)
        def options(depth: int, node: int) -> list[Option]:
            costs, onward = self.costs[depth], self.least[depth + 1]
            edges = sorted(
                (costs[value] + onward[to], value, to) for value, to in self.mdd.levels[depth].out_of(node)
            )
            return [(cost, order, target, value) for order, (cost, value, target) in enumerate(edges)]

        def option(depth: int, node: int, after: Option | None) -> Option | None:
            order, listed = 0 if after is None else after[1] + 1, options(depth, node)
            return listed[order] if order < len(listed) else None

        found = paths_by_cost(option, 0, len(self.mdd.levels), self.memory_limit)
        return (([step[3] for step in path], total) for path, total in found)


class Optima:
    """The optima of a relation are by a user's objective, to which the penalties of its charges are added."""

    def __init__(self, relation: Relation, charges: Sequence[Charge], objective: Any, maximize: bool) -> None:
        self.relation, self.sign = relation, -1 if maximize else 1
        prices, is_ordinal = _read_objective(relation, objective, bool(charges))
        unused = count(len(relation.names))
        priced = [charge.priced(relation, unused) for charge in interruptible(charges) if relation.mdd.roots]
        penalties = {variable: paid for each in priced for variable, paid in each.penalties.items()}
        unit = lcm(*{penalty.denominator for paid in penalties.values() for penalty in paid})
        scale = PenaltyScale(unit, frozenset().union(*(each.types for each in priced)))
        wholes, unit, self.as_given = _whole_costs(relation, prices, is_ordinal, scale)
        costs = {
            column: {
                value: self.sign * cost for value, cost in zip(relation.used[column], own) if cost is not None
            }
            for column, own in zip(prices, wholes)
        }
        finite = {column: own for column, own in costs.items() if len(own) < len(relation.used[column])}
        costs |= {
            each: dict(enumerate([int(penalty * unit) for penalty in paid]))
            for each, paid in penalties.items()
        }
        mdd = restricted(relation.mdd, finite)
        self.costed = CostedMdd(_with_penalties(relation, mdd, priced), costs, relation.memory_limit)

    def best(self) -> SparseMdd:
        return projected(self.costed.cheapest(), range(len(self.relation.names)), self.relation.budget())

    def ranked(self) -> Iterator[tuple[dict[Any, Any], Any]]:
        names, values, variables = self.relation.names, self.relation.values, self.costed.mdd.variables
        depths = sorted(range(len(variables)), key=variables.__getitem__)[: len(names)]  # by column
        for path, cost in self.costed:
            solution = {name: objects[path[depth]] for name, objects, depth in zip(names, values, depths)}
            yield solution, self.as_given(self.sign * cost)


def far_apart(relation: Relation, k: int, random: Random) -> list[list[int]]:
    """Return the values of up to `k` paths: one at random, and then each that shares the fewest with them."""
    mdd, paths = relation.mdd, relation.paths
    chosen: dict[tuple[int, ...], None] = {}
    shared: dict[int, dict[int, int]] = {variable: {} for variable in mdd.variables}
    for _ in interruptible(range(min(k, paths.count))):
        if chosen:
            ranked = (tuple(values) for values, _ in CostedMdd(mdd, shared, relation.memory_limit))
            path = next(values for values in ranked if values not in chosen)
        else:
            path = tuple(paths.values_of(random.randrange(paths.count)))
        chosen[path] = None
        for variable, value in zip(mdd.variables, path):
            shared[variable][value] = shared[variable].get(value, 0) + 1
    return list(map(list, chosen))


def _read_objective(relation: Relation, given: Any, has_penalties: bool) -> tuple[dict[int, Any], bool]:
    """Return the cost of each priced column, and whether it is one whose values have only an order."""
    if relation.has(given):
        column = relation.column(given)
        is_ordinal = not all(map(is_finite, relation.used_objects(column)))
        if is_ordinal and has_penalties:
            raise TypeError(
                f"penalties cannot be added to the values of variable {given!r}; give it a dict of costs"
            )
        return {column: 1}, is_ordinal
    if hasattr(given, "keys"):
        return {
            relation.column(name): cost for name, cost in mapping_of(given, "the objective").items()
        }, False
    if given is None:
        return {}, False
    if callable(given) or type(given).__hash__ is None:
        raise TypeError(
            f"the objective must be a variable, or a dict from variables to costs, not {given!r:.60}"
        )
    raise ValueError(
        f"the objective must be a variable or a dict, and the solution set has no variable {given!r:.60}"
    )


def _whole_costs(
    relation: Relation, prices: dict[int, Any], is_ordinal: bool, scale: PenaltyScale
) -> tuple[Sequence[Sequence[int | None]], int, Callable[[int], Any]]:
    """Return the cost of each used value of each priced column, what 1 comes to, and the way back."""
    names, objects = [relation.names[column] for column in prices], list(map(relation.used_objects, prices))
    if is_ordinal:
        (places,), value_at = places_in_order(names[0], objects[0])
        for earlier, later in pairwise(sorted(range(len(places)), key=places.__getitem__)):
            if not objects[0][earlier] < objects[0][later]:  # values that tie are all optimal
                places[later] = places[earlier]
        return [places], 1, value_at
    domains = [dict(enumerate(own)) for own in objects]
    scaled = ScaledCosts(read_costs(prices.values(), domains, relation.memory_limit, names), scale)
    return list(map(scaled.of, range(len(prices)))), scaled.unit, scaled.as_given


def _with_penalties(relation: Relation, mdd: SparseMdd, priced: list[Priced]) -> SparseMdd:
    """Return the product with some priced MDDs. Each new variable stays right behind its neighbour there."""
    if not priced:
        return mdd
    factors, columns = [each.mdd for each in priced], range(len(relation.names))
    followers: dict[int | None, list[int]] = {}
    for factor in factors:
        before = None
        for variable in factor.variables:
            if variable in columns:
                before = variable
            else:
                followers.setdefault(before, []).append(variable)
    order = list(followers.get(None, ()))
    for column in joint_order([mdd, *factors], relation.size_of):
        order += [column, *followers.get(column, ())]
    return finished(product([mdd, *factors], order, relation.budget()))
