"""The variables that an LNS step frees: those of constraints that cross one, as days cross a row."""

from __future__ import annotations

from random import Random

from propagators.solver.compile.space import Space


class Neighbourhoods:
    """This class draws sets of variables. A line is the free variables of one constraint, in its order.

    Result variables are in no line, since the others decide them.
    """

    def __init__(self, space: Space, random: Random) -> None:
        store, parameters = space.store, space.parameters
        self.random = random
        self.stretch_chance = parameters.lns_stretch_chance
        free = [
            variable
            for variable in range(store.count)
            if store.size(variable) > 1 and variable not in space.results
        ]
        in_sequences = [variable for variable in free if variable in space.places]
        self.variables = in_sequences if 2 * len(in_sequences) >= len(free) else free
        self.lines: list[list[int]] = []
        self.lines_through: dict[int, list[list[int]]] = {variable: [] for variable in self.variables}
        for propagator in space.engine.open():
            if line := [variable for variable in propagator.variables if variable in self.lines_through]:
                self.lines.append(line)
            for variable in line:
                self.lines_through[variable].append(line)
        count = len(self.variables)
        least, most = parameters.lns_smallest_range
        smallest = max(min(count // parameters.lns_smallest_divisor, most), least)
        halvings = (int(parameters.lns_largest_share * count) >> times for times in range(count.bit_length()))
        self.sizes = [size for size in halvings if size >= smallest] if self.lines else []

    def draw(self) -> set[int]:
        """Draw a neighbourhood of one of the `sizes`, each of which gets the same work."""
        return self.of_size(*self.random.choices(self.sizes, [1 / size for size in self.sizes]))

    def of_size(self, size: int) -> set[int]:
        """Draw the lines that cross one line, in a stretch of it or anywhere."""
        spine = self.random.choice(self.lines)
        places = self.random.sample(range(len(spine)), len(spine))
        if self.random.random() < self.stretch_chance:
            middle = places[0]
            places.sort(key=lambda place: abs(place - middle))
        return self._crossing(spine, [spine[place] for place in places], size)

    def _crossing(self, spine: list[int], variables: list[int], size: int) -> set[int]:
        """About `size` variables, from a line through each of the spine's `variables` in turn."""
        freed: set[int] = set()
        for variable in variables:
            if len(freed) >= size:
                break
            freed.add(variable)
            others = [line for line in self.lines_through[variable] if line is not spine]
            line = self.random.choice(others or [[variable]])
            before = self.random.randrange(size)
            start = max(line.index(variable) - before, 0) if len(line) > size else 0
            freed.update(line[start : start + size])
        while len(freed) < size // 2:  # the spine was short, so go on from its surroundings
            lines = self.lines_through[self.random.choice(sorted(freed))]
            count = len(freed)
            freed.update(self.random.choice(lines or [[]])[:size])
            if len(freed) == count:
                freed.add(self.random.choice(self.variables))
        return freed
