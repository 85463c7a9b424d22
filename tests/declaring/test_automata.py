"""Users' own automata, glue matrices, transition lists and regular expressions."""

import copy
import pickle
import re
from itertools import pairwise, product
from random import Random

import pytest
from cases import Case, build, problem_of, random_items
from checkers import CHECKERS, CORE, brute_force, projections, signature
from harness import check_everything
from sample_automata import CLIMB, longest_climb

from glue import FAILS, HOLDS, Aggregator, Cell, GlueMatrix, Interval
from propagators import (
    Arc,
    Automaton,
    AutomatonConstraint,
    AutomatonError,
    NoValleyConstraint,
    PropagatingSolver,
    RegularConstraint,
    SignatureConstraint,
    TooLargeError,
    verify_glue,
)

# The longest run of rises, with no jump of more than 3, and not ending on a rise.


@pytest.mark.parametrize("seed", range(30))
def test_an_automaton_gets_everything(seed):
    random = Random(seed)
    items, results = random_items(random), random.sample(range(4), 2)
    constraint = pickle.loads(pickle.dumps(AutomatonConstraint(CLIMB)))
    case = Case(constraint, lambda values: longest_climb(values[1:]) == values[0], [results], items)
    mirror = AutomatonConstraint(CLIMB.mirror(), results)
    mirrored = Case(mirror, lambda xs: longest_climb([-x for x in xs]) in results, [], items)
    for variant in case, mirrored, case.reified(), case & mirrored:
        check_everything(variant, random)
    xs = list(map(random.choice, items))
    probe = constraint.probe(xs)
    for position, value in product(range(len(xs)), range(-2, 4)):
        assert probe.result(position, value) == longest_climb([*xs[:position], value, *xs[position + 1 :]])


@pytest.mark.parametrize("aggregator", ["sum", "min", "max"])
@pytest.mark.parametrize("scale", [1, 37, 10**25])
def test_weights_of_any_sign_and_size(aggregator, scale):
    automaton = Automaton(
        ["on"],
        [Arc("on", "<>", "on", weight=lambda x, y: scale * (y - 2 * x) + 1), Arc("on", "=", "on")],
        final={"on": lambda x: x * scale},
        aggregator=aggregator,
    )

    def result(xs):
        weights = [scale * (y - 2 * x) + 1 for x, y in pairwise(xs) if x != y] + [xs[-1] * scale]
        return {"sum": sum, "min": min, "max": max}[aggregator](weights)

    random = Random(0)
    for _ in range(10):
        items = random_items(random)
        results = sorted({result(list(map(random.choice, items))) for _ in range(3)})
        check_everything(
            Case(AutomatonConstraint(automaton), lambda v: result(v[1:]) == v[0], [results], items), random
        )


@pytest.mark.parametrize("name", CORE)
def test_any_wrong_cell_breaks_filtering_and_yields_a_counterexample(name):
    right = build(name).automaton
    for states, cell in right.glue.cells.items():
        wrong = copy.copy(right)
        wrong.glue = GlueMatrix(
            right.glue.rows,
            right.glue.columns,
            right.glue.cells | {states: HOLDS if cell is FAILS else FAILS},
        )
        counterexample = verify_glue(wrong)
        assert counterexample.cell == states
        assert str(list(counterexample.sequence)) in str(counterexample)

        constraint, xs = AutomatonConstraint(wrong), counterexample.sequence
        domains = [[CHECKERS[name](xs)]] * constraint.result_variables + [[x] for x in xs]
        expected = domains if constraint.result_variables or CHECKERS[name](xs) else None
        assert constraint.filter(domains) == expected
        if expected:
            assert constraint.filter(domains, engine="networkx") is None


