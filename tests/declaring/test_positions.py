"""Arcs that read the position, counters that tell the time, and running sums."""

import pickle
from itertools import accumulate, pairwise
from random import Random

import numpy as np
import pytest
from cases import Case, case_of, problem_of, random_case
from harness import check_every_solver, check_everything
from scipy.optimize import LinearConstraint, milp

from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    AutomatonError,
    CpSatSolver,
    NoValleyConstraint,
    RunningSumConstraint,
    StretchPathConstraint,
    optimize,
)

RATES = [2, 0, 1, 3, 1, 2, 2, 0, 1, 1]
OVER_VALUES = Automaton(
    ["on"],
    [Arc("on", ..., "on", guard=lambda x, i: x != i % 3, weight=lambda x, i: x * RATES[i])],
    aggregator="sum",
)
OVER_STEPS = Automaton(
    ["on"],
    [Arc("on", "<", "on", weight=lambda i: RATES[i]), Arc("on", ">=", "on")],
    aggregator="max",
    default=-1,
)


def by_values(xs):
    return None if any(x == i % 3 for i, x in enumerate(xs)) else sum(x * rate for x, rate in zip(xs, RATES))


def by_steps(xs):
    return max((rate for rate, (x, y) in zip(RATES, pairwise(xs)) if x < y), default=-1)


@pytest.mark.parametrize("seed", range(28))
def test_arcs_that_read_the_position(seed):
    random = Random(seed)
    history = tuple(random.choices(range(3, 5), k=random.choice([0, 2])))
    items = [random.sample(range(4), random.randint(2, 3)) for _ in range(5)]
    for automaton, checker in (OVER_VALUES, by_values), (OVER_STEPS, by_steps):
        if seed % 3 == 0:
            automaton = pickle.loads(pickle.dumps(automaton))
        rule = AutomatonConstraint(automaton).after(history)
        results = sorted({checker(history + tuple(map(random.choice, items))) or 0 for _ in range(4)})
        case = Case(
            rule, lambda values, checker=checker: checker(history + values[1:]) == values[0], [results], items
        )
        check_everything(case, random)
        check_everything((case & random_case("valley", random, items)).reified(), random)
        check_every_solver(case)


def test_a_mirror_keeps_the_position_and_a_counter_keeps_its_name():
    assert AutomatonConstraint(OVER_STEPS.mirror()).evaluate([0, 0, 0, 1, 0]) == 3
    own = Automaton(
        ["on"],
        [Arc("on", ..., "on", update={"i": lambda i, x: i + x}, weight=lambda i: i)],
        counters={"i": 5},
        aggregator="max",
    )
    assert AutomatonConstraint(own).distribution([[1, 2], [0]]) == {6: 1, 7: 1}
    assert AutomatonConstraint(OVER_VALUES).glue is None


def test_only_an_arc_on_a_line_can_read_it():
    with pytest.raises(AutomatonError, match="ring cannot read the position"):
        Automaton(["on"], [Arc("on", ..., "on", guard=lambda i: i < 3)], ring=1)
    with pytest.raises(AutomatonError, match="reads 'i'"):
        Automaton(["on"], [Arc("on", ..., "on", guard=lambda i: i < 3)], final_guards={"on": lambda i: i > 1})


DEMAND = [1 + slot * 7 % 3 for slot in range(60)]
COUNTED = Automaton(
    ["on"],
    [
        Arc(
            "on",
            ...,
            "on",
            guard=lambda x, level, slot: 0 <= level + x - DEMAND[slot] <= 20,
            update={"level": lambda x, level, slot: level + x - DEMAND[slot], "slot": lambda slot: slot + 1},
        )
    ],
    counters={"level": 5, "slot": 0},
)


@pytest.mark.parametrize("with_runs", [False, True])
def test_a_counter_that_tells_the_time_does_not_multiply_the_layers(with_runs):
    random, limit = Random(0), {"memory_limit": 1 << 24}
    tanks = [
        AutomatonConstraint(COUNTED, **limit),
        RunningSumConstraint(0, 20, start=5, drift=[-d for d in DEMAND], **limit),
    ]
    if with_runs:
        tanks = [tank & StretchPathConstraint({0: (3, None)}) for tank in tanks]
    domains, prices = [[0, 2, 3, 4]] * 60, [random.randrange(100) for _ in DEMAND]
    first, second = (
        (tank.cheapest(domains, prices), tank.count(domains), tank.filter(domains)) for tank in tanks
    )
    assert first == second and all(
        0 <= level <= 20 for level in accumulate(np.array(first[0].values) - DEMAND, initial=5)
    )


@pytest.mark.parametrize("seed", range(14))
def test_a_drift_on_sequences_that_come_again(seed):
    """Long enough for layers to repeat, so that their blocks are shared."""
    random = Random(seed)
    drift = random.choices([-1, -1, 0], k=11)
    items = [random.choice([[0, 1], [0, 1], [0, 2]]) for _ in drift]

    def holds(xs):
        return all(-1 <= level <= 1 for level in accumulate(map(sum, zip(xs, drift))))

    case = case_of(lambda: RunningSumConstraint(-1, 1, drift=drift), holds, False, random, items)
    check_everything(
        case & random_case(random.choice(["valley", "maximum", "among_seq"]), random, items), random
    )


@pytest.mark.parametrize("has_drift", [False, True])
def test_a_battery_is_planned_as_by_a_linear_solver(has_drift):
    random = np.random.default_rng(0)
    prices, drift = random.integers(20, 90, 96), random.integers(-2, 2, 96) * has_drift
    totals, before = np.tril(np.ones((96, 96))), 10 + np.cumsum(drift)
    least = np.where(np.arange(96) == 95, 10, 0)
    expected = milp(
        prices, constraints=LinearConstraint(totals, least - before, 40 - before), bounds=(-5, 5)
    ).fun
    battery = RunningSumConstraint(0, 40, start=10, end=range(10, 41), drift=drift if has_drift else None)
    rates = [range(-5, 6)] * 96
    assert battery.cheapest(rates, prices).cost == round(expected)
    for solver in None, CpSatSolver(workers=1):
        assert optimize(problem_of(battery, rates, solver), dict(enumerate(prices))).value == round(expected)


TANK = RunningSumConstraint(0, 9, drift=[1, 1, 1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: TANK.filter([[0]] * 4), "drift has 3 amounts, but there are 4 positions"),
        (lambda: TANK.filter([[0]] * 2, engine="networkx"), "drift has 3 amounts, but there are 2"),
        (
            lambda: (NoValleyConstraint() & TANK).reified().holds([1, 0]),
            "drift has 3 amounts, but there are 1",
        ),
        (lambda: TANK.soft().violations([-9]), "drift has 3"),
        (lambda: TANK.count([]), "drift has 3"),
        (lambda: TANK.after([0]).closest([1, 2, 3]), "there are 4 positions, with the 1 of the history"),
        (lambda: TANK.after([0] * 4), "the history alone has 4"),
        (lambda: problem_of(TANK, [[0]] * 2, CpSatSolver()).getSolution(), "drift has 3"),
        (lambda: RunningSumConstraint(0, 9, drift=[0.5]), r"drift\[0\] must be a whole number"),
        (lambda: RunningSumConstraint(float("nan"), 9), "low must be a finite number"),
        (lambda: RunningSumConstraint(3, 2), "low must not be above high"),
    ],
)
def test_bad_levels(call, words):
    with pytest.raises(ValueError, match=words):
        call()
