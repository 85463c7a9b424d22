"""Counters and results stop where greater ones make no difference. The harness checks the answers."""

from random import Random

import pytest
from cases import random_case
from harness import check_enumeration

from propagators import Between, by_name

LENGTH, VALUES = 3000, range(30)
SMALL = 8 << 20
LONG_ENOUGH = range(5, LENGTH + 1)


@pytest.mark.parametrize("is_soft", [False, True])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("change_continuity", {"result": LONG_ENOUGH, "of": "continuity", "measure": "min_size"}),
        ("change_continuity", {"result": [0, *LONG_ENOUGH], "of": "continuity", "measure": "min_size"}),
        ("longest_change", {"result": Between(5, None)}),
        ("group", {"result": LONG_ENOUGH, "values": [0], "measure": "min_dist"}),
        ("full_group", {"result": LONG_ENOUGH, "values": [0], "measure": "min_size"}),
        ("length_last_sequence", {"result": LONG_ENOUGH}),
        ("min_width_valley", {"result": Between(3, None)}),
        ("valley", {"result": Between(2, None)}),
        ("among", {"result": LONG_ENOUGH, "values": [0]}),
        ("sum", {"result": range(20, 10**6)}),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_a_least_size_or_count_needs_few_states(name, arguments, is_soft):
    rule = by_name(name, **arguments, memory_limit=SMALL)
    rule = (rule.soft(10**6) if is_soft else rule).after([1, 2])
    fit = rule.closest([position % 3 for position in range(LENGTH - 2)], values=VALUES)
    assert rule.penalty(fit) == 0


@pytest.mark.parametrize("result", [Between(None, 1500), range(1501)])
def test_a_limit_on_the_greatest_value_needs_no_state_for_each(result):
    rule = by_name("maximum", result=result, memory_limit=4 * SMALL) & by_name("no_valley")
    assert rule.closest([3, 1999, 1700, 5], values=range(2000)) == [3, 1500, 1500, 5]


@pytest.mark.parametrize("seed", range(70))
def test_sums_with_many_totals_are_counted_and_sampled_exactly(seed):
    random = Random(seed)
    values = random.choice([range(20, 24), range(0, 60, 15), [-9, 0, 31, 40]])
    items = [random.sample(values, random.randint(2, 4)) for _ in range(5)]
    case = random_case(random.choice(["sum", "sum_surf_peak", "sum_max_increasing"]), random, items)
    case &= random_case(random.choice(["valley", "no_peak", "maximum", "sum"]), random, items)
    check_enumeration(case, random)
    if case.solutions:  # a sample is the solution with a random number
        numbers = Random(seed)
        right = [case.solutions[numbers.randrange(len(case.solutions))] for _ in range(30)]
        assert case.constraint.sample(case.domains, 30, seed=seed) == right


def test_a_uniform_sample_fits_where_a_weighted_one_does():
    slopes = by_name("max_increasing_slope", result=range(4)) & by_name(
        "max_decreasing_slope", result=range(4)
    )
    day = by_name("peak", result=1, memory_limit=4 * SMALL) & slopes & by_name("sum", result=1534)
    total = by_name("sum", memory_limit=SMALL) & by_name("no_valley")
    for rule, domains in (day, [range(54, 75)] * 24), (total, [range(20_001), *[range(200)] * 100]):
        for costs in None, [0] * len(domains):
            assert all(map(rule.holds, rule.sample(domains, 3, seed=0, costs=costs)))
