"""`conflict`: a few of a problem's constraints that cannot hold together.

It keeps a set that is proved to have no solution, and takes halves, quarters and so on out of it, wherever
the rest still has none. So it can stop at any time.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from constraint import FunctionConstraint, Problem

from propagators.host.calls.revising import Entry
from propagators.host.guards import GUARDED_ERRORS
from propagators.host.reading.problems import read_problem, users_constraints
from propagators.host.stand_ins.meanings import name_of
from propagators.model.model import Model, Name, OnSequence, Predicate
from propagators.presolve.passes import presolve
from propagators.presolve.wishes import drop_wishes
from propagators.problems.back_end import BackEnd
from propagators.problems.goals import Stop
from propagators.problems.report import Statistics
from propagators.problems.solvers import time_limit_of
from propagators.solver.interface import back_end_of
from propagators.support.limits import TimeLimitError, check_deadline, time_limited
from propagators.support.native import FAR

_SHOWN_VARIABLES = 4
_LEAST_WORK = 50_000_000  # of a first try at each question, beside twice what the whole problem took
_REACHES = 1, 3, 7  # the positions, on either side of the trouble, that wider surroundings take in


class Conflict(NamedTuple):
    """(constraint, variables) pairs with no solution. If it is `minimal`, any fewer of them have one."""

    constraints: list[Entry]
    minimal: bool

    def __str__(self) -> str:
        return "\n".join(name_of(rule) + _on(scope) for rule, scope in self.constraints)


def _on(scope: Any) -> str:
    names = [repr(name) for name in (scope.values() if isinstance(scope, dict) else scope or ())]
    if len(names) > _SHOWN_VARIABLES:
        return f" on {names[0]}, {names[1]}, ..., {names[-1]} ({len(names)} variables)"
    return f" on {', '.join(names)}" if names else ""


def conflict(problem: Problem, *, time_limit: float | None = None) -> Conflict | None:
    """Return constraints of a problem that have no solution together, or `None` if it has one.

    At the time limit, which defaults to that of the problem's solver, it returns what it has narrowed them
    down to. If it does not yet know whether there is a solution, it raises `TimeLimitError`.
    """
    entries = users_constraints(problem)
    with time_limited(time_limit_of(problem, time_limit)):
        narrowing = _Narrowing(drop_wishes(read_problem(problem)), back_end_of(problem))
        if narrowing.has_solution():
            return None
        is_minimal = False
        with suppress(TimeLimitError, KeyboardInterrupt):
            narrowing.narrow()
            is_minimal = True
    return Conflict([entries[number] for number in narrowing.kept], is_minimal)


class _Narrowing:
    """A narrowing shrinks `kept`, the ids of some constraints that have no solution together."""

    def __init__(self, model: Model, back_end: BackEnd) -> None:
        self.model = model
        self.back_end = back_end
        self.everything = sorted(
            {origin for constraint in model.constraints for origin in constraint.origins}
        )
        self.kept = self.everything
        self.work = _LEAST_WORK  # of a first try at each question
        self.took_search = False  # to refute the whole problem
        self.suspects: set[int] = set()  # the constraints that the refutation blames
        self.trouble: set[Name] = set()  # the variables at which the whole problem failed
        self.guarded: list[Predicate] = []  # the functions that are known to need their guards

    def has_solution(self) -> bool:
        model = presolve(self.model)
        if model.is_empty:
            self.trouble = {name for name, values in model.domains.items() if not values}
            return False
        statistics = Statistics()
        has_solution = self.back_end.attempt(model, statistics).step(FAR) is Stop.LEAF
        report = statistics.report
        self.work += 2 * report.work.total()
        self.took_search, self.suspects = report.found_by != "propagation", set(report.suspects)
        suspects = self.model.subset(report.suspects).constraints
        self.trouble = {name for constraint in suspects for name in constraint.scope}
        return has_solution

    def narrow(self) -> None:
        """Few functions need a guard, so only those that end up in the conflict are asked."""
        self._keep_surroundings()
        self._take_out_all()
        while exposed := [
            function
            for function in self.model.subset(self.kept).constraints
            if isinstance(function, Predicate)
            and self._may_raise(function, self.kept)
            and not self._may_raise(function, self.everything)
            and function not in self.guarded
        ]:
            self.guarded += exposed
            self.kept = self.everything
            self._take_out_all()

    def _keep_surroundings(self) -> None:
        """Keep the first of the ever wider surroundings of the trouble that has no solution."""
        tried: list[set[int]] = []
        for near in self._surroundings():
            far = [number for number in self.kept if number not in near]
            if not far or (near not in tried and self._take_out(far, self.work)):
                return
            tried.append(near)

    def _surroundings(self) -> Iterator[set[int]]:
        """Yield the suspects, the constraints on their variables, and then those a few positions further."""
        for least_share in 1, 0.5, 0:
            yield (near := self.suspects | self._on(self.trouble, least_share))
        sequences = [
            each.sequence for each in self.model.subset(near).constraints if isinstance(each, OnSequence)
        ]
        for reach in _REACHES:
            nearby = {
                name
                for sequence in sequences
                for place, own in enumerate(sequence)
                if own in self.trouble
                for name in sequence[max(place - reach, 0) : place + reach + 1]
            }
            yield near | self._on(nearby, 0.5)

    def _on(self, names: set[Name], least_share: float) -> set[int]:
        """Return the constraints with over a share of their variables among some, and those on only one."""
        return {
            origin
            for constraint in self.model.constraints
            if len(scope := constraint.scope) == 1
            or len(names.intersection(scope)) > least_share * len(scope)
            for origin in constraint.origins
        }

    def _take_out_all(self) -> None:
        """Easy questions come first: what they take out may make the hard ones easy, or spare them."""
        chunks, doubtful = deque(_halves(self.kept)), []
        while chunks:
            chunk = chunks.popleft()
            verdict = self._take_out(chunk, self.work)
            if not verdict and len(chunk) > 1:
                chunks += _halves(chunk)
            elif verdict is None:
                doubtful += chunk
        while True:  # a guard is free to go once its function has gone
            verdicts = {number: self._take_out([number], None) for number in doubtful}
            doubtful = [number for number, verdict in verdicts.items() if verdict is None]
            if not any(verdicts.values()):
                return

    def _take_out(self, chunk: list[int], work: int | None) -> bool | None:
        """Take some out if the rest has no solution. `None` if they stay for want of work, or as guards."""
        left_out = set(chunk)
        rest = [number for number in self.kept if number not in left_out]
        if any(function.origins[0] in rest and self._may_raise(function, rest) for function in self.guarded):
            return None
        try:
            has_solution = self._solve(self.model.subset(rest), work)
        except GUARDED_ERRORS:
            return None
        if has_solution is False:
            self.kept = rest
        return None if has_solution is None else not has_solution

    def _may_raise(self, function: Predicate, ids: Sequence[int]) -> bool:
        """Return whether a function raises on values that pass the constraints that come before it."""
        earlier = self.model.subset([number for number in ids if number < function.origins[0]])
        raises = _raising(function.function)
        probe = replace(function, given=FunctionConstraint(raises), function=raises)
        try:
            return bool(self._solve(replace(earlier, constraints=(*earlier.constraints, probe)), self.work))
        except GUARDED_ERRORS:
            return True

    def _solve(self, model: Model, work: int | None) -> bool | None:
        check_deadline()
        if not model.constraints:
            return all(model.domains.values())
        if (model := presolve(_without_idle_variables(model))).is_empty:
            return False
        stop = self.back_end.attempt(model, Statistics(), self.took_search).step(
            FAR if work is None else work
        )
        return None if stop is Stop.PAUSED else stop is Stop.LEAF


def _halves(ids: list[int]) -> list[list[int]]:
    """Return both halves, the later first: a rule that was added late more often needs an earlier one."""
    return [half for half in (ids[len(ids) // 2 :], ids[: len(ids) // 2]) if half]


def _raising(function: Callable[..., object]) -> Callable[..., bool]:
    def raises(*values: Any) -> bool:
        try:
            function(*values)
        except GUARDED_ERRORS:
            return True
        return False

    return raises


def _without_idle_variables(model: Model) -> Model:
    if model.has_global_constraint:
        return model
    used = {name for constraint in model.constraints for name in constraint.scope}
    return replace(
        model, domains={name: values for name, values in model.domains.items() if name in used or not values}
    )
