"""The everyday rules with random arguments, on numbers and on labels, and the catalog's figures for them."""

import json
import pickle
from collections import Counter, defaultdict
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import partial
from itertools import product
from math import comb, inf, nan
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest
from cases import Case, as_tuples, case_of, problem_of, random_items
from checkers import projections
from everyday_checkers import RULES, WITH_RESULT
from harness import check_every_solver, check_everything

import propagators
from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    ChangeConstraint,
    ConsecutiveGroupsOfOnesConstraint,
    ForbiddenConstraint,
    GroupConstraint,
    PropagatingSolver,
    RegexConstraint,
    SlidingSumConstraint,
    StretchCircuitConstraint,
    StretchPathConstraint,
    SumConstraint,
    TooLargeError,
    WeakerFilteringWarning,
    by_name,
    count_solutions,
    verify_glue,
)
from propagators.host.protocol import rule_of

FIGURES = json.loads(Path(__file__).with_name("everyday_figures.json").read_text())["constraints"]
NUMBERS, LABELS = [-1, 0, 1, 3], ["day", "late", "night", "off"]
ON_LABELS = [
    "among",
    "sum",
    "change",
    "circular_change",
    "longest_change",
    "group",
    "among_seq",
    "stretch_path",
    "stretch_circuit",
    "forbidden",
    "int_value_precede_chain",
    "regex",
    "exactly",
    "length_first_sequence",
    "length_last_sequence",
    "full_group",
    "group_skip_isolated_item",
    "sliding_card_skip0",
    "pattern",
    "transition_cost",
]
MEASURES = ["groups", "min_size", "max_size", "min_dist", "max_dist"]


def random_expression(random, values, depth=1):
    def item():
        word, other = random.sample(values, 2)
        atom = random.choice([f"{word}", f"{word}", ".", f"[{word} {other}]", f"[^{word}]"])
        if depth and random.random() < 0.4:
            atom = f"({random_expression(random, values, depth - 1)})"
        return atom + random.choice(["", "*", "*", "+", "?", "{2}", "{,2}", "{1,}", "{0}"])

    return " | ".join(
        " ".join(item() for _ in range(random.randint(1, 3))) for _ in range(random.randint(1, 2))
    )


def random_arguments(name, random, values):
    some, least = random.sample(values, random.choice([0, 1, 1, 2, 2, 3])), random.randint(0, 2)
    if name.endswith("change"):
        return {"relation": random.choice(["==", "!=", "<", "<=", ">", ">="][: 2 if values is LABELS else 6])}
    if name.startswith("stretch"):
        keys = [random.choice([value, frozenset(random.sample(values, 2))]) for value in some]
        ends = [(low, random.choice([None, low, low + 1, low + 3])) for low in random.choices(range(4), k=3)]
        return {"limits": dict(zip(keys, ends))} | (
            {"open_ends": least > 0} if name == "stretch_path" else {}
        )
    window = {"low": least, "high": least + random.randint(0, 3), "width": random.randint(1, 6)}
    words = [random.choices(values[:3], k=random.choice([1, 2, 2, 3, 3, 4, 7])) for _ in some]
    return {
        "among": {"values": some},
        "sum": {"of": {value: random.randint(-2, 5) for value in values}}
        if least or values is LABELS
        else {},
        "smooth": {"tolerance": random.choice([0, 1, 1.5, 3])},
        "group": {"values": some, "measure": random.choice(MEASURES)},
        "among_seq": window | {"values": some},
        "sliding_sum": window | {"low": random.choice([least, -2, least - 0.5])},
        "forbidden": {"words": words, "cyclic": least > 0},
        "consecutive_groups_of_ones": {"sizes": random.choices([1, 1, 2, 3], k=least)},
        "int_value_precede_chain": {"values": some},
        "regex": {"expression": random_expression(random, values)},
        "exactly": {"value": values[least]},
        "full_group": {"values": some, "measure": random.choice([*MEASURES, "values"])},
        "group_skip_isolated_item": {"values": some, "measure": random.choice([*MEASURES[:3], "values"])},
        "change_continuity": {
            "relation": random.choice(["==", "!=", "<", ">="]),
            "of": random.choice(["change", "continuity"]),
            "measure": random.choice(["periods", "min_size", "max_size", "pairs"]),
        },
        "sliding_card_skip0": {"low": least, "high": window["high"], "values": some, "skip": values[1]},
        "pattern": {"patterns": [random.choices(values, k=least + 1) for _ in range(2 * 3**least)]},
        "running_sum": {
            "low": random.choice([None, -1, 0.5]),
            "high": random.choice([None, 2, 150]),
            "start": least,
            "end": random.choice([None, range(1, 4), [0, 3]]),
        },
        "transition_cost": {"prices": {tuple(random.choices(values, k=2)): inf for _ in some}},
    }.get(name, {})


