"""A `Relation`: a sparse MDD, with the user's names for its variables and objects for its values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from propagators.inputs.values import Kind, are_equal, canonical, is_number, natural
from propagators.sets.combining import determinised, joint_order, product, projected
from propagators.sets.editing import renamed
from propagators.sets.paths import SparsePaths
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import ADVICE, finished
from propagators.support.budget import Budget
from propagators.support.limits import batch_interruptible, interruptible


@dataclass(frozen=True, eq=False)
class Relation:
    """A relation is a table of solutions. The variables of its MDD are its columns, in any order."""

    names: tuple[Any, ...]  # by column
    values: tuple[Sequence[Any], ...]  # by column and the MDD's value. Some may be in no solution
    mdd: SparseMdd
    memory_limit: int

    def __reduce__(self) -> tuple[Any, ...]:
        return Relation, (self.names, self.values, self.mdd, self.memory_limit)

    @cached_property
    def paths(self) -> SparsePaths:
        return SparsePaths(self.mdd, self.values, self.memory_limit)

    @cached_property
    def used(self) -> list[list[int]]:
        """By column, the values that are in some solution."""
        by_column = {
            level.variable: sorted(set(level.value_buffer)) for level in interruptible(self.mdd.levels)
        }
        return [by_column[column] for column in range(len(self.names))]

    @cached_property
    def columns(self) -> dict[Any, int]:
        return {name: column for column, name in enumerate(self.names)}

    def used_objects(self, column: int) -> list[Any]:
        return list(map(self.values[column].__getitem__, self.used[column]))

    def size_of(self, column: int) -> int:
        return max(len(self.values[column]), 1)

    def budget(self) -> Budget:
        """Return what the memory limit leaves for work on the relation."""
        return Budget(self.memory_limit, self.mdd.size, ADVICE)

    def has(self, name: Any) -> bool:
        with suppress(TypeError):  # it is not hashable
            return name in self.columns
        return False

    def column(self, name: Any) -> int:
        if not self.has(name):
            raise ValueError(f"the solution set has no variable {name!r:.60}")
        return self.columns[name]

    def numbers(self, start: int, stop: int | None) -> range:
        """Return the numbers of the solutions that there are from a user's `start` up to a `stop`."""
        stop = self.paths.count if stop is None else min(natural(stop, "stop"), self.paths.count)
        return range(min(natural(start, "start"), stop), stop)

    def solution(self, values: Iterable[int]) -> dict[Any, Any]:
        """Return the user's dict for a value of each level."""
        by_column = sorted(zip(self.mdd.variables, values))
        return {self.names[column]: self.values[column][value] for column, value in by_column}

    def places(self, column: int, given: Any) -> list[int]:
        """Return the values of a column that equal an object, those of its own type first."""
        objects = self.values[column]
        try:
            if column not in self._places:
                by_key: dict[Any, list[int]] = {}
                for value in batch_interruptible(self.used[column]):
                    by_key.setdefault(_key(objects[value]), []).append(value)
                self._places[column] = by_key
            equal = self._places[column].get(_key(given), [])
        except TypeError:  # python-constraint allows values that are not hashable
            equal = [value for value in self.used[column] if are_equal(objects[value], given)]
        return sorted(equal, key=lambda value: type(objects[value]) is not type(given))

    @cached_property
    def _places(self) -> dict[int, dict[Any, list[int]]]:
        return {}

    def on(self, columns: Sequence[int]) -> Relation:
        """Return the distinct rows on some columns, in their given order."""
        numbers = {column: [number] for number, column in enumerate(columns)}
        return Relation(
            tuple(self.names[column] for column in columns),
            tuple(self.values[column] for column in columns),
            renamed(projected(self.mdd, numbers, self.budget()), numbers),
            self.memory_limit,
        )

    def beside(self, other: Relation) -> tuple[Relation, SparseMdd]:
        """Return this relation and another's MDD, with the same numbers for all values and in one order."""
        if odd := [name for name in (*self.names, *other.names) if not (self.has(name) and other.has(name))]:
            raise ValueError(
                f"the solution sets must have the same variables, but only one has {odd[0]!r:.60}; "
                "project() drops variables"
            )
        values, parts = list(self.values), []
        for part in other.mdd.parts():
            levels, is_ascending = [], True
            for level in interruptible(part.levels):
                column = self.columns[other.names[level.variable]]
                values[column], numbers = self._adopt(column, other.used_objects(level.variable))
                own = dict(zip(other.used[level.variable], numbers))
                levels.append(level.changed(column, map(own.__getitem__, level.value_buffer)))
                is_ascending &= numbers == sorted(set(numbers))
            part = SparseMdd(levels, part.roots)
            parts.append(part if is_ascending else determinised(part, self.budget()))
        joint = replace(self, values=tuple(values), memory_limit=max(self.memory_limit, other.memory_limit))
        order, budget = joint_order([self.mdd, *parts], joint.size_of), joint.budget()
        own_mdd, other_mdd = (finished(product(factors, order, budget)) for factors in ([self.mdd], parts))
        return replace(joint, mdd=own_mdd), other_mdd

    def _adopt(self, column: int, objects: list[Any]) -> tuple[Sequence[Any], list[int]]:
        """Return a column's values with those objects added that it lacks, and each object's value."""
        values, numbers = self.values[column], []
        new: list[Any] = []
        for given in batch_interruptible(objects):
            if places := self.places(column, given):
                numbers.append(places[0])
            else:
                numbers.append(len(values) + len(new))
                new.append(given)
        return [*values, *new] if new else values, numbers


def _key(value: Any) -> Any:
    """Return a value as it is looked up. A float32 counts as its decimal."""
    return value if type(value) is int or not is_number(value) else canonical(value, Kind.REAL)
