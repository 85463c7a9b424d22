"""Making one state of those that move alike.

To count valleys, it does not matter whether a rise follows one, but their transducer has a state for that.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from propagators.kernel.transitions import Transition, Transitions
from propagators.support.bitsets import all_below, spread
from propagators.support.limits import batch_interruptible
from propagators.support.native import inverse

_SAME_STATE = -1


def without_equivalent_states(transitions: Transitions) -> Transitions:
    """In shared transitions, merge the states that move alike, but for each leading to itself."""
    first, middle, last = transitions.stages
    full = all_below(transitions.width)
    moves: list[list[Any]] = [[] for _ in transitions.reach]
    for stage in middle, last:
        for source, xs, relation, target, ys, weight in batch_interruptible(stage):
            # What holds for every rank of its state holds for any, so equivalent states may differ in ranks.
            left_out = transitions.reach[source] & ~xs & spread(ys, inverse(relation), full)
            onward = _SAME_STATE if stage is middle and target == source else target
            moves[source].append((stage is last, xs if left_out else full, relation, onward, ys, weight))
    numbers: dict[frozenset[Any], int] = {}
    states = [
        numbers.setdefault(frozenset(state_moves), len(numbers)) for state_moves in batch_interruptible(moves)
    ]
    if len(numbers) == len(states):
        return transitions
    reach = [0] * len(numbers)
    for state, ranks in zip(states, transitions.reach):
        reach[state] |= ranks
    stages: list[list[Transition]] = [
        [(0, xs, relation, states[target], ys, weight) for _, xs, relation, target, ys, weight in first],
        [],
        [],
    ]
    for state, state_moves in dict(zip(states, moves)).items():
        for is_last, xs, relation, target, ys, weight in batch_interruptible(state_moves):
            onward = target if is_last else state if target == _SAME_STATE else states[target]
            stages[1 + is_last].append((state, xs, relation, onward, ys, weight))
    return replace(transitions, reach=reach, stages=stages, unfolded=transitions.unfolded or transitions)
