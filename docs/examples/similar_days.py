"""Reads the shape of one real day, then samples new days that have the same shape."""

from functools import reduce
from operator import and_

from seattle import WEEK

from propagators import by_name

DAY = WEEK[:24]
NAMES = [
    "nb_peak",
    "nb_valley",
    "max_max_peak",
    "max_width_strictly_increasing_sequence",
    "max_range_increasing",
    "max_range_decreasing",
]


def main():
    shape = {name: by_name(name).evaluate(DAY) for name in NAMES}
    for name, result in shape.items():
        print(f"{name} = {result}")

    same_shape = reduce(and_, (by_name(name, result=result) for name, result in shape.items()))
    domains = [DAY[:1], *[range(min(DAY), max(DAY) + 1)] * 22, DAY[-1:]]
    print(f"\n{same_shape.count(domains):,} days have this shape, and start and end as 1 July did.")
    print("1 July ", *DAY)
    for day in same_shape.sample(domains, 4, seed=0):
        print("sampled", *day)


if __name__ == "__main__":
    main()
