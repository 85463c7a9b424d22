"""Our own back end, which compiles a model into a space and searches that."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import chain

from propagators.model.model import Model
from propagators.model.values import place_of
from propagators.presolve.passes import ALL_PASSES, presolve
from propagators.presolve.running_sums import find_running_sums
from propagators.problems import goals
from propagators.problems.back_end import BackEnd, Batches
from propagators.problems.checking import Check
from propagators.problems.goals import Attempt, Goal, Solution, Stop
from propagators.problems.optimiser import Prepared
from propagators.problems.report import Report, Statistics
from propagators.solver.compile.compiler import compile_model
from propagators.solver.enumerate.listing import batches
from propagators.solver.folding.attempt import attempt_folding
from propagators.solver.optimise.branch_and_bound import BranchAndBound
from propagators.solver.parameters import Parameters
from propagators.solver.search.components import first_leaf
from propagators.solver.search.portfolio import Portfolio
from propagators.support.budget import ProblemMemory


class SearchBackEnd(BackEnd):
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:
        """One solution is first sought with the graphs that are quick to make."""
        parameters, report = self.parameters, statistics.report
        if goal.stops_at_first and (attempt := self._fold(model, report)).is_decided:
            yield [] if attempt.solution is None else [attempt.solution]
            return
        if self.parameters.branching == "beliefs":  # they know only of graphs
            goal = goal._replace(tabulates_all=True)
        for is_quick in (True, False) if goal.stops_at_first else (False,):
            space = compile_model(model, goal, parameters, report=report, is_quick=is_quick)
            portfolio = Portfolio(space)
            try:
                if not space.is_consistent:
                    report.found_by = "propagation"
                    report.suspects = space.suspects()
                    return
                may_give_up = is_quick and space.is_cramped
                stop = portfolio.first(parameters.quick_search_work) if may_give_up else first_leaf(portfolio)
                if stop is not Stop.PAUSED:
                    report.found_by = portfolio.latest if portfolio.search.nodes else "propagation"
                    report.suspects = space.suspects() if stop is Stop.EXHAUSTED else ()
                    for batch in batches(portfolio, stop):
                        portfolio.add_to(statistics)
                        yield batch
                    return
            finally:
                portfolio.add_to(statistics)
            space.fall_back((), "larger graphs", "the search on quick ones has not ended")
            del space, portfolio  # before larger graphs are built

    def _fold(self, model: Model, report: Report) -> Attempt:
        def completed(values: Solution) -> Solution | None:
            if len(values) == len(model.domains):
                check = Check(model, values)
                return check.values if check.is_solution else None
            pinned = replace(
                model, domains={**model.domains, **{name: (value,) for name, value in values.items()}}
            )
            return self._search(pinned, self.parameters.start_work).solution

        is_free = self.parameters.branching == "auto" and model.custom_domains.keys().isdisjoint(
            model.domains
        )
        return attempt_folding(model, self.parameters, report, completed) if is_free else Attempt(None, False)

    def attempt(self, model: Model, work: int) -> Attempt:
        return attempt if (attempt := self._fold(model, Report())).is_decided else self._search(model, work)

    def _search(self, model: Model, work: int) -> Attempt:
        space = compile_model(model, goals.FIRST, self.parameters, is_quick=True)
        portfolio = Portfolio(space)
        stop = portfolio.first(work) if space.is_consistent else Stop.EXHAUSTED
        if stop is not Stop.LEAF:
            return Attempt(None, stop is Stop.EXHAUSTED)
        return Attempt(next(chain.from_iterable(batches(portfolio, stop)), None), True)

    def prepare(self, part: Model, memory: ProblemMemory, report: Report) -> Prepared | None:
        solution, is_decided = self._fold(part, report)
        if is_decided and solution is None:
            return None
        space = compile_model(part, goals.BEST, self.parameters, report=report, memory=memory)
        if not space.is_consistent:
            return None
        hints = {
            space.numbers[name]: place_of(value, part.domains[name]) or 0
            for name, value in (solution or {}).items()
        }
        return Prepared(space.store, space.rule_out, partial(BranchAndBound, Portfolio(space), hints))

    def presolve(self, model: Model) -> Model:
        """Only here are there stand-ins, and so only here can a running sum do without its levels."""
        return presolve(
            model, (*ALL_PASSES, partial(find_running_sums, most_moves=self.parameters.most_running_moves))
        )
