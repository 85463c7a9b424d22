# cython: infer_types=True, boundscheck=False, wraparound=False
"""The branchers that a user chooses: in input order, first fail, or by a function of their own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from propagators.solver.search.tree import Brancher
from propagators.solver.search.weighted_degree import WeightedDegree
from propagators.support import uncompiled as cython
from propagators.support.native import Flag, Index


@cython.final
@cython.cclass
class GivenOrder(Brancher):
    """This brancher tries the first value of the first variable, or of the first with the fewest values."""

    fallback: WeightedDegree  # it knows which variables may be taken
    fails_first: Flag

    def __init__(self, fallback: WeightedDegree, fails_first: bool) -> None:
        Brancher.__init__(self, fallback.engine)
        self.fallback = fallback
        self.fails_first = fails_first

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self) -> Flag:
        store = self.store
        best: Index = -1
        for variable in range(store.count):
            if self.fallback.may_take(variable) and (best < 0 or store.size(variable) < store.size(best)):
                best = variable
                if not self.fails_first or store.size(best) == 2:
                    break
        if best >= 0:
            self.variable, self.value = best, store.next_value(best, -1)
            store.add_work(best)
        return best >= 0


@cython.final
@cython.cclass
class Asking(Brancher):
    """This brancher asks a function, which is given the free variables that are in focus."""

    fallback: WeightedDegree
    ask: Callable[..., Any]

    def __init__(self, fallback: WeightedDegree, ask: Callable[[list[int]], tuple[int, int] | None]) -> None:
        """`ask` returns `None` if it knows of none of them, as when they are all hidden."""
        Brancher.__init__(self, fallback.engine)
        self.fallback = fallback
        self.ask = ask

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self) -> Flag:
        store, fallback = self.store, self.fallback
        if not fallback.choose():
            return False
        free = [
            variable
            for variable in range(store.count)
            if fallback.wanted[variable] and store.size(variable) > 1
        ]
        store.add_work(500 * len(free))
        self.variable, self.value = self.ask(free) or (fallback.variable, fallback.value)
        return True
