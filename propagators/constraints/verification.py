"""Checking an automaton's glue matrix against the automaton itself."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, reduce
from itertools import product
from typing import Any

from glue import Counterexample, Half, find_counterexample
from propagators.automata.automaton import Automaton
from propagators.automata.stepper import Stepper, run, stepper_of
from propagators.inputs.sequences import collection
from propagators.inputs.values import canonical, natural


def verify_glue(
    automaton: Automaton, values: Iterable[Any] = range(4), max_length: int = 6
) -> Counterexample | None:
    """A shortest sequence over `values` with a split where the glue matrix is wrong, or `None`."""
    if automaton.glue is None:
        raise ValueError("the automaton has no glue matrix to verify")
    machine = stepper_of(automaton)
    values = [canonical(value, machine.kind, "values") for value in collection(values, "values")]
    lengths = range(1, natural(max_length, "max_length") + 1)
    return find_counterexample(
        automaton.glue,
        (sequence for length in lengths for sequence in product(values, repeat=length)),
        outcome=partial(run, machine),
        read_prefix=partial(_half, machine),
        read_reversed_suffix=partial(_half, machine.backward),
        aggregator=automaton.aggregator,
        result=lambda aggregate: automaton.default if aggregate is None else aggregate,
    )


def _half(machine: Stepper, values: tuple[Any, ...]) -> Half | None:
    moves = list(machine.moves(values))
    if len(moves) < len(values):
        return None
    return machine.half(moves[-1][0], reduce(machine.combine, (weight for _, weight in moves), None))
