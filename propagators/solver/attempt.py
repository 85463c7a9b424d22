"""Our own search for one solution, in which folding, building graphs and searching take turns.

Most problems are easy, so nothing heavy is done before the search has failed for about as long.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from propagators.model.model import Model
from propagators.problems import goals
from propagators.problems.back_end import Attempt
from propagators.problems.checking import Check
from propagators.problems.goals import Solution, Stop
from propagators.problems.report import Fallback, Statistics
from propagators.problems.scheduler import Scheduler, Strategy, stepwise
from propagators.solver.column_generation import feasibility
from propagators.solver.compile.compiler import post_model
from propagators.solver.compile.conjoining import conjoining
from propagators.solver.compile.space import Space
from propagators.solver.enumerate.listing import batches
from propagators.solver.folding import attempt as folding
from propagators.solver.folding.periods import Repeating, repeating_part
from propagators.solver.mip import starting as mip
from propagators.solver.mip.feasibility import guiding
from propagators.solver.parameters import Parameters
from propagators.solver.search.components import searches_of
from propagators.solver.search.portfolio import Portfolio
from propagators.support.native import FAR
from propagators.support.work_clock import WorkClock

_BUILDING = "building"


class SearchAttempt(Attempt):
    """The attempt starts on graphs that are quick to make, and replaces them if that does not end it."""

    def __init__(
        self,
        model: Model,
        parameters: Parameters,
        clock: WorkClock,
        statistics: Statistics,
        is_doubtful: bool = False,
    ) -> None:
        self.model = model
        self.parameters = parameters
        self.clock = clock
        self.statistics = statistics
        self.report = statistics.report
        self.is_doubtful = is_doubtful  # that there is a solution
        self.scheduler = Scheduler(clock, self.report.work)
        self.portfolio: Portfolio | None = None
        self.on_space: list[Strategy] = []  # the strategies that work on the portfolio's space
        wait = 0
        if (repeating := self._repeating_part()) is not None:
            self.scheduler.add(
                Strategy(folding.NAME, stepwise(self._fold(repeating)), parameters.folding_share)
            )
            wait = parameters.folding_lead
        self.scheduler.add(Strategy(_BUILDING, partial(self._build, True), wait=wait))

    def step(self, work: int) -> Stop:
        try:
            stop = self.scheduler.run(work)
            return stop if stop is Stop.PAUSED else self._conclude(stop)
        finally:
            self._leave_portfolio()

    def _conclude(self, stop: Stop) -> Stop:
        """Report which strategy has the answer, and read the solution off its leaf."""
        strategy, portfolio = self.scheduler.current, self.portfolio
        assert strategy is not None
        assert stop is not Stop.RETIRED, "the search never retires"
        if strategy.name in (folding.NAME, feasibility.NAME):
            self.report.found_by = strategy.name
        elif (
            portfolio is None
            or strategy.name == _BUILDING
            or not self.statistics.nodes + portfolio.search.nodes
        ):
            self.report.found_by = "propagation"
        else:
            self.report.found_by = portfolio.latest
        if portfolio is None or strategy.name == folding.NAME:
            return stop
        self.solution = next(chain.from_iterable(batches(portfolio, stop)), None)
        if self.solution is None:
            self.report.suspects = portfolio.space.suspects()
        return Stop.EXHAUSTED if self.solution is None else Stop.LEAF

    def _leave_portfolio(self) -> None:
        if self.portfolio is not None:
            self.portfolio.add_to(self.statistics)

    def _build(self, is_quick: bool, work: int) -> Stop:
        """Post the model in a new space, and start the strategies that work on that."""
        parameters = self.parameters
        self._leave_portfolio()
        self.scheduler.drop(*self.on_space)
        self.portfolio, self.on_space = None, []  # so that their memory is free for the new graphs
        # Beliefs know only of graphs.
        goal = goals.FIRST._replace(tabulates_all=parameters.branching == "beliefs")
        space = Space(
            self.model, goal, parameters, self.model.new_memory(), self.report, self.clock, is_quick
        )
        if not post_model(space):
            self.statistics.failures += 1
            self.statistics.propagations += space.engine.propagations
            self.report.suspects = space.suspects()
            return Stop.EXHAUSTED
        self.portfolio = Portfolio(space)
        searches = searches_of(self.portfolio)
        for search in searches:
            search.wait += parameters.conjoining_lead
        self.on_space = [
            Strategy(_BUILDING, stepwise(self._conjoin(self.portfolio)), parameters.conjoining_share),
            *searches,
        ]
        self.scheduler.add(*self.on_space)
        if self.is_doubtful:
            self._add_feasibility(self.portfolio, 0)
        return Stop.RETIRED

    def _conjoin(self, portfolio: Portfolio) -> Iterator[Stop]:
        """Conjoin the graphs. Only then do the waits of the heavier strategies begin."""
        space, parameters = portfolio.space, self.parameters
        portfolio.graphs_due = self.clock.work
        for stop in conjoining(space):
            self.statistics.failures += stop is Stop.EXHAUSTED
            yield stop
        portfolio.graphs_due = FAR
        if space.is_quick and space.is_cramped:
            self.scheduler.add(Strategy(_BUILDING, self._build_larger, wait=parameters.thorough_wait))
            portfolio.graphs_due = self.clock.work + parameters.thorough_wait
        if not self.is_doubtful:
            self._add_feasibility(portfolio, parameters.feasibility.wait)

    def _add_feasibility(self, portfolio: Portfolio, wait: float) -> None:
        parameters, steps = self.parameters, Scheduler(self.clock)
        if parameters.branching == "auto":
            steps.add(Strategy(feasibility.NAME, stepwise(feasibility.deciding(portfolio))))
            turn, share = parameters.feasibility_turn, parameters.feasibility.share
            on_lps = [
                Strategy(feasibility.NAME, lambda _: steps.run(turn), share, wait),
                Strategy(
                    mip.NAME,
                    stepwise(guiding(portfolio)),
                    parameters.mip.share,
                    max(parameters.feasibility.wait, mip.wait_for(portfolio.space)),
                ),
            ]
            self.on_space += on_lps
            self.scheduler.add(*on_lps)

    def _build_larger(self, work: int) -> Stop:
        self.report.fallbacks.append(Fallback((), "larger graphs", "the search on quick ones has not ended"))
        return self._build(False, work)

    def _repeating_part(self) -> Repeating | None:
        model, parameters = self.model, self.parameters
        may_fold = parameters.branching == "auto" and model.custom_domains.keys().isdisjoint(model.domains)
        return repeating_part(model, parameters) if may_fold and parameters.folding_share else None

    def _fold(self, repeating: Repeating) -> Iterator[Stop]:
        """Fold, and complete each sequence of the flow to a solution: the flow knows only of what repeats."""
        for found in folding.sequences(repeating, self.parameters, self.report, self.clock):
            if isinstance(found, Stop):
                yield found
            elif (solution := self._completed(found)) is not None:
                self.solution = solution
                yield Stop.LEAF

    def _completed(self, values: Solution) -> Solution | None:
        model = self.model
        if len(values) == len(model.domains):
            check = Check(model, values)
            return check.values if check.is_solution else None
        pinned = replace(
            model, domains={**model.domains, **{name: (value,) for name, value in values.items()}}
        )
        attempt = SearchAttempt(pinned, replace(self.parameters, folding_share=0), self.clock, Statistics())
        attempt.step(self.parameters.start_work)
        return attempt.solution
