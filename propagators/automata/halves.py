"""Halves: where an automaton stands after a prefix or a suffix, in the terms of the glue algebra."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any

from glue import Half
from propagators.automata.machine import Machine, ProductMachine, Total
from propagators.automata.stepper import Stepper
from propagators.inputs.sequences import ordered
from propagators.inputs.values import canonical


def glued_steppers(machine: Machine) -> list[Stepper]:
    """The steppers within a machine that have a glue matrix."""
    if isinstance(machine, Total):
        return glued_steppers(machine.inner)
    if isinstance(machine, ProductMachine):
        return [stepper for part in machine.parts for stepper in glued_steppers(part)]
    return [machine] if isinstance(machine, Stepper) and machine.glue is not None else []


def half_after(stepper: Stepper, values: tuple[Any, ...]) -> Half | None:
    """The half after some canonical values, or `None` if the automaton rejects them."""
    moves = list(stepper.moves(values))
    if len(moves) < len(values):
        return None
    return stepper.half(moves[-1][0], reduce(stepper.combine, (weight for _, weight in moves), None))


def half_of(machine: Machine, given: Iterable[Any], is_suffix: bool) -> Half | None:
    """The half of a user's prefix or suffix."""
    what = "the suffix" if is_suffix else "the prefix"
    if machine.glue is None:
        raise ValueError("this constraint has no glue matrix, and so no halves; for a & b, ask each part")
    (stepper,) = glued_steppers(machine)
    values = tuple(canonical(value, machine.kind, place) for place, value in enumerate(ordered(given, what)))
    if not values:
        raise ValueError(f"{what} must not be empty: it has at least the value that both halves share")
    return half_after(stepper.backward, values[::-1]) if is_suffix else half_after(stepper, values)
