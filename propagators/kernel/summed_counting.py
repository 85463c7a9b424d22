"""Counting on a cost table, whose longest sum is not folded into the states. It suits sums with many totals.

A place is a rank, a state, and the room that is left in that sum, as in `cost_walk.py`.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import cache, cached_property
from math import log2
from operator import mul
from typing import Any

from propagators.automata.outcomes import Aggregate
from propagators.kernel.cost_table import CostTable
from propagators.kernel.counting import Place, TableCounts
from propagators.kernel.folding import by_source
from propagators.kernel.semirings import PackedCountSemiring
from propagators.kernel.sweep import Sweep
from propagators.support.bitsets import all_below, bit, bits, spread
from propagators.support.limits import interruptible


class SummedCounts(TableCounts):
    table: CostTable

    @cached_property
    def sweep(self) -> Sweep:
        counts = PackedCountSemiring(self.table, 8 * self._count_bytes)
        return self.table.sweep(
            counts, self.table.presence(self.domains).__getitem__, self.table.memory_limit // 4
        )

    @cached_property
    def by_outcome(self) -> dict[Aggregate, int]:
        last = deque(self.sweep.prefixes([1]), maxlen=1)[0][: len(self.table.transitions.outcomes)]
        counts: dict[Aggregate, int] = {}
        by_number = (count for packed in last for count in reversed(self._unpacked(packed)))
        for outcome, count in zip(self.table.outcomes, by_number):  # several may stand for no weight
            counts[outcome] = counts.get(outcome, 0) + count
        return counts

    @property
    def _outcomes(self) -> list[Aggregate]:
        return self.table.outcomes

    @property
    def _origin(self) -> Place:
        return 0, 0, self.table.partial_sums - 1

    def _finals(self) -> list[int]:
        counts = b"".join(len(matches).to_bytes(self._count_bytes, "little") for matches in self.results)
        size = self._count_bytes * self.table.partial_sums
        return [
            int.from_bytes(counts[start : start + size], "little") for start in range(0, len(counts), size)
        ]

    def _paths_through(self, prefixes: int, suffixes: int) -> int:
        if not prefixes or not suffixes:
            return 0
        return sum(map(mul, self._unpacked(prefixes), reversed(self._unpacked(suffixes))))

    def _counter(self, suffixes: list[int]) -> Callable[[Place], int]:
        size = self._count_bytes

        @cache
        def counts_of(state: int, rank: int) -> bytes:
            packed = suffixes[self.table.edges.node(state, rank)]
            return packed.to_bytes(-(-packed.bit_length() // 8), "little")

        def count(place: Place) -> int:
            rank, state, room = place
            return int.from_bytes(counts_of(state, rank)[room * size : (room + 1) * size], "little")

        return count

    def _outcome_of(self, place: Place) -> int:
        ((_, outcome, room),) = self._successors(self.table.length, place)
        return outcome * self.table.partial_sums + room

    def _successors(self, gap: int, place: Place) -> list[Place]:
        x, state, room = place
        onward = self._moves(self.table.schedule[gap], state, x)
        return [(y, target, room - shift) for y, target, shift in onward if shift <= room]

    @cached_property
    def _moves(self) -> Callable[[int, int, int], list[tuple[int, int, int]]]:
        """Return a function that gives the rank, the state and the shift of each move from a node."""
        transitions, full = self.table.transitions, all_below(self.table.width)
        leaving: list[dict[int, list[Any]]] = list(map(by_source, interruptible(transitions.stages)))
        reaches = [transitions.reach] * (len(leaving) - 1) + [[full] * len(transitions.outcomes)]
        return cache(
            lambda stage, state, x: sorted(
                (y, target, weight[0] if weight else 0)
                for _, xs, relation, target, ys, weight in leaving[stage].get(state, ())
                if xs >> x & 1
                for y in bits(spread(bit(x), relation, full) & ys & reaches[stage][target])
            )
        )

    @cached_property
    def _count_bytes(self) -> int:
        most_matches = max(map(len, self.results), default=1)
        return int(sum(map(log2, self.domains.sizes)) + log2(most_matches + 1)) // 8 + 2

    def _unpacked(self, packed: int) -> list[int]:
        size = self._count_bytes
        counts = packed.to_bytes(size * self.table.partial_sums, "little")
        return [
            int.from_bytes(counts[start : start + size], "little") for start in range(0, len(counts), size)
        ]
