"""The goal of a search, how its allowances grow, and the reasons why it stops."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from propagators.support.native import FAR

Solution = dict[Any, Any]


_Number = TypeVar("_Number", int, float)


def grown(allowance: _Number, factor: _Number) -> _Number:
    """Return the next allowance of work or of failures. It stops where a machine word would overflow."""
    return min(allowance * factor, FAR)


class Goal(NamedTuple):
    """A goal says what a search is for, as the options that follow from that.

    The usual ones are named below.
    """

    wants_one: bool = False  # then a graph or a constraint is worth adding only if it speeds the search
    has_costs: bool = False
    lists: bool = False  # the solutions go out as they are found
    counts: bool = False  # the graphs that are read off must count their solutions
    unranks: bool = False  # and give each by its number
    tabulates_all: bool = False  # small functions become tables even where they touch no sequence
    reads_graphs: bool = True  # or else none is built or read off, so that strengths can be compared
    fixes_all: bool = False  # then the search also branches on the variables that nothing holds any more
    gathers: bool = False  # all solutions go into one MDD, so even a rule that stands alone gets one

    @property
    def stops_at_first(self) -> bool:
        return self.wants_one and not self.has_costs


FIRST = Goal(wants_one=True)
BEST = Goal(wants_one=True, has_costs=True, tabulates_all=True)
LIST = Goal(lists=True)
COUNT = Goal(counts=True, tabulates_all=True)
SAMPLE = Goal(counts=True, unranks=True, tabulates_all=True)
GATHER = Goal(tabulates_all=True, gathers=True)
BRANCH = Goal(reads_graphs=False)
AS_WRITTEN = Goal(reads_graphs=False, fixes_all=True)


class Stop(Enum):
    """A stop says why a search, or any other strategy, has ended its turn."""

    LEAF = auto()  # it has a solution: no variable is shared any more
    PAUSED = auto()
    EXHAUSTED = auto()  # there is no solution, or no further one
    RETIRED = auto()  # it has no answer, and nothing more to try
