"""Automata for every length, and what the Global Constraint Catalog states of the five core constraints."""

import json
from fractions import Fraction
from functools import cache, partial
from itertools import product
from pathlib import Path
from random import Random

import pytest
from cases import build
from checkers import CHECKERS, CORE, EVERYDAY, FAMILY, WITHOUT_RESULT
from ortools.sat.python import cp_model

from propagators import (
    MAXINT,
    Between,
    RegexConstraint,
    RegularConstraint,
    RunningSumConstraint,
    SumConstraint,
    TableConstraint,
    TooLargeError,
    by_name,
)

FIVE = range(5)
CONTRACTIBLE_AT_ENDS = ["prefix-contractible", "suffix-contractible"]
big_valley = partial(by_name, "big_valley")


def valleys(least, name="valley"):
    return by_name(name, result=Between(least, None))


@pytest.mark.parametrize(
    "rule, stated",
    [
        (by_name("no_valley"), ["reversible", "translatable", "contractible"]),
        (by_name("all_equal_valley"), ["reversible", "translatable", *CONTRACTIBLE_AT_ENDS]),
        (by_name("increasing_peak"), ["translatable", *CONTRACTIBLE_AT_ENDS]),
        *(
            (big_valley(result=count, tolerance=deep), ["reversible", "translatable"])
            for count in range(4)
            for deep in range(3)
        ),
        (big_valley(result=0, tolerance=0), ["contractible"]),
        *((by_name("deepest_valley", result=depth), ["reversible"]) for depth in [*FIVE, MAXINT]),
    ],
    ids=str,
)
def test_the_catalogs_symmetries_and_contractions(rule, stated):
    verdicts = rule.properties(FIVE)
    assert all(verdicts[name] and verdicts[name].counterexample is None for name in stated)


NOT_ALL_EQUAL = by_name("change", result=Between(1, None))
SOME_EQUAL = RegexConstraint(" | ".join(f".* {value} .* {value} .*" for value in FIVE))


@pytest.mark.parametrize(
    "rule, implied",
    [
        *(
            (by_name(name), by_name("no_valley"))
            for name in ("increasing", "decreasing", "global_contiguity")
        ),
        (by_name("no_valley"), by_name("all_equal_valley_min")),
        (by_name("all_equal_valley_min"), by_name("all_equal_valley")),
        *(
            (by_name("all_equal_valley"), by_name(name))
            for name in ("increasing_valley", "decreasing_valley")
        ),
        (by_name("all_equal_valley") & valleys(1), NOT_ALL_EQUAL),
        (by_name("all_equal_valley") & valleys(2), SOME_EQUAL),
        (by_name("all_equal_peak"), by_name("increasing_peak")),
        (by_name("increasing_peak") & valleys(1, "peak"), NOT_ALL_EQUAL),
    ],
    ids=lambda rule: f"{rule!r:.40}",
)
def test_the_catalogs_implications_and_that_none_is_mutual(rule, implied):
    assert rule.implies(implied, FIVE)
    back = implied.implies(rule, FIVE)
    assert not back and implied.holds(back.counterexample) and not rule.holds(back.counterexample)


def test_a_false_statement_has_a_shortest_counterexample():
    verdict = by_name("increasing_peak").properties(FIVE)["reversible"]
    assert not verdict and verdict.counterexample == (0, 1, 0, 2, 0)
    assert repr(verdict) == "Verdict(False, counterexample=(0, 1, 0, 2, 0))"


def breaches(holds, xs, values):
    """Returns the properties that one sequence shows to be false."""
    without = [holds(xs) and len(xs) > 1 and not holds(xs[:at] + xs[at + 1 :]) for at in range(len(xs))]
    raised = tuple(x + 1 for x in xs)
    return {
        "reversible": holds(xs) and not holds(xs[::-1]),
        "translatable": set(raised) <= set(values) and holds(xs) != holds(raised),
        "prefix-contractible": without[0],
        "suffix-contractible": without[-1],
        "contractible": any(without),
    }


REGULAR = [
    *FAMILY,
    *EVERYDAY,
    "max_width_valley",
    "sum_width_peak",
    "min_width_plateau",
    "max_range_increasing",
]


