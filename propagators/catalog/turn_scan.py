# cython: language_level=3
"""The run of `big_valley`'s automaton on known values, written out so that a long series is quick."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators.soft.turns import Turn
from propagators.support.native import Index


def scan(values: list[Any], exceeds: Callable[[Any, Any], bool], is_peak: bool) -> list[Turn]:
    """Return the valleys, or the peaks, whose sides both pass a tolerance.

    One is shown by the first value that is far enough from it, and its apex is where it first was reached.
    """
    turns: list[Turn] = []
    is_up = not is_peak
    extreme = retreat = values[0] if values else None  # `retreat` is the furthest back from it since
    reached: Index = 0
    position: Index
    for position in range(len(values)):
        value = values[position]
        if value > extreme if is_up else value < extreme:
            extreme, retreat, reached = value, value, position
        elif value < retreat if is_up else value > retreat:
            retreat = value
            if exceeds(extreme, value) if is_up else exceeds(value, extreme):
                if is_up == is_peak:
                    stop: Index = reached + 1
                    while values[stop] == extreme:
                        stop += 1
                    turns.append(Turn(range(reached, stop), position, is_peak))
                is_up, extreme, reached = not is_up, value, position
    return turns
