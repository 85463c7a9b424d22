"""Evaluates and filters each of the five core constraints, and lists its solutions in a Problem."""

from constraint import Problem

import propagators
from propagators import (
    AllEqualValleyConstraint,
    BigValleyConstraint,
    DeepestValleyConstraint,
    IncreasingPeakConstraint,
    NoValleyConstraint,
    PropagatingSolver,
)

# Each with its example from the Global Constraint Catalog.
EXAMPLES = {
    "no_valley": (NoValleyConstraint(), [1, 1, 4, 8, 8, 2]),
    "deepest_valley": (DeepestValleyConstraint(2), [5, 3, 4, 8, 8, 2, 7, 1]),
    "all_equal_valley": (AllEqualValleyConstraint(), [1, 5, 5, 4, 2, 2, 6, 2, 7]),
    "increasing_peak": (IncreasingPeakConstraint(), [1, 5, 5, 3, 5, 2, 2, 7, 4]),
    "big_valley": (
        BigValleyConstraint(4, tolerance=1),
        [9, 11, 11, 9, 10, 5, 7, 6, 6, 4, 8, 7, 10, 1, 1, 7, 7, 5, 9, 8, 12],
    ),
}


def main():
    print(f"Kernel: {'compiled' if propagators.COMPILED else 'interpreted'}")
    for name, (constraint, sequence) in EXAMPLES.items():
        print(f"\n{name}\n  {constraint} holds on {sequence}: {constraint.holds(sequence)}")

        domains = [[value] for value in sequence]
        domains[-2] = range(13)
        print(
            f"  with the last value but one free in 0..12, filtering leaves {constraint.filter(domains)[-2]}"
        )

        problem = Problem(PropagatingSolver())
        problem.addVariables(range(9), range(4))
        problem.addConstraint(constraint, range(9))
        solutions = problem.getSolutions()
        one = list(solutions[len(solutions) // 3].values())
        print(f"  {len(solutions)} solutions of 9 variables in 0..3, such as {one}")


if __name__ == "__main__":
    main()
