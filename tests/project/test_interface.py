"""What was released still holds."""

import json
from itertools import takewhile
from pathlib import Path

import pytest
from interface import describe

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
# `None` stands for the constraint's own engine, which is the kernel unless a program asks for another.
SAME_MEANING = {"propagators.SequenceConstraint.filter": {"engine=None": "engine='kernel'"}}


def broken_calls(released, now):
    """The parameters for which a call that fitted `released` fails, or means something else."""
    positional = list(takewhile(lambda parameter: not parameter.startswith("*"), released))
    moved = [old for old, new in zip(positional, [*now, *[""] * len(positional)]) if old != new]
    lost = [parameter for parameter in released if parameter not in now and parameter != "*"]
    required = [new for new in now if new not in released and "=" not in new and not new.startswith("*")]
    return sorted({*moved, *lost, *required})


@pytest.mark.parametrize("name", RELEASED)
def test_released_signatures_hold(name):
    now = [SAME_MEANING.get(name, {}).get(parameter, parameter) for parameter in describe(name)]
    if name.startswith("$"):
        assert set(RELEASED[name]) <= set(now)
    else:
        assert broken_calls(RELEASED[name], now) == []


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["a", "b=1", "d=0", "*", "e=0", "c=2"], []),
        (["a", "*", "b=1", "c=2"], ["b=1"]),
        (["a", "b=1", "*", "c=3"], ["c=2"]),
        (["a", "b=1", "*", "c=2", "d"], ["d"]),
        (["z", "b=1", "*", "c=2"], ["a", "z"]),
    ],
)
def test_what_breaks_a_signature(now, broken):
    assert broken_calls(["a", "b=1", "*", "c=2"], now) == broken
