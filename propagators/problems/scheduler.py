"""The `Scheduler`, the one piece of code that shares out work between strategies.

This is stride scheduling (Waldspurger and Weihl, MIT/LCS/TM-528, 1995). Each strategy has a pass, which a
turn moves on by its work over its share, and the lowest pass has the next turn. Work is counted and never
timed, so one seed gives one answer. A strategy may itself be the `run` of another scheduler.
docs/solver.md has a recipe for a new strategy.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import count
from math import inf, nextafter
from typing import NamedTuple

from propagators.problems.goals import Stop
from propagators.support.limits import check_deadline
from propagators.support.native import FAR
from propagators.support.work_clock import WorkClock

Step = Callable[[int], Stop | None]
"""A step takes one turn, and is offered so much work. One that cannot pause at will may take more, or less.

It returns `PAUSED` or nothing to get further turns, and `RETIRED` to get no more. `LEAF` and `EXHAUSTED`
answer the scheduler's question, and so end its run.
"""

LEAST_TURN = 100_000
"""The work that a first turn is offered. Offers then double, so a strategy that restarts loses about half."""

LEADER_FACTOR = 2
"""The factor on a strategy's share, for each thing in which it leads: the best solution, or the bound."""

FAMILY_FACTOR = 3
"""The factor on the shares of a leader's whole family, its own included."""


@dataclass(eq=False)
class Strategy:
    """A strategy is one way to work on a question."""

    name: str  # under which the report lists its work
    step: Step
    share: float = 1  # of the work, in proportion to the others' shares. 0 switches it off
    wait: float = 0  # the work that the others do before its first turn, unless none of them is left
    family: str = ""  # the strategies of a family build on one another, and so share the credit for a gain
    work: int = 0  # of its turns so far


class _Entry(NamedTuple):
    """An entry is a strategy's place in a heap. Of two that are due at once, a newcomer goes first."""

    due: float
    work: int
    arrival: int
    strategy: Strategy


def stepwise(steps: Iterator[Stop | None]) -> Step:
    """Return a step that runs a generator on to its next `yield`, and retires at its end."""
    return lambda work: next(steps, Stop.RETIRED)


class Scheduler:
    """A scheduler gives turns to strategies, in proportion to their shares."""

    def __init__(self, clock: WorkClock, work_by_name: Counter[str] | None = None) -> None:
        """The work of each turn is added to `work_by_name`, but for what a scheduler inside it has added."""
        self.clock = clock
        self.work_by_name = Counter() if work_by_name is None else work_by_name
        self.work = 0  # of all turns so far
        self.current: Strategy | None = None  # that has the turn, or had the last
        self._active: list[_Entry] = []  # a heap, by pass
        self._waiting: list[_Entry] = []  # a heap, by the work at which each joins
        self._pass = 0.0  # of the current strategy. A newcomer starts here, and so has no past to catch up on
        self._turn_began: int | None = None  # the clock's work at the start of the turn that is under way
        self._leaders: dict[str, Strategy] = {}  # by kind of gain
        self._arrivals = count()

    def __len__(self) -> int:
        """Return how many strategies are left, but for one that has the turn just now."""
        return len(self._active) + len(self._waiting)

    def add(self, *strategies: Strategy) -> None:
        """Take in some strategies. Their waits begin now, even in the middle of a turn."""
        now = self.work if self._turn_began is None else self.work + self.clock.work - self._turn_began
        for strategy in strategies:
            if strategy.share:
                heappush(self._waiting, _Entry(now + strategy.wait, 0, next(self._arrivals), strategy))

    def drop(self, *strategies: Strategy) -> None:
        """Give some strategies no more turns. The one that has the turn must retire instead."""
        for heap in self._active, self._waiting:
            heap[:] = [entry for entry in heap if entry.strategy not in strategies]
            heapify(heap)

    def credit(self, gain: str) -> None:
        """Make the current strategy the leader in one kind of gain, until another gains."""
        if self.current is not None:
            self._leaders[gain] = self.current

    def run(self, work: int = FAR, until: Callable[[], object] | None = None) -> Stop:
        """Give out turns until one has an answer, and return that.

        It is `PAUSED` after so much work or once `until` holds, and `RETIRED` when no strategy is left.
        """
        last_work = self.work + work if work < FAR else inf
        while self._active or self._waiting:
            if self.work >= last_work or (until is not None and until()):
                return Stop.PAUSED
            check_deadline()
            self._admit()
            self._pass, _, arrival, strategy = heappop(self._active)
            before, stop = strategy.work, None
            try:
                stop = self._take_turn(strategy, int(min(self._offer(strategy), last_work - self.work)))
            finally:
                if stop is not Stop.RETIRED:
                    stride = (strategy.work - before) / self._share_of(strategy)
                    due = nextafter(self._pass + stride, inf)  # a huge share's stride may round to nothing
                    heappush(self._active, _Entry(due, strategy.work, arrival, strategy))
            if stop is Stop.LEAF or stop is Stop.EXHAUSTED:
                return stop
        return Stop.RETIRED

    def _admit(self) -> None:
        """Let in the strategies whose wait is over, or else the next one if no other is active."""
        while self._waiting and (self._waiting[0].due <= self.work or not self._active):
            start = max(self._pass, self._active[0].due) if self._active else self._pass
            heappush(self._active, heappop(self._waiting)._replace(due=start))

    def _share_of(self, strategy: Strategy) -> float:
        share = strategy.share
        for leader in self._leaders.values():
            if leader.family == strategy.family:
                share *= FAMILY_FACTOR * (LEADER_FACTOR if leader is strategy else 1)
        return share

    def _offer(self, strategy: Strategy) -> int:
        """Return the work for a turn: as much again as the strategy has had, or all until another is due.

        No offer goes far past the end of a wait.
        """
        until_due = (self._active[0].due - self._pass) * self._share_of(strategy) if self._active else FAR
        until_admission = self._waiting[0].due - self.work if self._waiting else FAR
        return int(min(max(LEAST_TURN + strategy.work, until_due), max(LEAST_TURN, until_admission), FAR))

    def _take_turn(self, strategy: Strategy, work: int) -> Stop | None:
        self.current = strategy
        started, listed = self.clock.work, self.work_by_name.total()
        self._turn_began = started
        try:
            return strategy.step(work)
        finally:
            self._turn_began = None
            spent = self.clock.work - started
            if own := spent - (self.work_by_name.total() - listed):
                self.work_by_name[strategy.name] += own
            strategy.work += spent + 1  # so that even idle turns move it on
            self.work += spent + 1
