"""Dispatch and terrain: grids whose lines have given sums, and some of them no valley."""

from itertools import pairwise
from random import Random
from typing import NamedTuple

from constraint import ExactSumConstraint, Problem

from families.common import choco_regular, rows_and_columns
from propagators import NoValleyConstraint


class Grid(NamedTuple):
    top: int
    lines: list  # (cells, their sum, whether they have no valley)

    @classmethod
    def planted(cls, heights, top, columns_too):
        rows, columns = rows_and_columns(len(heights), len(heights[0]))
        shaped = [*((row, True) for row in rows), *((column, columns_too) for column in columns)]
        return cls(top, [(line, sum(heights[r][c] for r, c in line), hill) for line, hill in shaped])

    @property
    def cells(self):
        return sorted({cell for line, _, _ in self.lines for cell in line})


def hill(random, length, top):
    rise = round(length * random.uniform(0.3, 0.7))
    values = [random.randint(0, top) for _ in range(length)]
    return sorted(values[:rise]) + sorted(values[rise:], reverse=True)


class _Hills:
    @classmethod
    def instances(cls, toy, folder, seeds=(1, 2)):
        sizes = [3] if toy else cls.sizes
        return {f"{size}/{seed}": cls.make(size, Random(seed)) for size in sizes for seed in seeds}

    @staticmethod
    def ours(grid):
        problem, no_valley = Problem(), NoValleyConstraint()
        problem.addVariables(grid.cells, range(grid.top + 1))
        for line, total, is_hill in grid.lines:
            if is_hill:
                problem.addConstraint(no_valley, line)
            problem.addConstraint(ExactSumConstraint(total), line)
        return problem, None

    @staticmethod
    def cpsat(grid, model):
        height = {cell: model.new_int_var(0, grid.top, "") for cell in grid.cells}
        for line, total, is_hill in grid.lines:
            model.add(sum(height[cell] for cell in line) == total)
            falling = [model.new_bool_var("") for _ in line[1:] if is_hill]
            for falls, (one, other) in zip(falling, pairwise(line)):
                model.add(height[one] >= height[other]).only_enforce_if(falls)
                model.add(height[one] <= height[other]).only_enforce_if(~falls)
            for earlier, later in pairwise(falling):
                model.add_implication(earlier, later)
        return height

    @staticmethod
    def choco(grid, model):
        height, values = {cell: model.intvar(0, grid.top) for cell in grid.cells}, range(grid.top + 1)
        arcs = [((False, x), y, (y < x, y)) for x in values for y in values]
        arcs += [((True, x), y, (True, y)) for x in values for y in range(x + 1) if x < grid.top]
        for line, total, is_hill in grid.lines:
            variables = [height[cell] for cell in line]
            model.sum(variables, "=", total).post()
            if is_hill:
                choco_regular(model, variables, arcs, (False, 0), {arc[2] for arc in arcs})
        return height

    @staticmethod
    def check(grid, solution):
        for line, total, is_hill in grid.lines:
            xs = [solution[cell] for cell in line]
            assert sum(xs) == total and 0 <= min(xs) <= max(xs) <= grid.top
            summit = xs.index(max(xs))
            assert not is_hill or xs == sorted(xs[:summit]) + sorted(xs[summit:], reverse=True)
        return 0


class Dispatch(_Hills):
    sizes = 3, 6, 12, 24

    @staticmethod
    def make(units, random):
        return Grid.planted([hill(random, 24, 7) for _ in range(units)], 7, columns_too=False)


class Terrain(_Hills):
    sizes = 10, 15, 20, 30

    @staticmethod
    def make(side, random):
        down, across = hill(random, side, 4), hill(random, side, 4)
        return Grid.planted([[min(one, other) for other in across] for one in down], 4, columns_too=True)