def random_rule(name, random, values, items=None, **options):
    arguments = random_arguments(name, random, values)
    if items is None and name in ("global_contiguity", "consecutive_groups_of_ones"):
        items = [random.choice([[0, 1], [0, 1], [0, 1, 3], [0], [1]]) for _ in range(random.randint(1, 7))]
    return case_of(
        lambda **result: pickle.loads(pickle.dumps(by_name(name, **arguments, **options, **result))),
        partial(RULES[name], **arguments),
        name in WITH_RESULT,
        random,
        items or random_items(random, values=values),
    )


EVERY_KIND = [*((name, NUMBERS) for name in RULES), *((name, LABELS) for name in ON_LABELS)]
every_kind = pytest.mark.parametrize(("name", "values"), EVERY_KIND, ids=lambda own: str(own)[:26])


@pytest.mark.exhaustive
@every_kind
def test_any_arguments_agree_with_brute_force(name, values):
    random = Random(name)
    for _ in range(20):
        check_everything(random_rule(name, random, values), random)
    for engine in "kernel", "networkx":
        check_every_solver(random_rule(name, random, values, engine=engine))


@pytest.mark.exhaustive
@every_kind
def test_every_short_sequence(name, values):
    random = Random(name)
    lengths = range(name == "between_min_max", 6)  # which needs a first value
    sequences = [xs for length in lengths for xs in product(values[:3], repeat=length)]
    sequences += [tuple(random.choices(values, [4, 4, 1, 1], k=14)) for _ in range(50)]
    for _ in range(15):
        arguments = random_arguments(name, random, values)
        constraint, checker = by_name(name, **arguments), partial(RULES[name], **arguments)
        assert list(map(constraint.evaluate, sequences)) == list(map(checker, sequences)), arguments
        assert constraint.distribution([values[:3]] * 5) == Counter(
            map(checker, product(values[:3], repeat=5))
        )
        xs, probe = sequences[-1], constraint.probe(sequences[-1])
        for position, value in product(range(len(xs)), values):
            assert probe.result(position, value) == checker((*xs[:position], value, *xs[position + 1 :]))
        assert constraint.glue is None or verify_glue(constraint.automaton, values[:3], 4) is None


@pytest.mark.parametrize("name", RULES)
def test_many_values_and_domains_that_share_few(name):
    random = Random(name)
    for widths in [70, 1, 70], [2] * 8:
        items = [[random.choice(NUMBERS), *random.sample(range(4, 200), width - 1)] for width in widths]
        values = NUMBERS if name != "sum" else sorted({value for own in items for value in own})
        case = random_rule(name, random, values, items)
        assert case.constraint.filter(case.domains) == projections(case.solutions)
        assert list(case.constraint.solutions(case.domains)) == case.solutions


@pytest.mark.parametrize("seed", range(80))
def test_products_and_reification(seed):
    random = Random(seed)
    values, names = (LABELS, ON_LABELS) if seed % 2 else (NUMBERS, list(RULES))
    items = random_items(random, longest=5, values=values)
    one, other = (random_rule(random.choice(names), random, values, items) for _ in range(2))
    check_everything(random.choice([one & other, one & other.reified(), (one & other).reified()]), random)


@pytest.mark.parametrize(
    "name", ["among", "change", "smooth", "group", "minimum", "maximum", "longest_change"]
)
def test_has_a_glue_matrix(name):
    random = Random(name)
    assert all(by_name(name, **random_arguments(name, random, NUMBERS)).glue for _ in range(20))


@pytest.mark.parametrize("name", FIGURES)
def test_the_catalogs_examples(name):
    for example in FIGURES[name]["examples"]:
        arguments = {key: value for key, value in example.items() if key != "sequence"}
        if "limits" in arguments:
            arguments["limits"] = {frozenset(values): ends for values, *ends in example["limits"]}
        constraint = getattr(propagators, name.title().replace("_", "") + "Constraint")(**arguments)
        assert constraint.holds(example["sequence"])
        assert constraint.evaluate(example["sequence"]) == example.get("result", True)


@pytest.mark.parametrize("name", [name for name in FIGURES if FIGURES[name]["counts"]])
def test_the_catalogs_counts(name):
    for length, count in FIGURES[name]["counts"].items():
        domains = [range(2 if name == "global_contiguity" else int(length) + 1)] * int(length)
        if name in WITH_RESULT:
            assert by_name(name).distribution(domains) == {int(result): own for result, own in count.items()}
        else:
            assert by_name(name).count(domains) == count


