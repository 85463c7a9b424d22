"""Chances where costs are too large for floats, as when every solution must pay a huge penalty.

An exact sweep tells how much dearer each move is than the best from its place. Those excesses are small on
every path whose chance a float can hold, so the chances are worked out from them, on just those paths.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil, exp, log
from random import Random
from typing import Any, NamedTuple

from propagators.graphs.chances import draw_by_cost
from propagators.inputs.costs import Exact, ScaledCosts
from propagators.inputs.domains import Values
from propagators.inputs.float_costs import in_floats, soft_minimum
from propagators.operations.cheapest import Ranking
from propagators.support.budget import Budget
from propagators.support.limits import interruptible

_UNDERFLOW = 750  # exp of minus this is 0 in floats


class _Move(NamedTuple):
    excess: float  # with what all the ways on from there cost together
    place: Any
    value: Any


class SteepChances:
    """This class does what `Chances` does, for a problem with a solution.

    Its steps are those of a `Ranking`.
    """

    def __init__(self, ranking: Ranking, variables: list[Values], temperature: Exact) -> None:
        assert isinstance(ranking.scaled_costs, ScaledCosts)
        self.ranking = ranking
        self.variables = variables
        self.unit = ranking.scaled_costs.unit * Fraction(temperature)
        self.layers = self._likely_moves()
        onward: dict[Any, float] = {None: 0.0}
        for layer in interruptible(reversed(self.layers)):
            for moves in layer.values():
                moves[:] = [move._replace(excess=move.excess + onward[move.place]) for move in moves]
            onward = {place: soft_minimum(move.excess for move in moves) for place, moves in layer.items()}

    def _likely_moves(self) -> list[dict[Any, list[_Move]]]:
        """For each step and each place, find the moves on paths that are not far dearer than the best."""
        ranking, layers = self.ranking, []
        budget = Budget(
            ranking.memory_limit, advice="a smaller ratio of the greatest cost to the temperature"
        )
        farthest = ceil(_UNDERFLOW + sum(log(len(values)) for values in self.variables)) * self.unit
        excesses = {ranking.paths.origin: 0}  # the least with which each place is reached
        for step in range(ranking.length + 2):
            layer: dict[Any, list[_Move]] = {}
            following: dict[Any, int] = {}
            for place, so_far in excesses.items():
                moves = layer[place] = []
                best = option = ranking.option(step, place, None)
                while option and best and (total := so_far + option[0] - best[0]) <= farthest:
                    moves.append(_Move(in_floats(option[0] - best[0], self.unit), *option[2:]))
                    following[option[2]] = min(total, following.get(option[2], total))
                    option = ranking.option(step, place, option)
                budget.take(150 * (len(moves) + 1), "the chances of costs too large for floats", len(moves))
            layers.append(layer)
            excesses = following
        return layers

    def marginals(self) -> list[dict[Any, float]]:
        arity, length = len(self.ranking.results), self.ranking.length
        chances = [dict.fromkeys(values.values(), 0.0) for values in self.variables]
        reached = {self.ranking.paths.origin: 1.0}
        for step, layer in enumerate(interruptible(self.layers)):
            following: dict[Any, float] = {}
            for place, moves in layer.items():
                together = soft_minimum(move.excess for move in moves)
                for excess, onward, value in moves:
                    chance = reached[place] * exp(together - excess)
                    following[onward] = following.get(onward, 0.0) + chance
                    if step < length:
                        chances[arity + step][value] += chance
                    elif step > length:
                        for by_result, result in zip(chances, value):
                            by_result[result] += chance
            reached = following
        return chances

    def sample(self, k: int, random: Random) -> list[tuple[Any, ...]]:
        samples = []
        for _ in range(k):
            place, values = self.ranking.paths.origin, []
            for layer in interruptible(self.layers):
                moves = layer[place]
                _, place, value = moves[draw_by_cost([move.excess for move in moves], random.random)]
                values.append(value)
            samples.append((*values[-1], *values[:-2]))
        return samples
