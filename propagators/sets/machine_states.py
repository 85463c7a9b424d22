"""A rule's sparse MDD straight from its machine, for what the kernel has no form of.

That is a sum with a huge range, a machine that tells equal values apart by their types, or no sequence.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from glue import REJECTED
from propagators.automata.semantics import Results, Semantics
from propagators.inputs.costs import Exact
from propagators.inputs.values import Kind, canonical
from propagators.mdd.live import LiveValues
from propagators.sets.editing import empty, of_states
from propagators.sets.sparse import SparseMdd
from propagators.support.budget import Budget


class _Reading(NamedTuple):
    """This is a state within the sequence."""

    configuration: Any = None
    value: Any = None
    aggregate: Any = None
    paid: Exact = 0


class _Ended(NamedTuple):
    """This is a state after the sequence."""

    matches: frozenset[Results]  # the results that may yet follow
    paid: Exact


class MachineStates:
    """These states read the sequence, and then the results. One variable from `unused` gets the penalty."""

    def __init__(
        self, semantics: Semantics, scope: list[int], live: LiveValues, unused: Iterator[int] | None
    ) -> None:
        self.semantics, self.live = semantics, live
        self.domains = semantics.read(list(map(live.objects, scope)))
        self.machine = semantics.machine.within(self.domains.items)
        self.length = len(scope) - semantics.arity
        self.own = [*scope[semantics.arity :], *scope[: semantics.arity]]
        self.new = [] if unused is None else [next(unused)]
        self.penalties: dict[Exact, int] = {}  # with the new variable's value for each

    def flattened(self, budget: Budget) -> tuple[SparseMdd, dict[int, list[Exact]]]:
        """Return the MDD, and the penalty of each value of its new variable."""
        variables = self.own + self.new
        root = _Reading() if self.length else self._ended(_Reading(), self.machine.empty())
        mdd = empty(variables) if root is None else of_states(variables, root, self._moves, budget)
        return mdd, {variable: list(self.penalties) for variable in self.new}

    def _moves(self, depth: int, state: Any) -> Iterator[tuple[int, Any]]:
        if depth == len(self.own):
            yield self.penalties.setdefault(state.paid, len(self.penalties)), None
            return
        variable, is_result = self.own[depth], depth >= self.length
        for value, given in zip(self.live.domain(variable), self.live.objects(variable)):
            y = canonical(given, Kind.SYMBOL if is_result else self.machine.kind)
            if (onward := self._matched(state, y) if is_result else self._read(state, y, depth)) is not None:
                yield value, onward

    def _read(self, state: _Reading, y: Any, depth: int) -> _Reading | _Ended | None:
        machine = self.machine
        if (move := machine.move(state.configuration, state.value, y) if depth else machine.first(y)) is None:
            return None
        state = _Reading(move[0], y, machine.combine(state.aggregate, move[1]), self._paid(state, move[1]))
        return state if depth + 1 < self.length else self._ended(state, machine.last(move[0], y))

    def _ended(self, state: _Reading, weight: Any) -> _Ended | None:
        if weight is REJECTED:
            return None
        matches = self.semantics.matches(self.machine.combine(state.aggregate, weight), self.domains.results)
        return _Ended(frozenset(matches), self._paid(state, weight)) if matches else None

    def _matched(self, state: _Ended, result: Any) -> _Ended | None:
        rests = frozenset(match[1:] for match in state.matches if match[0] is result or match[0] == result)
        return _Ended(rests, state.paid) if rests else None

    def _paid(self, state: _Reading, weight: Any) -> Exact:
        return state.paid + self.machine.penalty(weight) if self.new else 0