def test_a_wrong_weight_in_a_cell_changes_the_filtered_results():
    wrong = copy.copy(build("deepest_valley").automaton)
    cells = wrong.glue.cells | {("falling", "falling"): Cell("x + 1", weight=lambda prefix, x, suffix: x + 1)}
    wrong.glue = GlueMatrix(wrong.states, wrong.states, cells)
    assert AutomatonConstraint(wrong).filter([[0, 1], [2], [0], [2]], engine="networkx")[0] == [0, 1]
    assert verify_glue(wrong)[-2:] == (0, 1)


def test_a_matrix_prints_as_a_table():
    assert str(NoValleyConstraint().glue).splitlines() == [
        "prefix \\ suffix | level | falling",
        "--------------- | ----- | -------",
        "level           | holds | holds",
        "falling         | holds | fails",
    ]


def test_aggregators_on_sets_and_intervals():
    assert Aggregator.SUM.combine_sets({None, 1}, {None, 5}) == {None, 1, 5, 6}
    assert Aggregator.MIN.combine_intervals(Interval(2, None), Interval(1, 7)) == (1, 7)
    assert Aggregator.MAX.hull(Interval(None, 2), Interval(1, 7)) == (None, 7)
    assert Aggregator.MIN.contains(Interval(2, None), 10**9)
    assert not Aggregator.MAX.contains(Interval(2, 3), None)


@pytest.mark.parametrize(
    ("arcs", "keywords", "message"),
    [
        ([Arc("a", "<", "z")], {}, r"arc 'a' -\[<\]-> 'z' names the unknown state 'z'"),
        ([], {"start": "z"}, "start names the unknown state 'z'"),
        ([], {"accepting": ["z"]}, "accepting names the unknown state 'z'"),
        ([Arc("a", "<=", "a"), Arc("a", "=", "b")], {}, r"-> 'a' and arc 'a' -\[=\]-> 'b' overlap on '='"),
        ([Arc("a", "<", "a"), Arc("a", "<", "b", guard=lambda x: x)], {}, "overlap on '<'"),
        ([Arc("a", "!", "a")], {}, "symbols"),
        (
            [Arc("a", "<", "a", guard=lambda cnt: cnt)],
            {"counters": {"count": 0}},
            "guard of arc 'a'.* reads 'cnt'",
        ),
        ([Arc("a", "<", "a", update={"n": 1})], {}, "unknown counter 'n'"),
        ([Arc("a", "<", "a", weight=1)], {}, "weight of arc 'a'.* aggregator"),
        ([], {"accepting": ["a"], "final_guards": {"b": True}}, "'b' has a final guard, but is not"),
        ([], {"counters": {"x": 0}}, "other than x and y"),
        ([], {"glue": GlueMatrix(["a"], ["a", "b"], {}, HOLDS)}, "no row for the state 'b'"),
    ],
)
def test_malformed_automata(arcs, keywords, message):
    with pytest.raises(AutomatonError, match=message):
        Automaton(["a", "b"], arcs, **keywords)


def test_faults_that_only_values_reveal():
    arcs = [Arc("a", "<", "a", guard=lambda x: x >= 1), Arc("a", "<", "b", guard=lambda x: x <= 1)]
    overlapping = AutomatonConstraint(Automaton(["a", "b"], arcs))
    for fault in lambda: overlapping.evaluate([1, 2]), lambda: overlapping.filter([range(3)] * 2):
        with pytest.raises(AutomatonError, match=r"-> 'a' and arc 'a' -\[<\]-> 'b' overlap.* x=1"):
            fault()
    halves = Automaton(["a"], [Arc("a", "<", "a", weight=0.5)], aggregator="sum")
    with pytest.raises(AutomatonError, match=r"arc 'a'.* 0\.5, which is not an integer"):
        AutomatonConstraint(halves).evaluate([1, 2])


