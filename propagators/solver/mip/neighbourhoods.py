"""The neighbourhoods of LNS by MIP. Each kind has some `variables`, and says which of them are kept."""

from __future__ import annotations

from collections.abc import Callable, Container
from random import Random

from propagators.solver.compile.space import Space
from propagators.solver.search.neighbourhoods import Neighbourhoods


class Stretches:
    """These free the same stretch of each long sequence, and all variables that are in none.

    A variable in doubt is freed from `reach` times as far, as in RINS (Danna, Rothberg and Le Pape,
    Mathematical Programming 102, 2005). With no sequence, the variables in their own order are one.
    """

    def __init__(
        self, space: Space, random: Random, reach: float = 1, in_doubt: Callable[[], Container[int]] = tuple
    ) -> None:
        self.random = random
        self.reach = reach
        self.in_doubt = in_doubt
        lines = sorted((each.variables for each in space.mdd_propagators() if not each.mdd.is_sum), key=len)
        lines = lines or [space.free(range(space.store.count))]
        self.along = {  # how far along its longest line each variable is, from 0 to 1
            variable: place / len(line)
            for line in lines
            for place, variable in enumerate(line)
            if 4 * len(line) > len(lines[-1]) and variable not in space.results
        }
        self.variables = list(self.along)

    def kept(self, freed: int) -> list[int]:
        middle, in_doubt = self.random.random(), self.in_doubt()
        self.random.shuffle(self.variables)  # which breaks the ties

        def distance(variable: int) -> float:
            return abs(self.along[variable] - middle) / (self.reach if variable in in_doubt else 1)

        return sorted(self.variables, key=distance)[freed:]


class Crossings:
    """These are the neighbourhoods of the search's own LNS, such as a few whole rows."""

    def __init__(self, space: Space, random: Random) -> None:
        self.neighbourhoods = Neighbourhoods(space, random)
        self.variables = self.neighbourhoods.variables if self.neighbourhoods.lines else []

    def kept(self, freed: int) -> list[int]:
        drawn = self.neighbourhoods.of_size(freed)
        return [variable for variable in self.variables if variable not in drawn]