def test_rings():
    assert StretchCircuitConstraint({1: (2, 2)}).holds(
        [1, 0, 0, 1]
    )  # which the catalog's reformulation rejects
    assert [StretchCircuitConstraint({1: (3, 4)}).holds([1] * n) for n in range(2, 6)] == [0, 1, 1, 0]
    assert not ForbiddenConstraint([[0, 1, 0, 1, 0]], cyclic=True).holds([1, 0])
    assert by_name("circular_change", relation="==").evaluate([7]) == 1


def test_labels_of_any_kind():
    labels = [None, "off", 3, ("late", 1), frozenset([1])]
    assert AmongConstraint(2, values=[None, ("late", 1)]).count([labels] * 3) == 3 * 2 * 2 * 3
    assert ChangeConstraint(0).count([labels] * 3) == 5
    assert StretchPathConstraint({("late", 1): (2, 2), None: (3, 3)}).count([labels] * 2) == 10
    assert ForbiddenConstraint([[None, "off"]], cyclic=True).count([labels] * 2) == 23
    assert SumConstraint(of=dict(zip(labels, range(5)))).evaluate(labels) == 10


def test_repairing_a_roster():
    rules = StretchPathConstraint({"day": (2, 3), "off": (1, 2)}) & ForbiddenConstraint([["night", "day"]])
    roster = ["day", "day", "off", "night", "day", "off"]
    repaired = rules.closest(roster, loss="changes")
    assert rules.holds(repaired)
    assert sum(map(str.__ne__, roster, repaired)) == 1


@pytest.mark.parametrize(
    "of",
    [
        [0, 480, 600],
        np.array([0, 480, 600]),
        pd.Series({2: 600, 1: 480, 0: 0}),
        defaultdict(int, {1: 480.0, 2: 600}),
    ],
)
def test_amounts_in_any_form(of):
    size = len(of)
    assert SumConstraint(of=of).evaluate([1, 2, 0, 1]) == 1560
    assert len(of) == size


def test_a_range_of_results_costs_nothing_for_its_width():
    minutes, domains = {"day": 480, "night": 600, "off": 0}, [["day", "night", "off"]] * 28
    plans = {(d, n): comb(28, d) * comb(28 - d, n) for d in range(29) for n in range(29 - d)}
    for results in range(7560, 8641), range(7560, 10**30), range(-(10**30), 8641, 7):
        constraint = SumConstraint(results, of=minutes, memory_limit=1 << 24)
        expected = sum(count for (d, n), count in plans.items() if 480 * d + 600 * n in results)
        assert constraint.count(domains) == expected
        assert constraint.filter(domains) == constraint.filter(domains, consistency="bounds") == domains
        assert constraint.holds(constraint.cheapest(domains, [minutes] * 28).values)


def test_arguments_are_copied():
    values, limits, of = [1], {1: (1, 1)}, {1: 5}
    constraints = AmongConstraint(values=values), StretchPathConstraint(limits), SumConstraint(of=of)
    for argument in values, limits, of:
        argument.clear()
    assert [constraint.evaluate([1, 1]) for constraint in constraints] == [2, False, 10]


