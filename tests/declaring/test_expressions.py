"""Signature expressions, held to Python's `re`."""

import re
from itertools import accumulate, product
from random import Random

import pytest

from propagators import AutomatonError, SignatureConstraint

STEPS = {"<": 1, "=": 0, ">": -1}
SERIES = {
    "".join(word): list(accumulate(map(STEPS.get, word), initial=0))
    for length in range(6)
    for word in product("<=>", repeat=length)
}
ATOMS = ["<", "=", ">", ".", "[<=]", "[>]", "[^<]", "[^<>]", "[^<=>]", "[^<|>]", "()"]
REPEATS = ["*", "+", "?", "{0}", "{1}", "{2}", "{0,0}", "{,0}", "{,2}", "{0,}", "{2,}", "{1,3}", "{,}"]


def random_expression(random, depth):
    def item():
        atom = random.choice(ATOMS)
        if depth and random.random() < 0.35:
            atom = f"{random.choice(['(', '(?:'])}{random_expression(random, depth - 1)})"
        return atom + random.choice(REPEATS) * (random.random() < 0.5)

    options = (
        "".join(item() for _ in range(random.randint(0, 3))) for _ in range(random.choice([1, 1, 2, 3]))
    )
    return "|".join(options)


def assert_matches_like_re(constraint, expression):
    match = re.compile(expression).fullmatch
    accepted = [word for word, xs in SERIES.items() if constraint.holds(xs)]
    assert accepted == list(filter(match, SERIES)), expression


@pytest.mark.parametrize("seed", range(10))
def test_every_operator_means_what_it_does_in_re(seed):
    random = Random(seed)
    for _ in range(40):
        expression = random.choice(["{}", "^{}$"]).format(random_expression(random, depth=1))
        assert_matches_like_re(SignatureConstraint(expression), expression)


@pytest.mark.parametrize("seed", range(5))
def test_any_text_is_refused_or_means_what_it_does_in_re(seed):
    random, understood = Random(seed), 0
    for _ in range(1000):
        text = "".join(random.choices("<<==>>()[]{}|*+?.^$,012-:\\", k=random.randint(1, 6)))
        try:
            constraint = SignatureConstraint(text)
        except AutomatonError as error:
            assert repr(text) in str(error)
        else:
            assert_matches_like_re(constraint, text)
            understood += 1
    assert understood > 50


@pytest.mark.parametrize("expression", ["<{0}", "<{0,0}", "<{,0}"])
def test_no_repeats_match_only_the_empty_word(expression):
    constraint = SignatureConstraint(expression)
    assert (constraint.holds([1]), constraint.holds([1, 2])) == (True, False)
    assert SignatureConstraint(f"<{expression}>").count([range(3)] * 4) == 0


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("<{}", "stray '{'"),
        ("[<|>]", r"stray '\|'"),
        ("<{2}{3}", r"stray '\{3}'"),
        ("(<", "not closed"),
        ("<{3,1}", "least is above its most"),
        ("(" * 5000 + ")" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:10],
)
def test_errors_name_the_fault(expression, message):
    with pytest.raises(AutomatonError, match=message):
        SignatureConstraint(expression)
