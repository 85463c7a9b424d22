"""Path counts over a folded table, in exact integers: totals, distributions, and solutions by rank."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from math import log2

from propagators.domains import Domain
from propagators.kernel.bitsets import bits, spread
from propagators.kernel.edges import Edges
from propagators.kernel.filter_tables import ValueProgram
from propagators.kernel.sweep import Counts, Sweep
from propagators.limits import Budget, breathing, briskly

Path = tuple[list[int], int, int]
"""A solution as the ranks of its sequence, its outcome's number, and its head's number."""


class Counting:
    """The solutions within some domains. `heads` says how many each outcome's sequences stand for."""

    def __init__(
        self, program: ValueProgram, edges: Edges, domains: Sequence[Domain], heads: list[int], limit: int
    ) -> None:
        self.program, self.edges, self.heads = program, edges, heads
        budget = Budget(limit)
        budget.take(program.used)
        counts = Counts(int(sum(log2(len(domain)) for domain in domains)))
        self.sweep = Sweep(edges, counts, program.presence(domains), budget)

    def by_outcome(self) -> list[int]:
        """The number of sequences with each of the program's outcomes."""
        counts: list[int] = deque(self.sweep.prefixes(), maxlen=1)[0]
        return counts[: len(self.program.outcomes)]

    def total(self) -> int:
        return sum(count * heads for count, heads in zip(self.by_outcome(), self.heads))

    def through_ranks(self) -> list[list[int]]:
        """For each position and rank, the number of solutions that pass through it."""
        counts = []
        for prefixes, suffixes in zip(self.sweep.prefixes(), self.sweep.suffixes(self.heads)):
            by_rank = [0] * self.program.width
            for rank, prefix, suffix in zip(self.edges.ranks, prefixes, suffixes):
                by_rank[rank] += prefix * suffix
            counts.append(by_rank)
        return counts

    def paths(self, numbers: Sequence[int]) -> list[Path]:
        """The solutions with these numbers in lexicographic order; each must be below the total."""
        remainders = list(numbers)
        ranks: list[list[int]] = [[] for _ in briskly(numbers)]
        places = [(0, 0, 0)] * len(numbers)  # (rank, row, node)
        for position, suffixes in enumerate(self.sweep.suffixes(self.heads)):
            successors: dict[tuple[int, int, int], list[tuple[int, int, int]]] = {}
            for index, place in breathing(enumerate(places)):
                if place not in successors:
                    successors[place] = self._successors(position, place[1], place[0])
                for successor in successors[place]:
                    if remainders[index] < suffixes[successor[2]]:
                        break
                    remainders[index] -= suffixes[successor[2]]
                places[index] = successor
                ranks[index].append(successor[0])
        return [
            (path, self._successors(len(path), place[1], place[0])[0][1], head)
            for path, place, head in briskly(zip(ranks, places, remainders))
        ]

    def _successors(self, position: int, row: int, x: int) -> list[tuple[int, int, int]]:
        program, found = self.program, []
        full, block = (1 << program.width) - 1, program.schedule[position] * program.rows + row
        for _, xs, relation, target, ys, _ in program.rules[
            program.first_rule[block] : program.first_rule[block + 1]
        ]:
            if xs >> x & 1:
                ranks = bits(spread(1 << x, relation, full) & ys)
                found += [
                    (y, target, position < program.length and self.edges.node(target, y)) for y in ranks
                ]
        return sorted(found)
