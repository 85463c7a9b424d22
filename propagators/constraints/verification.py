"""Checking an automaton's glue matrix against the automaton itself."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import product
from typing import Any

from glue import Counterexample, find_counterexample
from propagators.automata.automaton import Automaton
from propagators.automata.halves import glued_steppers, half_after
from propagators.automata.stepper import Stepper, run, stepper_of
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of
from propagators.inputs.sequences import collection
from propagators.inputs.values import canonical, natural


def verify_glue(
    automaton: Automaton | SequenceConstraint, values: Iterable[Any] = range(4), max_length: int = 6
) -> Counterexample | None:
    """A shortest sequence over `values` with a split where the glue matrix is wrong, or `None`.

    It takes an automaton or a constraint. Of `a & b` it checks each part that has a matrix.
    """
    if not isinstance(automaton, (Automaton, SequenceConstraint)):
        raise TypeError(f"expected an Automaton or a constraint of this library, not {automaton!r:.60}")
    machine = (
        stepper_of(automaton) if isinstance(automaton, Automaton) else rule_of(automaton).semantics.machine
    )
    if not (steppers := glued_steppers(machine)):
        raise ValueError("the automaton has no glue matrix to verify")
    values = [canonical(value, machine.kind, "values") for value in collection(values, "values")]
    lengths = range(1, natural(max_length, "max_length") + 1)
    found = (_counterexample(stepper, values, lengths) for stepper in steppers)
    return min(filter(None, found), key=lambda counterexample: len(counterexample.sequence), default=None)


def _counterexample(stepper: Stepper, values: list[Any], lengths: range) -> Counterexample | None:
    automaton = stepper.automaton
    assert automaton.glue is not None
    return find_counterexample(
        automaton.glue,
        (sequence for length in lengths for sequence in product(values, repeat=length)),
        outcome=partial(run, stepper),
        read_prefix=partial(half_after, stepper),
        read_reversed_suffix=partial(half_after, stepper.backward),
        aggregator=automaton.aggregator,
        result=lambda aggregate: automaton.default if aggregate is None else aggregate,
    )
