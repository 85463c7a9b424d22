"""Looking for any solution of a problem with an objective, on the rules that can forbid something.

Wishes and the results that only get a price have the largest graphs, and tie the whole problem together.
Without them a roster often falls apart, into one small problem for each person.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

from propagators.host.guards import GUARDED_ERRORS
from propagators.model.model import Model, OnSequence
from propagators.model.parts import independent_parts
from propagators.operations.filtering import matching_results
from propagators.presolve.passes import presolve
from propagators.presolve.wishes import drop_wishes
from propagators.problems.back_end import BackEnd
from propagators.problems.goals import Solution, Stop
from propagators.problems.report import Report, Statistics
from propagators.support.limits import TooLargeError, interruptible


class FirstPlan:
    """The search for a first plan is a strategy. It leaves the `solution`, or the report of a refutation."""

    def __init__(self, model: Model, back_end: BackEnd) -> None:
        self.back_end = back_end
        self.solution: Solution = {}
        self.report = Report()  # of the latest part
        self._work = 0  # that the present turn is offered
        self._steps = self._search(model)

    def step(self, work: int) -> Stop:
        self._work = work
        try:
            return next(self._steps)
        except (TooLargeError, *GUARDED_ERRORS):  # the optimisers find out whether such an error counts
            return Stop.RETIRED

    def _search(self, model: Model) -> Generator[Stop, None, None]:
        """Solve without the rules that only work out results, and with them if a result is then amiss."""
        model = presolve(drop_wishes(replace(model, objective=None)))
        if observers := _observers(model):
            left_out = set(observers)
            rest = tuple(constraint for constraint in model.constraints if constraint not in left_out)
            yield from self._solve(replace(model, constraints=rest))
        if not (observers and all(self._work_out(rule, model) for rule in interruptible(observers))):
            yield from self._solve(model)
        self.solution = model.as_shown(self.solution)
        yield Stop.LEAF

    def _solve(self, model: Model) -> Generator[Stop, None, None]:
        """Solve one part after the other. Nothing asks for more once it has yielded `EXHAUSTED`."""
        if model.is_empty:
            yield Stop.EXHAUSTED
        for part in independent_parts(model, self.back_end.most_parts):
            statistics = Statistics()
            attempt, self.report = self.back_end.attempt(part.model, statistics), statistics.report
            while (stop := attempt.step(self._work)) is not Stop.LEAF:
                yield stop
            assert attempt.solution is not None
            self.solution.update({name: attempt.solution[name] for name in part.decided})
            yield Stop.PAUSED

    def _work_out(self, observer: OnSequence, model: Model) -> bool:
        """Give a rule's results the values that follow from its sequence. Return false if there are none."""
        matches = matching_results(
            observer.rule.semantics,
            [model.domains[name] for name in observer.results],
            [self.solution[name] for name in observer.sequence],
        )
        self.solution.update(zip(observer.results, matches[0] if matches else ()))
        return bool(matches)


def _observers(model: Model) -> list[OnSequence]:
    """Return the rules whose results are all free, and read by no other constraint."""
    uses = model.uses()
    return [
        constraint
        for constraint in model.constraints
        if isinstance(constraint, OnSequence) and constraint.results
        if all(uses[name] == 1 and len(model.domains[name]) > 1 for name in constraint.results)
    ]