@pytest.mark.parametrize("name", REGULAR)
def test_languages_and_verdicts_agree_with_brute_force(name):
    random, values, checker = Random(name), [0, 1, 2], CHECKERS[name]
    rows = [row for length in range(1, 7) for row in product(values, repeat=length)]
    results = [True] if name in WITHOUT_RESULT else list({checker(random.choice(rows)) for _ in range(2)})
    rule = build(name) if name in WITHOUT_RESULT else build(name, result=results)
    holds = cache(lambda xs: checker(xs) in results)
    as_regular = RegularConstraint(*rule.dfa(values))
    assert [row for row in rows if as_regular.holds(row) != holds(row)] == []
    for kind, verdict in rule.properties(values).items():
        shortest = next((row for row in rows if breaches(holds, row, values)[kind]), None)
        assert verdict or breaches(holds, verdict.counterexample, values)[kind]
        assert (
            len(verdict.counterexample) == len(shortest)
            if shortest
            else verdict or len(verdict.counterexample) > 6
        )


class Collecting(cp_model.CpSolverSolutionCallback):
    """CP-SAT lists a sequence once for each way to set the variables that it has added itself."""

    def __init__(self, variables):
        super().__init__()
        self.variables, self.found = variables, set()

    def on_solution_callback(self):
        self.found.add(tuple(map(self.value, self.variables)))


@pytest.mark.parametrize("name", CORE)
def test_cp_sat_counts_the_catalogs_solutions_on_the_automaton(name):
    figures = json.loads((Path(__file__).parents[1] / "catalog/catalog_figures.json").read_text())[
        "constraints"
    ]
    counts = figures["valley" if name == "big_valley" else name]["counts"]["4"]  # at tolerance 0 they are one
    for result, count in counts.items() if isinstance(counts, dict) else [(None, counts)]:
        arguments = {} if result is None else {"result": MAXINT if result == "1000000" else int(result)}
        transitions, start, accepting = by_name(
            name, **arguments, **{"tolerance": 0} if "big" in name else {}
        ).dfa(FIVE)
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        counter = Collecting([model.new_int_var(0, 4, "") for _ in range(4)])
        model.add_automaton(counter.variables, start, accepting, transitions)
        solver.parameters.enumerate_all_solutions = True
        solver.solve(model, counter)
        assert len(counter.found) == count


def test_the_automaton_is_minimal_and_takes_labels():
    assert RegexConstraint("(day night)+ | day night day night").dfa(["day", "night", "off"]) == (
        [(0, "day", 1), (1, "night", 2), (2, "day", 1)],
        0,
        [2],
    )
    transitions, _, accepting = by_name("no_valley").dfa(FIVE)
    assert len(accepting) == len({state for state, _, _ in transitions}) == 9


@pytest.mark.parametrize(
    "ask, error, words",
    [
        (lambda: by_name("valley").dfa(FIVE), ValueError, "has a free result"),
        (lambda: by_name("no_valley").implies(by_name("valley"), FIVE), ValueError, "has a free result"),
        (lambda: SumConstraint(0).properties([-1, 1]), TooLargeError, "ever more states"),
        (lambda: TableConstraint([[0, 1]]).dfa(FIVE), ValueError, "one length"),
        (lambda: RunningSumConstraint(0, 3, drift=[1]).dfa(FIVE), ValueError, "one length"),
        (lambda: by_name("no_valley").dfa([]), ValueError, "must not be empty"),
        (lambda: by_name("no_valley").dfa("ab"), TypeError, "not a real number"),
        (lambda: by_name("no_valley").implies(max, FIVE), TypeError, "a constraint of this library"),
        (lambda: by_name("no_valley").density([[1], []]), ValueError, "a domain is empty"),
    ],
)
def test_what_is_no_language_is_refused(ask, error, words):
    with pytest.raises(error, match=words):
        ask()


def test_density():
    assert by_name("no_valley").density([range(9)] * 8) == Fraction(439791, 9**8)
    assert by_name("valley").density([[1, 5], [1, 1], [0, 1], [1]]) == Fraction(1, 4)


def test_show_prints_what_the_catalog_states(run):
    assert "the catalog states:\n  reversible, for each result\n" in run("show deepest_valley", "")[1]
