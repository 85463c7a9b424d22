"""Finding separate transitions for each position of the sequence."""

from __future__ import annotations

from functools import lru_cache, partial
from itertools import chain
from typing import Any

from glue import REJECTED
from propagators.automata.machine import (
    Machine,
)
from propagators.automata.outcomes import Aggregate
from propagators.automata.results import Reducer
from propagators.inputs.domains import Domains
from propagators.kernel.exploration import alike, states_of
from propagators.kernel.folding import Keeper, adder
from propagators.kernel.transitions import Transitions
from propagators.support.bitsets import all_below, bit, bits
from propagators.support.budget import Budget
from propagators.support.native import ANY


def separate_transitions(
    machine: Machine, domains: Domains, reduce: Reducer | None, budget: Budget, keep: Keeper
) -> Transitions:
    """Return separate transitions and ranks for each position: far fewer where domains share few values.

    With a reducer they are folded as they are made, so that the first positions tell the size of all.
    """
    values = [list(domain) for domain in domains.items]
    machine = machine.within([domains.values])
    states = states_of(machine, values, False, budget)
    states.blame("the configurations at each position", lambda key: machine.describe(key[0]))
    plus = adder(machine, reduce)

    @lru_cache(1 << 12)
    def moves(gap: int, configuration: Any, x: int) -> list[tuple[Any, int]]:
        if gap == len(values):
            weight = machine.last(configuration, values[-1][x])
            return [] if weight is REJECTED else [((None, weight), 1)]
        move = partial(machine.move, configuration, values[gap - 1][x]) if gap else machine.first
        return alike(move, values[gap], all_below(len(values[gap])), states)

    for gap, state, (configuration, aggregate), xs in chain([(0, 0, (None, None), 1)], states.discoveries()):
        for x in bits(xs):
            targets: dict[tuple[int, Aggregate], int] = {}
            for (onward, weight), ys in moves(gap, configuration, x):
                if (total := plus(aggregate, weight)) is not REJECTED:
                    key = (
                        states.folded(gap, onward, total, ys),
                        keep(weight) if reduce and weight is not None else weight,
                    )
                    targets[key] = targets.get(key, 0) | ys
            for (target, weight), ys in targets.items():
                states.add(gap, (state, 0, ANY, target, ys, weight), bit(x))
    return states.finish()