def test_limits_far_past_the_length_cost_nothing():
    domains, far = [[0, 1]] * 10, 10**18
    assert AmongSeqConstraint(far // 3, far // 2, width=far, values=[1]).count(domains) == 2**10
    assert SlidingSumConstraint(0, 0, width=far).count(domains) == 2**10
    assert StretchCircuitConstraint({1: (1, far), 0: (0, inf)}).count(domains) == 2**10
    assert ConsecutiveGroupsOfOnesConstraint([far]).count(domains) == 0


def test_a_wide_window_is_small_if_few_of_its_values_matter():
    domains, limit = [["work", "off"]] * 90, 1 << 25
    rest = AmongSeqConstraint(1, 40, width=40, values=["off"], memory_limit=limit)
    assert rest.count(domains) == GroupConstraint(range(40), values=["work"], measure="max_size").count(
        domains
    )


TOO_LARGE = {
    "among_seq": ({"low": 10, "high": 20, "width": 40, "values": [1, 2]}, range(4)),
    "sliding_sum": ({"low": 30, "high": 50, "width": 12}, range(10)),
    "stretch_circuit": (
        {"limits": dict.fromkeys([*range(4), frozenset([0, 1]), frozenset([1, 2])], (2, 25))},
        range(4),
    ),
    "forbidden": (
        {"words": [Random(seed).choices(range(4), k=7) for seed in range(80)], "cyclic": True},
        range(4),
    ),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_too_large_for_the_methods_but_not_for_a_problem(name):
    arguments, values = TOO_LARGE[name]
    constraint, domains = by_name(name, **arguments, memory_limit=1 << 23), [values] * 60
    for method in constraint.filter, constraint.count:
        with pytest.raises(TooLargeError, match="memory limit"):
            method(domains)
    with pytest.warns(WeakerFilteringWarning):
        solution = problem_of(constraint, domains, PropagatingSolver(time_limit=60)).getSolution()
    assert RULES[name](as_tuples([solution])[0], **arguments)


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::propagators.WeakerFilteringWarning")
@pytest.mark.parametrize("name", [*TOO_LARGE, "stretch_path"])
def test_weaker_filtering_has_the_same_solutions(name):
    random, fell_back = Random(name), 0
    for _ in range(60):
        items = [random.sample(NUMBERS, random.randint(1, 3)) for _ in range(random.randint(4, 8))]
        case = random_rule(name, random, NUMBERS, items, memory_limit=int(2 ** random.uniform(12, 15.5)))
        for solver in None, PropagatingSolver():
            assert as_tuples(problem_of(case.constraint, items, solver).getSolutions()) == case.solutions
        assert count_solutions(problem_of(case.constraint, items)) == len(case.solutions)
        fell_back += rule_of(case.constraint).fallback_notice.is_given
    assert fell_back > 10


class Shift(Enum):
    DAY = 1


@pytest.mark.parametrize(
    ("expression", "matching", "others"),
    [
        ("1", [1, 1.0, True, np.int8(1), Decimal("1.00"), "1"], [11, "1.0", -1]),
        ("-0.1", [-0.1, Decimal("-0.1"), Fraction(-1, 10)], [0.1, -0.2]),
        ("1/3", [Fraction(1, 3)], [1 / 3]),
        (f"{2**53 + 1}", [2**53 + 1], [2**53, 2.0**53]),
        ("1e23 | inf", [1e23, 10**23, inf], [-inf]),
        ("True", [True, np.True_], [False]),
        ("None | Shift.DAY", [None, Shift.DAY], ["DAY", 1]),
        ("'day off' | \"A+\" | ''", ["day off", "A+", ""], ["day", "A"]),
        ("[-1-2 '5-6' früh]", [-1, 0, 2, "5-6", "früh"], [-2, 3, 5]),
        ("[^1 day]", [2, "night", None], [1.0, "day"]),
        ("[^1.0]", ["1"], [1]),
        ("^ (?: a ) {1, 1} $", ["a"], ["b"]),
    ],
)
def test_what_a_word_stands_for(expression, matching, others):
    constraint = RegexConstraint(expression)
    assert [value for value in matching + others if constraint.holds([value])] == matching
    assert [constraint.count([[value]]) for value in matching + others] == [1] * len(matching) + [0] * len(
        others
    )


def test_the_two_expressions_of_the_manual():
    assert RegexConstraint("0* 1{3} 0+ 1{2} 0*").count([[0, 1]] * 10) == comb(6, 2)
    assert RegexConstraint("0*1{3}0+1{2}0*").count([[0, 1]] * 10) == comb(6, 2)
    assert RegexConstraint("(day+ | night{2,3}) off+").count([LABELS] * 6) == 5 + 2


def test_an_expression_too_large_to_make_deterministic_still_filters():
    constraint, domains = RegexConstraint(".* night .{40}"), [LABELS] * 100
    assert constraint.filter(domains) == [*domains[:59], ["night"], *domains[60:]]
    assert constraint.holds(["night"] * 41) and not constraint.holds(["night"] * 40)


@pytest.mark.parametrize("seed", range(20))
def test_expressions_that_stay_nondeterministic(seed, monkeypatch):
    monkeypatch.setattr("propagators.automata.regular._MODEST_BYTES", 0)
    random = Random(seed)
    expression = random_expression(random, LABELS)
    checker = partial(RULES["regex"], expression=expression)
    check_everything(
        Case(RegexConstraint(expression), checker, [], random_items(random, values=LABELS)), random
    )
    assert RegexConstraint(expression).holds([]) == checker([])


@pytest.mark.parametrize(
    ("name", "arguments", "error", "message"),
    [
        ("among", {}, TypeError, "'values'"),
        ("among", {"values": "day"}, TypeError, r"values must be a collection.*\['day'\]"),
        ("among", {"values": 1}, TypeError, "values must be a list"),
        ("among", {"values": [[1]]}, TypeError, "^values has.* not hashable"),
        ("among", {"values": [nan]}, ValueError, "^values has"),
        ("among", {"values": range(10**12)}, ValueError, "values must not have more"),
        ("among", {"values": [1], "value": 1}, ValueError, "did you mean 'values'"),
        ("group", {"values": "ab"}, TypeError, "values"),
        ("group", {"values": [1], "measure": "max"}, ValueError, "unknown measure 'max'"),
        ("sum", {"of": "abc"}, TypeError, "^of must"),
        ("sum", {"of": {"day": 7.5}}, ValueError, r"of\['day'\] must be a whole"),
        ("change", {"relation": "=<"}, ValueError, "unknown relation '=<'"),
        ("circular_change", {"relation": "ne"}, ValueError, "relation"),
        ("longest_change", {"relation": None}, ValueError, "relation"),
        ("smooth", {"tolerance": -1}, ValueError, "tolerance"),
        (
            "among_seq",
            {"low": 3, "high": 2, "width": 4, "values": [1]},
            ValueError,
            "low must not be above high",
        ),
        ("among_seq", {"low": -1, "high": 2, "width": 4, "values": [1]}, ValueError, "low"),
        ("among_seq", {"low": 1, "high": 2, "width": 0, "values": [1]}, ValueError, "width"),
        ("among_seq", {"low": 1, "high": 2, "width": 3, "values": "on"}, TypeError, "values"),
        ("among_seq", {"low": 1, "high": 2, "width": 3, "values": [1], "result": 1}, ValueError, "no result"),
        ("sliding_sum", {"low": 3, "high": 2, "width": 4}, ValueError, "low must not be above high"),
        ("sliding_sum", {"low": 0, "high": "2", "width": 4}, TypeError, "high"),
        ("sliding_sum", {"low": 0, "high": 2, "width": 2.5}, TypeError, "width"),
        ("stretch_path", {"limits": [(1, 2, 3)]}, TypeError, "limits must be a dict"),
        ("stretch_path", {"limits": {"day": 3}}, TypeError, r"limits\['day'\] must be"),
        ("stretch_path", {"limits": {}, "open_ends": "no"}, TypeError, "open_ends"),
        ("stretch_circuit", {"limits": {1: (3, 2)}}, ValueError, r"limits\[1\] has its least above"),
        ("stretch_circuit", {"limits": {1: (-1, 2)}}, ValueError, r"least of limits\[1\]"),
        ("forbidden", {"words": [[1], []]}, ValueError, "words must not have an empty word"),
        ("forbidden", {"words": "ab"}, TypeError, "words"),
        ("forbidden", {"words": ["night", "day"]}, TypeError, "each of words must be a collection"),
        ("forbidden", {"words": [1, 2]}, TypeError, "each of words"),
        ("forbidden", {"words": [{1, 2}]}, TypeError, "each of words must not be a set"),
        ("consecutive_groups_of_ones", {"sizes": [1, 0]}, ValueError, "sizes"),
        ("consecutive_groups_of_ones", {"sizes": "12"}, TypeError, "sizes"),
        ("int_value_precede_chain", {"values": [1, 2, 1]}, ValueError, "values must not list a value twice"),
        ("int_value_precede_chain", {"values": {1, 2}}, TypeError, "values must not be a set"),
        ("regex", {"expression": ["a"]}, TypeError, "expression must be a string"),
        ("regex", {"expression": "a{99999999999}"}, TooLargeError, "expression"),
        *(
            ("regex", {"expression": text}, ValueError, "the expression .* has")
            for text in [
                "(a",
                "a)",
                "*a",
                "a**",
                "a{3,2}",
                "a{}",
                "[a",
                "[]",
                "[ ]",
                "[a|b]",
                "a,b",
                "'a",
                "[3-1]",
            ]
        ),
    ],
    ids=lambda own: str(own)[:30],
)
def test_bad_arguments_are_named(name, arguments, error, message):
    with pytest.raises(error, match=message):
        by_name(name, **arguments)


def test_values_that_a_rule_cannot_take():
    for method, values in (
        (SumConstraint(of={"day": 1}).evaluate, ["off"]),
        (SumConstraint(1, of={1: 1}).filter, [[1, "off"]]),
    ):
        with pytest.raises(ValueError, match="of has no amount for the value 'off'"):
            method(values)
    for constraint in (
        ChangeConstraint(relation="<"),
        by_name("minimum"),
        SumConstraint(),
        by_name("increasing"),
    ):
        with pytest.raises(TypeError, match="variable 1 has the value 'off'"):
            constraint.evaluate([1, "off"])
