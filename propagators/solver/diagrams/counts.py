"""Exact counts of different values among the same variables: together they say more than each."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from propagators.mdd.diagram import Diagram
from propagators.solver.diagrams.sources import Room, of_sum
from propagators.solver.engine.store import Store
from propagators.support.limits import breathing


class Counts:
    """Each value is of the kind that one of them counts, or else of kind 0."""

    def __init__(self, variables: list[int], store: Store) -> None:
        self.store, self.totals = store, [len(variables)]  # by kind
        self.kinds = {variable: dict.fromkeys(store.left(variable), 0) for variable in variables}

    def take_in(self, diagram: Diagram) -> None:
        """Unless it is no count, or counts a value that another does."""
        counted = []
        for layer in diagram.layers:
            kinds = self.kinds.get(layer.variable, {})
            amounts = layer.amounts(list(kinds) or self.store.left(layer.variable))
            if max(amounts) > bool(kinds):
                return
            counted += [(kinds, value) for value, amount in zip(kinds, amounts) if amount]
        if not any(kinds[value] for kinds, value in counted):
            for kinds, value in counted:
                kinds[value] = len(self.totals)
            self.totals.append(diagram.totals.index(1))
            self.totals[0] -= self.totals[-1]

    def of_the_rest(self, room: Room) -> Diagram:
        """The count of kind 0, which no single one of them can see running out."""
        amounts = {
            variable: [int(kinds.get(value) == 0) for value in range(len(self.store.values[variable]))]
            for variable, kinds in self.kinds.items()
        }
        return of_sum(amounts, self.totals[0].__eq__, self.store, room)

    def can_shuffle(self) -> bool:
        """Whether each arrangement of the kinds stands for equally many choices of values."""
        first, *others = (sorted(kinds.values()) for kinds in self.kinds.values())
        has_all = all(total == 0 or (total > 0 and kind in first) for kind, total in enumerate(self.totals))
        return has_all and all(other == first for other in others)

    def shuffled(self, random: Random) -> Iterator[tuple[int, int]]:
        """A value for each variable, uniformly among the choices that meet all the counts."""
        deck = [kind for kind, total in enumerate(self.totals) for _ in range(total)]
        random.shuffle(deck)
        for (variable, kinds), dealt in zip(self.kinds.items(), deck):
            yield variable, random.choice([value for value, kind in kinds.items() if kind == dealt])


def joint_counts(diagrams: list[Diagram], store: Store) -> list[Counts]:
    """One for each scope with several exact counts. The diagrams are propagated."""
    by_scope: dict[frozenset[int], list[Diagram]] = {}
    for diagram in diagrams:
        is_exact = diagram.is_sum and diagram.totals.count(1) == 1 and diagram.lanes > 1
        if is_exact and len(scope := frozenset(diagram.variables)) == len(diagram.variables):
            by_scope.setdefault(scope, []).append(diagram)
    found = []
    for scope, group in by_scope.items():
        if len(group) > 1:
            counts = Counts([variable for variable in sorted(scope) if store.size(variable) > 1], store)
            for diagram in breathing(group):
                counts.take_in(diagram)
            found += [counts] * (len(counts.totals) > 2)
    return found
