"""Optimising the independent parts of a problem: first a solution of each, and then the best of each."""

from __future__ import annotations

from functools import partial

from propagators.host.guards import GUARDED_ERRORS
from propagators.model.model import Model, Name
from propagators.model.parts import independent_parts
from propagators.model.penalties import soft_rules
from propagators.model.pricing import Home, WholeObjective
from propagators.problems.back_end import BackEnd
from propagators.problems.first_plan import FirstPlan
from propagators.problems.goals import Stop
from propagators.problems.optimiser import Announce, Optimiser, Prepared
from propagators.problems.report import Report
from propagators.problems.scheduler import Scheduler, Strategy
from propagators.problems.start import Plan, Start
from propagators.support.limits import interruptible
from propagators.support.native import FAR

_FIRST_PLAN = "first plan"

_WORK_PER_POSITION = 50_000
"""Building takes about this work for each position of a constraint, and four times that for a soft one."""

_FIRST_PLAN_WAIT = 1_000_000_000
"""A first plan with no lead waits for this much work, as the optimisers mostly find a solution sooner."""


class Parts:
    """The parts of one problem each get an optimiser, once their graphs have been built."""

    def __init__(self, back_end: BackEnd, report: Report, announce: Announce) -> None:
        self.back_end = back_end
        self.report = report
        self.announce = announce
        self.starts: list[Start] = []  # the user's, and then the first plan
        self.objective: WholeObjective | None = None
        self.optimisers: list[Optimiser] = []
        self._prepared: list[tuple[Model, Prepared]] = []  # by part
        self._scheduler = Scheduler(back_end.clock, report.work)
        self._unsolved = -1  # the number of parts that still seek a solution, once there are parts
        self._held_error: BaseException | None = None

    @property
    def plan(self) -> Plan | None:
        """The solution from a start, which stands for as long as the optimisers have nothing better."""
        return self.starts[-1].plan if self.starts else None

    @property
    def has_solution(self) -> bool:
        if not self.optimisers:
            return self.plan is not None
        return all(optimiser.incumbent for optimiser in reversed(self.optimisers))

    def optimise(self, read: Model) -> bool:
        """Close the gaps of a model that has not been presolved. Return false if it has no solution."""
        model = self.back_end.presolve(read)
        if model.is_empty or not self._find_solutions(read, model):
            return False
        if self._held_error is not None:
            raise self._held_error
        self._scheduler = Scheduler(self.back_end.clock, self.report.work)
        for optimiser in self.optimisers:
            self._scheduler.add(Strategy("search", partial(self._close_gap, optimiser)))
        self._scheduler.run()
        return True

    def _find_solutions(self, read: Model, model: Model) -> bool:
        """Let building, the first plan and the optimisers take turns, until each part has a solution."""
        soft_positions = sum(len(rule.scope) for rule in soft_rules(model))
        positions = sum(len(constraint.scope) for constraint in model.constraints)
        foreseen = _WORK_PER_POSITION * (positions + 3 * soft_positions)
        lead = self.back_end.first_plan_lead(foreseen)
        self._scheduler.add(Strategy("building", partial(self._build, model), wait=lead))
        if self.plan is None and (lead or self.back_end.can_pause):
            step = partial(self._seek_first_plan, FirstPlan(read, self.back_end), read)
            self._scheduler.add(Strategy(_FIRST_PLAN, step, wait=0 if lead else _FIRST_PLAN_WAIT))
        return self._scheduler.run(until=lambda: self._unsolved == 0) is not Stop.EXHAUSTED

    def _seek_first_plan(self, first_plan: FirstPlan, read: Model, work: int) -> Stop:
        stop = first_plan.step(work)
        if stop is Stop.EXHAUSTED:
            self.report.found_by = first_plan.report.found_by
        elif stop is Stop.LEAF:
            self.starts.append(start := Start(read, first_plan.solution, _FIRST_PLAN))
            self._hand_out(start)
            if not self.optimisers and start.plan is not None:
                self.report.found_by = _FIRST_PLAN
                self.announce()
            return Stop.RETIRED
        return stop

    def _build(self, model: Model, work: int) -> Stop:
        """Make an optimiser for each part, unless propagation already shows that there is no solution."""
        memory = model.new_memory()
        homes: dict[Name, Home] = {}
        parts = independent_parts(model, self.back_end.most_parts)
        for number, part in interruptible(enumerate(parts)):
            if (prepared := self.back_end.prepare(part.model, memory, self.report)) is None:
                return Stop.EXHAUSTED
            self._prepared.append((part.model, prepared))
            places = {name: place for place, name in enumerate(part.model.domains)}
            homes.update({name: Home(number, prepared.live, places[name]) for name in part.decided})
        objective = WholeObjective(model, {name: homes[name] for name in model.domains}, len(parts))
        taken_in = [prepared for _, prepared in self._prepared]
        if not all(prepared.rule_out(values) for prepared, values in zip(taken_in, objective.ruled_out)):
            return Stop.EXHAUSTED
        self.optimisers = [
            prepared.make_optimiser(costs, objective.penalty_unit, self.announce)
            for prepared, costs in interruptible(zip(taken_in, objective.costs))
        ]
        self.objective, self._unsolved = objective, len(parts)
        for start in self.starts:
            self._hand_out(start)
        for optimiser in self.optimisers:
            self._scheduler.add(Strategy("search", partial(self._seek_solution, optimiser)))
        return Stop.RETIRED

    def _hand_out(self, start: Start) -> None:
        if self.objective is not None and (start.source != _FIRST_PLAN or self.back_end.improves_first_plan):
            stand_ins = self.objective.objective.stand_ins
            for optimiser, (part, prepared) in interruptible(zip(self.optimisers, self._prepared)):
                start.give_to(optimiser, part, prepared.live, stand_ins)

    def _seek_solution(self, optimiser: Optimiser, work: int) -> Stop:
        """Give a turn to a part that has no solution yet."""
        if len(self.optimisers) > 1:  # with no limit, CP-SAT would close this gap before any other narrows
            work = min(work, FAR - 1)
        try:
            if optimiser.incumbent is None:
                optimiser.advance(work)
        except GUARDED_ERRORS as error:  # it counts only if all the other constraints can hold
            self._held_error = self._held_error or error
        else:
            if optimiser.incumbent is None:
                return Stop.EXHAUSTED if optimiser.is_impossible else Stop.PAUSED
        self._unsolved -= 1
        return Stop.RETIRED

    def _close_gap(self, optimiser: Optimiser, work: int) -> Stop:
        if not optimiser.is_closed:
            optimiser.advance(work)
        return Stop.RETIRED if optimiser.is_closed else Stop.PAUSED
