"""The scheduler, on strategies that do nothing but count work."""

import pytest

from propagators import TimeLimitError
from propagators.problems.goals import Stop
from propagators.problems.scheduler import (
    FAMILY_FACTOR,
    LEADER_FACTOR,
    LEAST_TURN,
    Scheduler,
    Strategy,
    stepwise,
)
from propagators.support.limits import time_limited
from propagators.support.work_clock import WorkClock


@pytest.fixture
def scheduler():
    return Scheduler(WorkClock())


def busy(scheduler, name, each=1000, **options):
    """Adds a strategy that never ends, and does so much work in each turn."""
    scheduler.add(strategy := Strategy(name, lambda work: scheduler.clock.add(each) and None, **options))
    return strategy


def test_work_follows_the_shares_however_long_the_turns_are(scheduler):
    busy(scheduler, "short", each=1000, share=1)
    busy(scheduler, "long", each=50_000, share=3)
    busy(scheduler, "off", share=0)
    assert scheduler.run(40_000_000) is Stop.PAUSED
    assert scheduler.work_by_name == pytest.approx({"short": 10_000_000, "long": 30_000_000}, rel=0.01)


def test_a_latecomer_waits_and_then_has_nothing_to_catch_up_on(scheduler):
    early, late = busy(scheduler, "early"), busy(scheduler, "late", wait=1_000_000)
    scheduler.run(900_000)
    assert late.work == 0
    scheduler.run(1_100_000)
    assert (early.work, late.work) == pytest.approx((1_500_000, 500_000), rel=0.01)


def test_no_strategy_waits_for_others_that_have_retired(scheduler):
    scheduler.add(Strategy("late", lambda work: Stop.LEAF, wait=10**15))
    scheduler.add(Strategy("brief", stepwise(iter([Stop.PAUSED]))))
    assert scheduler.run() is Stop.LEAF and scheduler.current.name == "late"


def test_it_retires_with_its_last_strategy(scheduler):
    scheduler.add(Strategy("brief", stepwise(iter([None, None]))))
    scheduler.drop(busy(scheduler, "dropped"), busy(scheduler, "dropped", wait=5))
    assert scheduler.run() is Stop.RETIRED and not scheduler.work_by_name


@pytest.mark.parametrize("gains", [["solution"], ["solution", "bound"]])
def test_a_leader_and_its_family_get_more_for_each_thing_that_it_leads_in(gains, scheduler):
    def gaining(work):
        scheduler.clock.add(1000)
        for gain in gains:
            scheduler.credit(gain)

    scheduler.add(leader := Strategy("leader", gaining, family="ours"))
    relative, other = busy(scheduler, "relative", family="ours"), busy(scheduler, "other")
    scheduler.run(30_000_000)
    assert relative.work / other.work == pytest.approx(FAMILY_FACTOR ** len(gains), rel=0.01)
    assert leader.work / relative.work == pytest.approx(LEADER_FACTOR ** len(gains), rel=0.01)


def test_offers_double_so_that_a_strategy_that_restarts_ends(scheduler):
    def restarting(work):
        scheduler.clock.add(work)
        return Stop.EXHAUSTED if work > 1000 * LEAST_TURN else Stop.PAUSED

    scheduler.add(strategy := Strategy("restarting", restarting))
    busy(scheduler, "other", each=LEAST_TURN)
    assert scheduler.run() is Stop.EXHAUSTED and strategy.work < 4000 * LEAST_TURN


def test_the_work_of_an_inner_scheduler_is_listed_once(scheduler):
    inner = Scheduler(scheduler.clock, scheduler.work_by_name)
    busy(inner, "inner")
    scheduler.add(Strategy("outer", lambda work: scheduler.clock.add(7) and inner.run(1)))
    scheduler.run(until=lambda: scheduler.clock.work > 10_000)
    assert scheduler.work_by_name == {"inner": 10_000, "outer": 70}


def test_a_strategy_that_has_raised_keeps_its_place(scheduler):
    answers = iter([1, 0, 1])
    scheduler.add(Strategy("dividing", lambda work: Stop.LEAF if 1 / next(answers) else None))
    assert scheduler.run() is Stop.LEAF
    with pytest.raises(ZeroDivisionError):
        scheduler.run()
    assert scheduler.run() is Stop.LEAF


def test_it_checks_the_deadline_even_if_no_strategy_counts_work(scheduler):
    scheduler.add(Strategy("idle", lambda work: None))
    with pytest.raises(TimeLimitError), time_limited(0.01):
        scheduler.run()


@pytest.mark.parametrize("rivals", [0, 1])
def test_a_strategy_has_its_turn_when_its_wait_is_over(rivals, scheduler):
    scheduler.add(Strategy("greedy", lambda work: scheduler.clock.add(work) and None))
    for _ in range(rivals):
        busy(scheduler, "rival", each=LEAST_TURN)
    scheduler.add(Strategy("late", lambda work: Stop.LEAF, wait=(wait := 300 * LEAST_TURN)))
    assert scheduler.run() is Stop.LEAF and wait <= scheduler.work <= wait + 2 * LEAST_TURN


def test_a_wait_does_not_count_the_work_of_the_turn_before_it_began(scheduler):
    def building(work):
        scheduler.clock.add(5_000_000)
        busy(scheduler, "early")
        scheduler.add(Strategy("late", lambda work: Stop.LEAF, wait=1_000_000))
        return Stop.RETIRED

    scheduler.add(Strategy("building", building))
    assert scheduler.run() is Stop.LEAF
    assert scheduler.work_by_name["early"] == pytest.approx(1_000_000, rel=0.01)


def test_strides_below_the_precision_of_a_float_still_take_turns(scheduler):
    busy(scheduler, "early", each=10**6)
    one, other = (busy(scheduler, "late", each, share=10**17, wait=10**6) for each in (1, 10**7))
    scheduler.run(until=lambda: one.work > 10_000 or other.work > 10**8)
    assert other.work > 10**8
