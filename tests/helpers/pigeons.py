"""A problem that takes a long search, whatever the solver."""

from itertools import combinations
from operator import ne

from constraint import Problem


def pigeons(size=6, flocks=1):
    """The last rule is too wide for a table, so counting takes a search."""
    problem = Problem()
    problem.addVariables(range(flocks * size), range(size))
    for flock in (range(start, start + size) for start in range(0, flocks * size, size)):
        for pair in combinations(flock, 2):
            problem.addConstraint(ne, pair)
        problem.addConstraint(lambda *holes: sum(holes) > 0, flock)
    return problem
