"""Random problems of varied strings and the host's sums, each beside what Python's `eval` makes of it."""

import re
from random import Random

from mixed_problems import HOST_RULES, MixedProblem, Rule, arithmetic_rule, sequence_rule

SUMS = [name for name, make in HOST_RULES.items() if make is arithmetic_rule]
RELATIONS = ["<", "<=", "==", "!=", ">=", ">"]


def number(random, names, depth):
    if not depth or random.random() < 0.25:
        return random.choice([*names, *names, str(random.randint(-3, 4)), "0.5"])
    first, second = (number(random, names, depth - 1) for _ in range(2))
    sign = random.choice(["+", "+", "-", "*", "*", "/", "//", "%"])
    forms = [
        *[f"{first} {sign} {second}", f"{first}{sign}{second}", f"({first} {sign} {second})"] * 2,
        f" {random.choice('+*')} ".join(random.choices(names, k=3)),
        f"-{first}",
        f"abs({first})",
        f"({first}) ** 2",
        f"{random.choice(['min', 'max'])}({first}, {second})",
        f"sum([{first}, {second}])",
        f"({first} if {condition(random, names, depth - 1)} else {second})",
        f"({condition(random, names, depth - 1)})",
    ]
    return random.choice(forms)


def condition(random, names, depth):
    def side():
        return number(random, names, random.randint(0, depth))

    match random.randrange(10 if depth else 7):
        case 5:
            return f"{side()} {random.choice(RELATIONS)} {side()} {random.choice(RELATIONS)} {side()}"
        case 6:
            return f"{side()} {random.choice(['in', 'not in'])} {random.sample(range(-3, 4), 3)}"
        case 7 | 8:
            first, second = (condition(random, names, depth - 1) for _ in range(2))
            return f"{first} {random.choice(['and', 'or', 'or'])} {second}"
        case 9:
            return f"not ({condition(random, names, depth - 1)})"
    return f"{side()} {random.choice(RELATIONS)} {side()}"


def string_rule(random, names):
    while set(names).isdisjoint(re.findall(r"\w+", text := condition(random, names, 2))):
        pass

    def holds(values):
        try:
            return eval(text, {}, values)
        except ZeroDivisionError:
            return False

    return Rule(lambda: text, None, holds)


class StringProblem(MixedProblem):
    def __init__(self, seed):
        random = Random(seed)
        values = random.choice(
            [range(-3, 4)] * 4 + [range(5), [-1.5, -1, 0, 0.25, 0.5, 2], [0, 0.1, 0.2, 0.3]]
        )
        names = random.choice([list("abcd"), ["x1", "x10", "x_2", "load"]])[: random.randint(2, 4)]
        self.domains = {name: random.sample(values, random.randint(2, 4)) for name in names}
        self.rules = [string_rule(random, names) for _ in range(random.choice([1, 1, 2]))]
        if 0.1 not in values:  # the oracle of the host's sums adds floats as Python does
            self.rules += [
                arithmetic_rule(random, self.domains, name)
                for name in random.sample(SUMS, random.randint(0, 1))
            ]
        self.rules += [sequence_rule(random, self.domains) for _ in range(random.randint(0, 1))]
        random.shuffle(self.rules)
