"""Which part of a good solution to solve again."""

from __future__ import annotations

from random import Random

from propagators.solver.space import Space


class Neighbourhoods:
    """A line is the free variables of one constraint, in its order. Those that others decide are in none."""

    def __init__(self, space: Space, random: Random) -> None:
        store, self.random = space.store, random
        free = [one for one in range(store.count) if store.size(one) > 1 and one not in space.results]
        in_sequences = [one for one in free if one in space.places]
        self.variables = in_sequences if 2 * len(in_sequences) >= len(free) else free
        chosen = set(self.variables)
        lines = (
            [one for one in propagator.variables if one in chosen] for propagator in space.network.open()
        )
        self.lines = [line for line in lines if line]
        self.through: dict[int, list[list[int]]] = {variable: [] for variable in chosen}
        for line in self.lines:
            for variable in line:
                self.through[variable].append(line)

        count = len(chosen)
        halvings = (2 * count // 3 >> times for times in range(count.bit_length()))
        self.sizes = [size for size in halvings if self.lines and size >= max(min(count // 16, 64), 6)]

    def draw(self) -> set[int]:
        """The lines that cross one line, in a stretch of it or anywhere. Each size gets the same work."""
        (size,) = self.random.choices(self.sizes, [1 / size for size in self.sizes])
        spine = self.random.choice(self.lines)
        places = self.random.sample(range(len(spine)), len(spine))
        if self.random.random() < 0.5:
            middle = places[0]
            places.sort(key=lambda place: abs(place - middle))
        return self._crossing(spine, [spine[place] for place in places], size)

    def _crossing(self, spine: list[int], variables: list[int], size: int) -> set[int]:
        freed: set[int] = set()
        for variable in variables:
            if len(freed) >= size:
                break
            freed.add(variable)
            others = [line for line in self.through[variable] if line is not spine]
            line = self.random.choice(others or [[variable]])
            start = max(line.index(variable) - self.random.randrange(size), 0) * (len(line) > size)
            freed.update(line[start : start + size])
        while len(freed) < size // 2:  # the spine was short, so go on from its surroundings
            lines = self.through[self.random.choice(sorted(freed))]
            before = len(freed)
            freed.update(self.random.choice(lines or [[]])[:size])
            if len(freed) == before:
                freed.add(self.random.choice(self.variables))
        return freed
