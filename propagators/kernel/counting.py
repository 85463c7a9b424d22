"""Path counts over a folded table, in exact integers: totals, distributions, and solutions by rank."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from math import isqrt, log2

from propagators.domains import Domain
from propagators.kernel.bitsets import bits, spread
from propagators.kernel.circuit import Circuit
from propagators.kernel.programs import ValueProgram
from propagators.kernel.totals import push_counts
from propagators.limits import Budget, breathing, briskly

Path = tuple[list[int], int, int]
"""A solution as the ranks of its sequence, its outcome's number, and its head's number."""


class Counting:
    """The solutions within some domains. `heads` says how many each outcome's sequences stand for."""

    def __init__(
        self, program: ValueProgram, circuit: Circuit, domains: Sequence[Domain], heads: list[int], limit: int
    ) -> None:
        self.program, self.circuit, self.heads, self.limit = program, circuit, heads, limit
        self.present = program.presence(domains)
        self.count_bytes = 40 + int(sum(log2(len(domain)) for domain in domains)) // 8
        numbers = {outcome: number for number, outcome in enumerate(program.outcomes)}
        self.endings = {node: numbers[outcome] for node, outcome in briskly(circuit.ends)}
        # One layer of suffix counts in `stride` is kept, and those between are made again.
        length = len(domains)
        self.stride = 1 if length * circuit.nodes * self.count_bytes < limit // 16 else isqrt(length)
        self.reserve(for_paths=False)

    def by_outcome(self) -> list[int]:
        """The number of sequences with each of the program's outcomes."""
        last = deque(self._prefix_counts(), maxlen=1)[0]
        counts = [0] * len(self.program.outcomes)
        for node, outcome in briskly(self.endings.items()):
            counts[outcome] += last[node]
        return counts

    def total(self) -> int:
        return sum(count * heads for count, heads in zip(self.by_outcome(), self.heads))

    def through_ranks(self) -> list[list[int]]:
        """For each position and rank, the number of solutions that pass through it."""
        counts = []
        for prefixes, suffixes in zip(self._prefix_counts(), self._suffix_counts()):
            by_rank = [0] * self.program.width
            for rank, prefix, suffix in zip(self.circuit.ranks, prefixes, suffixes):
                by_rank[rank] += prefix * suffix
            counts.append(by_rank)
        return counts

    def paths(self, numbers: Sequence[int]) -> list[Path]:
        """The solutions with these numbers in lexicographic order; each must be below the total."""
        remainders = list(numbers)
        ranks: list[list[int]] = [[] for _ in briskly(numbers)]
        places = [(0, 0, 0)] * len(numbers)  # (rank, row, node)
        for position, suffixes in enumerate(self._suffix_counts()):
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
            (path, self.endings[place[2]], head)
            for path, place, head in briskly(zip(ranks, places, remainders))
        ]

    def _successors(self, position: int, row: int, x: int) -> list[tuple[int, int, int]]:
        program, found = self.program, []
        full, block = (1 << program.width) - 1, program.schedule[position] * program.rows + row
        for _, xs, relation, target, ys, _ in program.rules[
            program.first_rule[block] : program.first_rule[block + 1]
        ]:
            if xs >> x & 1:
                nodes = self.circuit.node[target]
                found += [(y, target, nodes[y]) for y in bits(spread(1 << x, relation, full) & ys)]
        return sorted(found)

    def _prefix_counts(self) -> Iterator[list[int]]:
        counts = [1] + [0] * (self.circuit.nodes - 1)
        for position, present in enumerate(self.present):
            counts = push_counts(self.circuit, counts, position, False, present)
            yield counts

    def _suffix_counts(self) -> Iterator[list[int]]:
        """Each layer's number of ways to finish, first layer first, though they are made last layer first."""
        length, stride = len(self.present), self.stride
        self.reserve(for_paths=True)
        counts = [0] * self.circuit.nodes
        for node, outcome in briskly(self.endings.items()):
            counts[node] = self.heads[outcome] * self.present[-1][self.circuit.ranks[node]]
        kept = {length - 1: counts}
        for position in reversed(range(length - 1)):
            counts = self._back(counts, position)
            if position % stride == stride - 1:
                kept[position] = counts
        for start in range(0, length, stride):
            end = min(start + stride, length) - 1
            block = [kept.pop(end)]
            for position in reversed(range(start, end)):
                block.append(self._back(block[-1], position))
            yield from reversed(block)

    def _back(self, counts: list[int], position: int) -> list[int]:
        return push_counts(self.circuit, counts, position + 1, True, self.present[position])

    def reserve(self, for_paths: bool) -> None:
        layers = len(self.present) // self.stride + self.stride if for_paths else 0
        size = (self.circuit.slots + layers * self.circuit.nodes) * self.count_bytes
        Budget(self.limit).take(self.program.used + size, f"the counts at {self.circuit.nodes} nodes a layer")
