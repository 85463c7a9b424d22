"""The sequence closest to a series, and a series with its gaps filled: both are cheapest paths."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Set
from fractions import Fraction
from functools import cache
from typing import Any

from propagators.inputs.costs import Cost, Numbers, PenaltyScale, ScaledCosts, listed
from propagators.inputs.domains import RepeatedDomains, read_results
from propagators.inputs.grids import across_gaps, default_values
from propagators.inputs.losses import Aim, Losses, read_loss
from propagators.inputs.sequences import as_lists, check_aligned, collection, in_scope_order
from propagators.inputs.series import like, read_beside, read_series
from propagators.inputs.values import Kind, as_ratio, canonical, exact, is_number
from propagators.kernel.planning import Purpose
from propagators.operations.cheapest import Ranking, cost_graph, penalty_scale
from propagators.operations.engines import GraphEngine
from propagators.support.limits import batch_interruptible
from propagators.support.progress import Progress, ticking


class NoSolutionError(ValueError):
    pass


def closest(
    engine: GraphEngine, series: Any, values: Any, loss: Any, weights: Any, penalty: Any, progress: Progress
) -> Any:
    fit = _Fit(engine, series, values, penalty)
    check_aligned(fit.by_position | {"weights": weights})
    loss, readings = read_loss(loss), fit.readings
    rates = [1] * len(readings) if weights is None else _read_weights(series, weights, readings)
    counted = [reading if rate else None for reading, rate in zip(readings, rates)]
    aim = cache(lambda reading, rate: None if reading is None else (reading, loss, rate))
    aims: list[Aim | None] = list(map(aim, counted, rates))
    gaps = {
        position: (guess, "squared" if fit.are_numbers else "changes", 1)
        for position, guess in across_gaps(counted, fit.are_numbers).items()
    }
    for position, guessed in gaps.items():
        aims[position] = guessed
    with ticking(progress, len(readings) * (4 if gaps else 2)) as tick:
        found, rounded = fit.solve(fit.allowed, aims, gaps.keys(), tick)
        if gaps and rounded:  # beside the whole loss, the ties may have been lost
            kept = [None if position in gaps else value for position, value in enumerate(found)]
            found, _ = fit.solve(fit.keeping(kept), list(map(gaps.get, range(len(kept)))), gaps.keys(), tick)
    return like(series, found)


def fill(
    engine: GraphEngine, series: Any, values: Any, guess: Any, loss: Any, penalty: Any, progress: Progress
) -> Any:
    fit = _Fit(engine, series, values, penalty)
    check_aligned(fit.by_position | {"guess": guess})
    loss, readings = read_loss(loss), fit.readings
    loss = "changes" if loss == "squared" and not fit.are_numbers else loss
    guesses = across_gaps(readings, fit.are_numbers)
    if guess is not None:
        given = zip(readings, read_beside(series, guess, len(readings), "guess"))
        guesses |= {
            position: guessed
            for position, (reading, guessed) in enumerate(given)
            if reading is None and guessed is not None
        }
    aims = [
        (guesses[position], loss, 1) if position in guesses else None for position in range(len(readings))
    ]
    with ticking(progress, 2 * len(readings)) as tick:
        return like(series, fit.solve(fit.keeping(readings), aims, frozenset(), tick)[0])


class _Fit:
    def __init__(self, engine: GraphEngine, series: Any, values: Any, penalty: Any) -> None:
        self.engine = engine
        self.kind = engine.semantics.machine.kind
        self.penalties = _read_penalties(engine, penalty)
        self.readings = read_series(series, "the series")
        self.by_position = {"the series": series}  # the arguments with an item for each
        distinct = _distinct(self.readings, self.kind)
        self.allowed = self._read_values(values, distinct)
        lists = dict(zip(map(id, self.allowed), self.allowed)).values()
        self.are_numbers = all(
            all(map(is_number, batch_interruptible(listed))) for listed in (distinct, *lists)
        )

    def keeping(self, readings: list[Any]) -> list[list[Any]]:
        """The allowed values at the gaps, and each reading by itself."""
        alone: dict[tuple[type, Any], list[Any]] = {}
        return [
            allowed if reading is None else alone.setdefault((type(reading), reading), [reading])
            for reading, allowed in batch_interruptible(zip(readings, self.allowed))
        ]

    def solve(
        self, lists: list[list[Any]], aims: list[Any], ties: Set[int], tick: Callable[[], Any]
    ) -> tuple[list[Any], bool]:
        """The best sequence, and whether costs were rounded. The aims at `ties` only break ties."""
        engine, semantics = self.engine, self.engine.semantics
        domains = RepeatedDomains(lists, 0, self.kind)
        costs = Losses(engine.memory_limit).costs(aims, domains.items)
        graph = cost_graph(engine, domains, Purpose.PENALTIES)
        results = [
            determined
            for determined in map(semantics.results, batch_interruptible(graph.outcomes))
            if determined is not None
        ]
        domains.results = [
            read_results([determined[index] for determined in results], index)
            for index in range(semantics.arity)
        ]
        penalties = [
            listed(Numbers(list(values), lambda index: "a result with a penalty"), penalty)
            for values, penalty in zip(domains.results, self.penalties)
        ]
        scale = penalty_scale(engine, graph, domains)
        tied = {semantics.arity + position for position in ties}
        scaled_costs = ScaledCosts(_breaking_ties([*penalties, *costs], tied, scale), scale)
        ranking = Ranking(engine, graph, domains, scaled_costs, True, tick)
        if ranking.has_drowned(tied if len(ties) < len(lists) - aims.count(None) else frozenset()):
            ranking = Ranking(engine, graph, domains, scaled_costs, False)
        if (best := ranking.cheapest) is None:
            raise NoSolutionError("the constraint has no solution within these values; try wider `values`")
        return list(best.values[semantics.arity :]), ranking.paths.rounds

    def _read_values(self, values: Any, distinct: list[Any]) -> list[list[Any]]:
        """One collection for all positions, or a list with one for each."""
        length, limit = len(self.readings), self.engine.memory_limit
        if values is None:
            if length and not distinct:
                raise ValueError("the series has only gaps, so give `values`")
            remembers_values = self.engine.semantics.machine.computes
            return [default_values(distinct, self.kind, remembers_values)] * length if length else []
        (given,) = as_lists([collection(values, "values")], 0, limit)
        if not given or not all(
            isinstance(entry, (list, range, set, array)) or getattr(entry, "shape", ()) for entry in given
        ):
            return [given] * length
        if len(given) != length:
            raise ValueError(f"values has {len(given)} collections, but the series has {length} positions")
        self.by_position["values"] = values
        return as_lists(given, 0, limit)


def _distinct(readings: list[Any], kind: Kind) -> list[Any]:
    """Each reading once, checked. Only the answer need be whole where a constraint adds values up."""
    try:
        firsts = dict(zip(reversed(readings), reversed(range(len(readings)))))
    except TypeError:  # not hashable, which `canonical` will explain
        firsts = {position: position for position in range(len(readings))}
    firsts.pop(None, None)
    positions = sorted(firsts.values())
    for position in batch_interruptible(positions):
        reading = canonical(readings[position], Kind.SYMBOL, position)
        if reading is not None and (kind >= Kind.REAL or is_number(reading)):
            as_ratio(reading, f"the reading at position {position}")
    return [readings[position] for position in positions]


def _read_weights(series: Any, weights: Any, readings: list[Any]) -> list[Any]:
    rates = read_beside(series, weights, len(readings), "weights")
    for position, (reading, rate) in batch_interruptible(enumerate(zip(readings, rates))):
        if reading is not None and (rate is None or exact(rate, f"the weight at position {position}") < 0):
            raise ValueError(
                f"the weight at position {position} must not be {'a gap' if rate is None else 'negative'}"
            )
    return rates


def _read_penalties(engine: GraphEngine, penalty: Any) -> list[Any]:
    arity = engine.semantics.arity
    if arity:
        engine.semantics.evaluator()  # raises if the sequence does not decide the results
    if arity and penalty is None:
        raise ValueError(
            "the constraint's result is free: give it a result, or give a penalty for each unit of it"
        )
    if not arity and penalty is not None:
        raise ValueError("a penalty is the price of a free result, and this constraint has none")
    several = (
        isinstance(penalty, Iterable)
        and not isinstance(penalty, str)
        and getattr(penalty, "shape", None) != ()
    )
    penalties = in_scope_order(penalty, 0, "penalty") if several else [penalty] * arity
    if len(penalties) != arity:
        raise ValueError(f"there are {len(penalties)} penalties for {arity} result variable(s)")
    for price in penalties:
        exact(price, "penalty")
    return penalties


def _breaking_ties(costs: list[Cost], ties: Set[int], scale: PenaltyScale) -> list[Cost]:
    """The costs at some positions made so small that together they weigh less than any other difference."""
    if not ties:
        return costs
    others = ScaledCosts([cost for position, cost in enumerate(costs) if position not in ties], scale)
    gap_costs = ScaledCosts([costs[position] for position in ties])
    shrink = Fraction(gap_costs.unit, others.unit * (gap_costs.bound + 1))
    return [
        cost._replace(rate=cost.rate * shrink) if position in ties else cost
        for position, cost in enumerate(costs)
    ]
