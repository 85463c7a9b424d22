"""Hides some hours of a week of Seattle temperatures, and fills them from what is known of its shape."""

from functools import reduce
from operator import and_
from statistics import mean

from seattle import WEEK

import propagators
from propagators import (
    Between,
    MaxDecreasingSlopeConstraint,
    MaxIncreasingSlopeConstraint,
    ValleyConstraint,
    by_name,
)

GAPS = [range(8, 14), range(26, 33), range(62, 68), range(91, 96), range(121, 129)]
READINGS = [None if any(hour in gap for gap in GAPS) else degrees for hour, degrees in enumerate(WEEK)]

FACTS = {
    "there are 7 valleys": ValleyConstraint(7),
    "every valley goes down to 56 or less": by_name("max_min_valley", result=Between(None, 56)),
    "every peak goes up to 71 or more": by_name("min_max_peak", result=Between(71, None)),
    "no hour rises by over 3": MaxIncreasingSlopeConstraint(Between(0, 3)),
    "no hour falls by over 4": MaxDecreasingSlopeConstraint(Between(0, 4)),
}


def straight_line(gap):
    before, after = WEEK[gap.start - 1], WEEK[gap.stop]
    return [before + (after - before) * (step + 1) / (len(gap) + 1) for step in range(len(gap))]


def usual(hour):
    """The mean of the readings at the same time on other days."""
    return mean(degrees for degrees in READINGS[hour % 24 :: 24] if degrees is not None)


def main():
    print(f"Kernel: {'compiled' if propagators.COMPILED else 'interpreted'}")
    print(f"{READINGS.count(None)} of {len(WEEK)} hours are hidden. We know that", *FACTS, sep="\n  ")
    shape, guess = reduce(and_, FACTS.values()), list(map(usual, range(len(WEEK))))
    lines = {hour: degrees for gap in GAPS for hour, degrees in zip(gap, straight_line(gap))}
    answers = {
        "straight lines": lines,
        "fill, guessing straight lines": shape.fill(READINGS),
        "fill, guessing the usual day": shape.fill(READINGS, guess=guess),
    }
    for gap in GAPS:
        print()
        for name, row in {"hour": range(len(WEEK)), **answers, "hidden": WEEK}.items():
            print(f"{name:30}{''.join(f'{row[hour]:5.0f}' for hour in gap)}")

    print("\nMean error against the hidden readings, in degrees:")
    for name, row in (answers | {"the usual day alone": guess}).items():
        print(f"{name:30}{mean(abs(row[hour] - WEEK[hour]) for hour in lines):5.2f}")


if __name__ == "__main__":
    main()
