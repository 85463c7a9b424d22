"""The sequence closest to a series, and a series with its gaps filled: reading what the user asks for."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from propagators.inputs.gaps import across_gaps
from propagators.inputs.grids import MOST_POINTS, Grid
from propagators.inputs.losses import Aim, Loss, read_loss
from propagators.inputs.sequences import as_lists, check_aligned, collection, in_scope_order
from propagators.inputs.series import like, read_beside, read_series
from propagators.inputs.values import Kind, as_ratio, canonical, exact, is_number
from propagators.operations.engines import GraphEngine
from propagators.operations.filtering import holds
from propagators.operations.fit import Allowed, Fit
from propagators.operations.own_values import OwnValues
from propagators.support.limits import TooLargeError, advising, batch_interruptible
from propagators.support.progress import Progress, ticking

_ADVICE = "fewer `values`, a shorter series,"


def closest(
    engine: GraphEngine, series: Any, values: Any, loss: Any, weights: Any, penalty: Any, progress: Progress
) -> Any:
    task = _Task(engine, series, values, penalty)
    check_aligned(task.by_position | {"weights": weights})
    loss, readings = read_loss(loss), task.readings
    rates = [1] * len(readings) if weights is None else _read_weights(series, weights, readings)
    counted = [reading if rate else None for reading, rate in zip(readings, rates)]
    aim = cache(lambda reading, rate: None if reading is None else (reading, loss, rate))
    aims: list[Aim | None] = list(map(aim, counted, rates))
    guesses = across_gaps(counted, task.are_numbers)
    for position, guess in guesses.items():
        aims[position] = guess, "squared" if task.are_numbers else "changes", 1
    fit = Fit(aims, [None] * len(readings), guesses.keys(), task.penalties)
    return like(series, task.solve(fit, loss, progress))


def fill(
    engine: GraphEngine, series: Any, values: Any, guess: Any, loss: Any, penalty: Any, progress: Progress
) -> Any:
    task = _Task(engine, series, values, penalty)
    check_aligned(task.by_position | {"guess": guess})
    loss, readings = read_loss(loss), task.readings
    loss = "changes" if loss == "squared" and not task.are_numbers else loss
    guesses = across_gaps(readings, task.are_numbers)
    if guess is not None:
        given = zip(readings, read_beside(series, guess, len(readings), "guess"))
        guesses |= {
            position: guessed
            for position, (reading, guessed) in enumerate(given)
            if reading is None and guessed is not None
        }
    aims: list[Aim | None] = [
        (guesses[position], loss, 1) if position in guesses else None for position in range(len(readings))
    ]
    return like(series, task.solve(Fit(aims, readings, frozenset(), task.penalties), loss, progress))


class _Task:
    """The arguments that `closest` and `fill` share."""

    def __init__(self, engine: GraphEngine, series: Any, values: Any, penalty: Any) -> None:
        self.engine = engine
        self.penalties = _read_penalties(engine, penalty)
        self.readings = read_series(series, "the series")
        self.by_position = {"the series": series}  # the arguments with an item for each
        self.distinct = _distinct(self.readings, engine.semantics.machine.kind)
        if values is None and self.readings and not self.distinct:
            raise ValueError("the series has only gaps, so give `values`")
        self.allowed = None if values is None else self._read_values(values)
        lists = {id(values): values for values in self.allowed or ()}.values()
        self.are_numbers = all(
            all(map(is_number, batch_interruptible(listed))) for listed in (self.distinct, *lists)
        )

    def solve(self, fit: Fit, loss: Loss, progress: Progress) -> list[Any]:
        engine, length = self.engine, len(self.readings)
        with advising(_ADVICE), ticking(progress, length * (4 if fit.ties else 2)) as tick:
            if self.allowed is not None or not (self.are_numbers and length):
                return fit.solve(
                    engine, [self.distinct] * length if self.allowed is None else self.allowed, tick
                )
            machine = engine.semantics.machine
            may_be_finer = machine.takes_any_number and loss != "changes"
            grid = Grid(self.distinct, machine.kind is Kind.INTEGER, may_be_finer)
            if grid.size > MOST_POINTS and not callable(loss) and self._is_its_own_fit(fit):
                return self.readings
            if grid.stride is None and not machine.takes_any_number:
                with suppress(TooLargeError):
                    return fit.solve(engine, [self.distinct] * length, tick)
            return OwnValues(fit, engine, grid).solve(tick)

    def _is_its_own_fit(self, fit: Fit) -> bool:
        """Tell whether the series holds as it is, for nothing. A coarse grid would only come near it."""
        semantics = self.engine.semantics
        if semantics.arity or semantics.machine.penalties is not None or fit.ties or None in self.readings:
            return False
        are_taken = semantics.machine.kind is not Kind.INTEGER or all(type(x) is int for x in self.distinct)
        return are_taken and holds(semantics, self.readings)

    def _read_values(self, values: Any) -> Allowed:
        """Read the values on offer: one collection for all positions, or a list with one for each."""
        length, limit = len(self.readings), self.engine.memory_limit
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
    """Return each reading once, checked. Only the answer need be whole where a constraint adds values up."""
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
