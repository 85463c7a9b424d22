"""The limits on the size of an MDD."""

from __future__ import annotations

from typing import NamedTuple

from propagators.mdd.diagram import MDD
from propagators.support.budget import problem_memory
from propagators.support.limits import TooLargeError
from propagators.support.native import FAR

_EDGE_BYTES = 80  # while an MDD is made


class SizeLimits(NamedTuple):
    items: int  # states and transitions of its automaton, which Python builds at about a million a second
    edges: int  # before it is reduced
    work: int  # of one sweep

    def within(self, memory_limit: int) -> SizeLimits:
        """Return these limits, lowered to what a constraint's memory limit and that of its problem allow."""
        spare = min(memory_limit, _spare_bytes())
        return SizeLimits(
            self.items, min(self.edges, spare // _EDGE_BYTES), min(self.work, memory_limit // 4)
        )

    def checked(self, mdd: MDD) -> MDD:
        """Return the MDD, or raise `TooLargeError` if it passes these limits."""
        if mdd.work > self.work:
            raise TooLargeError("a sweep over the MDD would take too long")
        if mdd.size > _spare_bytes():
            raise TooLargeError("the MDD would pass the problem's memory limit")
        return mdd


def _spare_bytes() -> int:
    """Return the bytes that the problem has left for MDDs.

    A quarter is kept for the kernel, which serves where no MDD fits.
    """
    memory = problem_memory()
    return FAR if memory is None else max(memory.left - memory.limit // 4, 0)
