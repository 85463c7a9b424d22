"""Our own back end, which compiles a model into a space and searches that."""

from __future__ import annotations

from functools import partial

from propagators.model.model import Model
from propagators.presolve.passes import ALL_PASSES, presolve
from propagators.presolve.running_sums import find_running_sums
from propagators.problems import goals
from propagators.problems.back_end import Attempt, BackEnd, Batches
from propagators.problems.goals import Goal, Stop
from propagators.problems.optimiser import Prepared
from propagators.problems.report import Report, Statistics
from propagators.problems.scheduler import Scheduler
from propagators.solver.attempt import SearchAttempt
from propagators.solver.compile.compiler import compile_model
from propagators.solver.enumerate.listing import batches, leaves
from propagators.solver.optimise.branch_and_bound import BranchAndBound
from propagators.solver.parameters import Parameters
from propagators.solver.search.components import searches_of
from propagators.solver.search.portfolio import Portfolio
from propagators.support.budget import ProblemMemory
from propagators.support.native import FAR


class SearchBackEnd(BackEnd):
    """This back end answers each question with our own propagation and search."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        self.parameters = parameters

    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:
        if goal.stops_at_first:
            attempt = self.attempt(model, statistics)
            attempt.step(FAR)
            yield [] if attempt.solution is None else [attempt.solution]
            return
        if self.parameters.branching == "beliefs":  # they know only of graphs
            goal = goal._replace(tabulates_all=True)
        report = statistics.report
        portfolio = Portfolio(
            space := compile_model(model, goal, self.parameters, report=report, clock=self.clock)
        )
        scheduler = Scheduler(self.clock, report.work)
        scheduler.add(*searches_of(portfolio))
        try:
            stop = scheduler.run() if space.is_consistent else Stop.EXHAUSTED
            report.found_by = portfolio.latest if portfolio.search.nodes else "propagation"
            report.suspects = space.suspects() if stop is Stop.EXHAUSTED else ()
            for batch in batches(portfolio, stop):
                portfolio.add_to(statistics)
                yield batch
        finally:
            portfolio.add_to(statistics)

    def attempt(self, model: Model, statistics: Statistics, is_doubtful: bool = False) -> Attempt:
        return SearchAttempt(model, self.parameters, self.clock, statistics, is_doubtful)

    def prepare(self, part: Model, memory: ProblemMemory, report: Report) -> Prepared | None:
        space = compile_model(
            part, goals.BEST, self.parameters, report=report, clock=self.clock, memory=memory
        )
        if not space.is_consistent:
            return None
        return Prepared(space.store, space.rule_out, partial(BranchAndBound, Portfolio(space)))

    def presolve(self, model: Model) -> Model:
        """Presolve with running sums.

        Only an objective has stand-ins, and so only here can a running sum do without its levels.
        """
        return presolve(
            model, (*ALL_PASSES, partial(find_running_sums, most_moves=self.parameters.most_running_moves))
        )


class PlainBackEnd(SearchBackEnd):
    """This back end lists solutions by plain depth-first search, so that its statistics measure the model."""

    def solve(self, model: Model, goal: Goal, statistics: Statistics) -> Batches:
        report = statistics.report
        space = compile_model(model, goals.AS_WRITTEN, self.parameters, report=report, clock=self.clock)
        portfolio = Portfolio(space)
        try:
            for leaf in leaves(portfolio) if space.is_consistent else ():
                portfolio.add_to(statistics)
                yield leaf.unrank([0])
        finally:
            portfolio.add_to(statistics)
