"""The rules that complete the catalog's entries with a glue matrix, and those that the core ones point to.

The examples are those of the Global Constraint Catalog (Beldiceanu, Carlsson and Rampon).
"""

from itertools import product
from random import Random

import pytest
from cases import case_of, random_items
from everyday_checkers import RULES, WITH_RESULT
from harness import check_everything

from propagators import by_name, verify_glue

EVEN = [0, 2, 4, 6, 8]
FULL, SKIP = [0, 1, 2, 6, 2, 7, 4, 8, 9], [2, 8, 1, 7, 4, 5, 1, 1, 1]
CHANGING = [1, 3, 1, 8, 8, 4, 7, 7, 7, 7, 2]
GROUP_MEASURES = "groups", "min_size", "max_size", "min_dist", "max_dist", "values"
SKIP_MEASURES = "groups", "min_size", "max_size", "values"
STRETCH_MEASURES = "periods", "min_size", "max_size", "pairs"

EXAMPLES = [
    ("exactly", {"value": 4}, [4, 2, 4, 5], 2),
    ("length_first_sequence", {}, [4, 4, 4, 5, 5, 4], 3),
    ("length_last_sequence", {}, [4, 4, 4, 5, 5, 4], 1),
    *(
        ("full_group", {"values": EVEN, "measure": m}, FULL, r)
        for m, r in zip(GROUP_MEASURES, [2, 2, 3, 1, 1, 5])
    ),
    # The entry prints 3 for the last, and explains 2.
    *(
        ("group_skip_isolated_item", {"values": EVEN, "measure": m}, SKIP, r)
        for m, r in zip(SKIP_MEASURES, [1, 2, 2, 2])
    ),
    *(("change_continuity", {"measure": m}, CHANGING, r) for m, r in zip(STRETCH_MEASURES, [3, 2, 4, 6])),
    *(
        ("change_continuity", {"of": "continuity", "measure": m}, CHANGING, r)
        for m, r in zip(STRETCH_MEASURES, [2, 2, 4, 4])
    ),
    ("between_min_max", {}, [3, 1, 1, 4, 8], True),
    ("sliding_card_skip0", {"low": 2, "high": 3, "values": [7, 9]}, [0, 7, 2, 9, 0, 0, 9, 4, 9], True),
    ("pattern", {"patterns": [[1, 2, 1], [1, 2, 3], [2, 1, 3]]}, [1, 1, 2, 2, 2, 1, 3, 3], True),
]
GLUED = [
    ("exactly", {"value": 1}),
    ("length_first_sequence", {}),
    ("length_last_sequence", {}),
    *(("full_group", {"values": [0, 2], "measure": measure}) for measure in GROUP_MEASURES),
    *(("group_skip_isolated_item", {"values": [0, 2], "measure": measure}) for measure in SKIP_MEASURES),
    *(
        ("change_continuity", {"relation": relation, "of": of, "measure": measure})
        for relation, of, measure in product(
            ["!=", "==", "<", ">="], ["change", "continuity"], STRETCH_MEASURES
        )
    ),
]
OTHERS = [
    ("pattern", {"patterns": [[1], [2]]}),
    ("pattern", {"patterns": [[0, 1, 0], [1, 0, 2], [0, 2, 1], [2, 1, 0], [1, 1, 0]]}),
    ("sliding_card_skip0", {"low": 0, "high": 1, "values": [1, 2], "skip": 2}),
    ("sliding_card_skip0", {"low": 2, "high": 2, "values": [0, 1, 2]}),
    ("running_sum", {"low": None, "high": 3}),
    ("running_sum", {"low": 0.5, "high": None, "end": [4]}),
]


@pytest.mark.parametrize(("rule", "arguments", "sequence", "expected"), EXAMPLES, ids=str)
def test_the_catalogs_examples(rule, arguments, sequence, expected):
    assert by_name(rule, **arguments).evaluate(sequence) == expected == RULES[rule](sequence, **arguments)


@pytest.mark.parametrize(("rule", "arguments"), GLUED, ids=str)
def test_each_glue_matrix(rule, arguments):
    constraint = by_name(rule, **arguments)
    assert verify_glue(constraint, range(3), 6) is None
    assert constraint.evaluate([]) == 0


@pytest.mark.parametrize(("rule", "arguments"), GLUED + OTHERS, ids=str)
def test_each_form_agrees_with_brute_force(rule, arguments):
    random = Random(str(arguments))
    for _ in range(2):
        case = case_of(
            lambda **more: by_name(rule, **arguments, **more),
            lambda xs: RULES[rule](xs, **arguments),
            rule in WITH_RESULT,
            random,
            random_items(random, longest=7, values=range(3), most=2),
        )
        check_everything(case, random)


@pytest.mark.parametrize(
    ("rule", "arguments", "words"),
    [
        ("pattern", {"patterns": [[1, 2], [1]]}, r"one length.*\[1, 2\]"),
        ("pattern", {"patterns": []}, "one length"),
        ("sliding_card_skip0", {"low": 2, "high": 1, "values": [1]}, "low must not be above high"),
        ("group_skip_isolated_item", {"values": [1], "measure": "min_dist"}, "unknown measure 'min_dist'"),
        ("change_continuity", {"of": "changes"}, "did you mean 'change'"),
    ],
)
def test_bad_arguments(rule, arguments, words):
    with pytest.raises(ValueError, match=words):
        by_name(rule, **arguments)


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("evaluate exactly --value 4 4 2 4 5", "2"),
        ("evaluate change_continuity --of continuity --measure pairs 1 1 1 2", "2"),
        ("evaluate sliding_card_skip0 --low 1 --high 1 --values N --skip off N D off D N", "true"),
        ("count pattern --patterns 'D,N; N,off' -n 3 -d D,N,off", "8"),
        ("count running_sum --high 3 --initial 1 --end 2..3 --drift -1,0,1 -n 3 -d 0,1", "6"),
        ("count transition_cost --prices 'N,D=inf D,D=-2.5' -n 3 -d D,N", "4"),
    ],
)
def test_on_the_command_line(run, line, printed):
    assert run(line, "")[:2] == (0, printed + "\n")