@pytest.mark.parametrize("update", [lambda total, y: 10 * total + y, lambda total: total * total + 1])
def test_counters_that_outgrow_the_memory(update):
    arcs = [Arc("reading", "<=>", "reading", guard=lambda total: total > 0, update={"total": update})]
    constraint = AutomatonConstraint(
        Automaton(["reading"], arcs, counters={"total": 1}), memory_limit=1 << 22
    )
    with pytest.raises(TooLargeError, match=r"state reading \(total="):
        constraint.filter([range(10)] * 50)


@pytest.mark.parametrize(
    "expression", ["<+>+", "", "(<>)*", "[^=]{2,3}=?", "<.*|=", "^(?:<=*)+>$", "(<|>=){1,2} ="]
)
def test_signature_constraint(expression):
    random, match = Random(expression), re.compile(expression.replace(" ", "")).fullmatch
    for items in [[0, 1, 2]] * 4, *(random_items(random) for _ in range(6)):
        check_everything(
            Case(SignatureConstraint(expression), lambda xs: bool(match(signature(xs))), [], items), random
        )


def test_a_strict_peak():
    assert SignatureConstraint("<+>+").holds([1, 2, 1])
    assert not SignatureConstraint("<+>+").holds([1, 2, 2, 1])


@pytest.mark.parametrize(
    "expression", ["(<", "a+", "<^>", "<&>", "<+?", "*", "<{3,1}", "[<", "<2", "<,>", "<]"]
)
def test_bad_expressions(expression):
    with pytest.raises(AutomatonError, match=re.escape(repr(expression))):
        SignatureConstraint(expression)


@pytest.mark.parametrize("expression", [".*<.{30}", "(<{1000}){1000}"])
def test_expressions_that_explode(expression):
    with pytest.raises(TooLargeError):
        SignatureConstraint(expression, memory_limit=1 << 24)


def test_next_to_last_bit():
    transitions = [("s", 0, "s"), ("s", 1, "s"), ("s", 1, "one"), ("one", 0, "end"), ("one", 1, "end")]
    constraint = RegularConstraint(transitions, "s", ["end"])
    assert constraint.count([[0, 1]] * 4) == 8
    assert list(constraint.solutions([[0, 1]] * 4)) == [xs for xs in product([0, 1], repeat=4) if xs[2] == 1]


def run_costs(transitions, state, accepting, word):
    if not word:
        return [0] if state in accepting else []
    return [
        cost + rest
        for source, symbol, target, cost in transitions
        if (source, symbol) == (state, word[0])
        for rest in run_costs(transitions, target, accepting, word[1:])
    ]


@pytest.mark.parametrize("seed", range(60))
def test_random_nondeterministic_automata(seed):
    random, symbols = Random(seed), ["", "day", "night"] if seed % 2 else [0, 1, 2]
    triples = [
        (0, symbols[0], 1),
        (1, symbols[1], 2),
        *random.sample(list(product(range(3), symbols, range(3))), 9),
    ]
    costs = {triple: random.randint(-2, 3) for triple in triples}
    priced, accepting = [(*triple, cost) for triple, cost in costs.items()], random.sample(range(3), 2)
    items, results = random_items(random, 5, symbols), random.sample(range(-3, 6), 4)

    def cheapest(word):
        return min(run_costs(priced, 0, accepting, word), default=None)

    plain = Case(RegularConstraint(triples, 0, accepting), lambda xs: cheapest(xs) is not None, [], items)
    costed = Case(
        RegularConstraint(priced, 0, accepting), lambda v: cheapest(v[1:]) == v[0], [results], items
    )
    fixed = Case(
        RegularConstraint(triples, 0, accepting, results, costs=costs),
        lambda xs: cheapest(xs) in results,
        [],
        items,
    )
    for case in plain, costed, fixed, plain.reified() & costed:
        check_everything(case, random)
    if seed % 2 == 0:
        check_everything(fixed & Case(NoValleyConstraint(), CHECKERS["no_valley"], [], items), random)


