"""Fills the gaps in a week of Seattle temperatures from what is known of the week's shape."""

from constraint import Problem
from seattle import WEEK

import propagators
from propagators import (
    BigValleyConstraint,
    DeepestValleyConstraint,
    MaxDecreasingSlopeConstraint,
    MaxIncreasingSlopeConstraint,
    ValleyConstraint,
)

DEGREES = range(55, 73)
GAPS = [range(8, 14), range(26, 33), range(62, 68), range(91, 96), range(121, 129)]
DOMAINS = [DEGREES if any(hour in gap for gap in GAPS) else [known] for hour, known in enumerate(WEEK)]

TURNS = ValleyConstraint(7) & BigValleyConstraint(6, tolerance=3) & DeepestValleyConstraint(55)
SHAPE = TURNS & MaxIncreasingSlopeConstraint(range(4)) & MaxDecreasingSlopeConstraint(range(5))


def main():
    print(f"Kernel: {'compiled' if propagators.COMPILED else 'interpreted'}")
    missing = [hour for gap in GAPS for hour in gap]
    print(f"{len(missing)} of {len(WEEK)} hours are missing: {len(missing) * len(DEGREES)} candidate values.")
    facts = {
        "7 valleys, 6 of them big, the deepest 55": TURNS,
        "and no rise over 3 or fall over 4 in an hour": SHAPE,
    }
    for text, constraint in facts.items():
        narrowed = constraint.filter(DOMAINS)
        print(f"  {text}: {sum(len(narrowed[hour]) for hour in missing)} left")

    problem = Problem()
    for hour, domain in enumerate(DOMAINS):
        problem.addVariable(hour, domain)
    problem.addConstraint(SHAPE, range(len(WEEK)))
    filled = problem.getSolution()

    for gap in GAPS:
        print(f"\nhour    {''.join(f'{hour:>7}' for hour in gap)}")
        print(f"narrowed{''.join(f'{narrowed[hour][0]:>3}..{narrowed[hour][-1]}' for hour in gap)}")
        print(f"filled  {''.join(f'{filled[hour]:>7}' for hour in gap)}")
        print(f"measured{''.join(f'{WEEK[hour]:>7}' for hour in gap)}")
    print(f"\nThe filled week has the known shape: {SHAPE.holds(filled[hour] for hour in range(len(WEEK)))}")


if __name__ == "__main__":
    main()