def test_symbols_that_cannot_be_sorted():
    symbols = [None, "off", 3, ("late", 1), frozenset()]
    constraint = RegularConstraint([("a", symbol, "a") for symbol in symbols[:4]], "a", "a")
    assert constraint.filter([symbols] * 2) == [[3, None, "off", ("late", 1)]] * 2
    assert constraint.count([symbols] * 3) == 64
    assert constraint.holds([])


def test_a_roster_with_a_shape():
    constraint = (
        RegularConstraint([(0, 0, 0), (0, 2, 1), (1, 1, 0), (1, 0, 0)], 0, [0]) & NoValleyConstraint()
    )
    solutions = brute_force(
        lambda xs: re.fullmatch("(0|2[01])*", "".join(map(str, xs))) and CHECKERS["no_valley"](xs),
        [range(3)] * 5,
    )
    assert constraint.filter([range(3)] * 5) == projections(solutions)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (([("a", 1, "b")], "z", ["b"]), {}, "start state 'z'"),
        (([("a", 1, "b")], "a", ["z"]), {}, "accepting state 'z'"),
        (([("a", 1)], "a", ["a"]), {}, r"\('a', 1\) is not"),
        (([("a", 1, "b", 0.5)], "a", ["b"]), {}, "cost 0.5"),
        (([("a", 1, "b")], "a", ["b"]), {"costs": {("a", 2, "b"): 1}}, "not a transition"),
        (([("a", 1, "b")], "a", ["b"], 3), {}, "has no result"),
    ],
)
def test_bad_transitions(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        RegularConstraint(*arguments, **keywords)


def one_far_from_the_end(distance):
    """Transitions, start and accepting states. The deterministic automaton has 2**distance states."""
    arcs = [("wait", 0, "wait"), ("wait", 1, "wait"), ("wait", 1, 1)]
    return [*arcs, *((n, bit, n + 1) for n in range(1, distance) for bit in (0, 1))], "wait", [distance]


def test_an_automaton_too_large_to_determinise_still_checks_and_filters():
    constraint, domains = RegularConstraint(*one_far_from_the_end(22)), [[0, 1]] * 60
    assert (constraint.holds([1] + [0] * 21), constraint.holds([0] + [1] * 21)) == (True, False)
    assert constraint.filter(domains) == [*domains[:38], [1], *domains[39:]]
    for solver in None, PropagatingSolver():
        assert problem_of(constraint, domains, solver).getSolution()[38] == 1


@pytest.mark.parametrize("seed", range(20))
def test_an_automaton_that_stays_nondeterministic_gets_everything(seed):
    random, symbols = Random(seed), "abc"
    triples = [(0, "a", 1), (0, "a", 2), *random.sample(list(product(range(3), symbols, range(3))), 7)]
    # A part that no sequence below can enter, and that makes determinising hopeless.
    far = [(("far", a), bit, ("far", b)) for a, bit, b in one_far_from_the_end(22)[0]]
    constraint = RegularConstraint([*triples, (0, 0, ("far", "wait")), *far], 0, [2], memory_limit=1 << 22)
    priced = [(*triple, 0) for triple in triples]
    for _ in range(4):
        items = random_items(random, 6, symbols)
        check_everything(Case(constraint, lambda xs: bool(run_costs(priced, 0, [2], xs)), [], items), random)


def test_an_expression_too_large_to_determinise_takes_the_advice():
    with pytest.raises(TooLargeError, match="try a simpler expression, consistency='check' or"):
        SignatureConstraint(".*<.{30}", memory_limit=1 << 24)
    constraint = SignatureConstraint(".*<.{30}", memory_limit=1 << 24, consistency="check")
    assert constraint.filter([[5], [1], range(3), *[[0]] * 30])[2] == [2]


def test_a_function_need_not_be_defined_on_moves_that_cannot_happen():
    ratios = Automaton(["s"], [Arc("s", "<=>", "s", weight=lambda x, y: y // x)], aggregator="sum")
    assert AutomatonConstraint(ratios, 2).count([[1, 2], [1, 2], [0, 1, 2]]) == 5


def spy_automaton(random, calls):
    """An automaton whose functions read a random few names and log their calls, and its result by hand."""

    def function(names, modulus):
        names, salt = random.sample(names, random.randint(0, len(names))), random.random()

        def logged(*arguments):
            calls.add((salt, arguments) if arguments else None)
            return Random(repr((salt, arguments))).randrange(modulus)

        return eval(f"lambda {', '.join(names)}: logged({', '.join(names)})", {"logged": logged}), names

    first, last = function(["x"], 3), function(["x", "n"], 3)
    arcs = {symbol: [function(["x", "y", "n"], modulus) for modulus in (6, 3, 3)] for symbol in "<=>"}
    automaton = Automaton(
        ["s"],
        [Arc("s", s, "s", guard=g[0], update={"n": u[0]}, weight=w[0]) for s, (g, u, w) in arcs.items()],
        counters={"n": first[0]},
        final={"s": last[0]},
        aggregator="sum",
    )

    def call(formula, **known):
        return formula[0](*map(known.get, formula[1]))

    def result(xs):
        n, total = call(first, x=xs[0]), 0
        for symbol, (x, y) in zip(signature(xs), pairwise(xs)):
            guard, update, weight = arcs[symbol]
            if not call(guard, x=x, y=y, n=n):
                return None
            n, total = call(update, x=x, y=y, n=n), total + call(weight, x=x, y=y, n=n)
        return total + call(last, x=xs[-1], n=n)

    return automaton, result


@pytest.mark.parametrize("seed", range(60))
def test_functions_are_asked_only_about_moves_that_can_happen(seed):
    random, calls = Random(seed), set()
    automaton, result = spy_automaton(random, calls)
    constraint, length = AutomatonConstraint(automaton), random.randint(1, 6)
    for _ in range(4):  # the same constraint, so that tables for earlier domains are on offer
        items = [random.sample(range(3), random.choice([1, 2, 2, 3, 3])) for _ in range(length)]
        case = Case(constraint, lambda v: result(v[1:]) == v[0], [random.sample(range(9), 3)], items)
        calls.clear()
        for xs in product(*items):
            result(xs)
        possible = calls | {None}
        check_everything(random.choice([case, case, case.reified(), case & case]), random)
        assert calls <= possible


def test_a_table_that_has_seen_every_move_serves_any_domains():
    calls = []
    arcs = [Arc("s", "<=>", "s", guard=lambda x, y: calls.append(x) or abs(x - y) < 2)]
    constraint = AutomatonConstraint(Automaton(["s"], arcs))
    constraint.filter([[0], range(4), range(4), [3]])
    assert len(calls) > 0
    constraint.filter([range(4), range(4), [1], [2]])
    calls.clear()
    assert constraint.filter([[3], range(4), range(4), [0]]) == [[3], [2], [1], [0]]
    assert calls == []


# It ends above where it began, and its result is the number of rises.
GAIN = Automaton(
    ["reading"],
    [Arc("reading", "<", "reading", weight=1), Arc("reading", ">=", "reading")],
    counters={"first": lambda x: x},
    aggregator="sum",
    final_guards={"reading": lambda first, x: first < x},
)


@pytest.mark.parametrize("seed", range(10))
def test_a_final_guard(seed):
    random = Random(seed)
    items = random_items(random)
    gain, loss = (AutomatonConstraint(own, [1, 2]) for own in (GAIN, GAIN.mirror()))
    check_everything(
        Case(gain, lambda xs: xs[0] < xs[-1] and 0 < signature(xs).count("<") < 3, [], items), random
    )
    check_everything(
        Case(loss, lambda xs: xs[0] > xs[-1] and 0 < signature(xs).count(">") < 3, [], items), random
    )
    with pytest.raises(ValueError, match="at least one value"):
        gain.holds([])
