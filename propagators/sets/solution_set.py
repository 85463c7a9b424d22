"""The `SolutionSet`, which has the methods that users call and reads their arguments."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import index
from typing import Any

from propagators.inputs.between import Between
from propagators.inputs.sequences import collection, mapping_of, ordered
from propagators.inputs.values import by_decimal, flag, natural, seeded
from propagators.operations.solutions import sharing_keys
from propagators.sets.combining import product, union
from propagators.sets.editing import restricted
from propagators.sets.operations import Difference
from propagators.sets.optima import Charge, Optima, far_apart
from propagators.sets.relation import Relation
from propagators.sets.sparse import SparseMdd
from propagators.sets.steps import finished
from propagators.support.budget import Budget
from propagators.support.limits import interruptible
from propagators.support.progress import bar_class

Solution = dict[Any, Any]


class SolutionSet:
    """All solutions of a problem or of a rule, as one immutable object. `solution_set` makes it.

    It holds a graph whose paths are the solutions, and never those one by one. They have one order, which
    indexing, iteration and all tables share.
    """

    def __init__(self, relation: Relation, charges: Sequence[Charge] = ()) -> None:
        self._relation = relation
        self._charges = tuple(charges)

    @property
    def variables(self) -> tuple[Any, ...]:
        """The names of the variables, in the order of the columns."""
        return self._relation.names

    @property
    def count(self) -> int:
        """The exact number of solutions, however large."""
        return self._relation.paths.count

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise OverflowError("there are too many solutions for len(); use count")
        return self.count

    def __bool__(self) -> bool:
        return bool(self._relation.mdd.roots)

    def __repr__(self) -> str:
        count = (
            f"{self.count:,}" if self.count < 10**60 else f"over 10^{(self.count.bit_length() - 1) * 3 // 10}"
        )
        solutions, variables = (
            "solution" + "s" * (self.count != 1),
            "variable" + "s" * (len(self.variables) != 1),
        )
        return f"<SolutionSet of {count} {solutions} on {len(self.variables)} {variables}>"

    def __iter__(self) -> Iterator[Solution]:
        relation = self._relation
        names = [relation.names[column] for column in relation.mdd.variables]
        template = dict.fromkeys(relation.names)
        solution = sharing_keys(template) if relation.paths.is_large else template
        return chain.from_iterable(relation.paths.dict_batches(solution, names))

    def __getitem__(self, number: Any) -> Any:
        """Return the solution with some number, or a list of those in a slice."""
        if isinstance(number, slice):
            numbers = range(self.count)[number]
            self._check_room(max(0, -((numbers.start - numbers.stop) // numbers.step)))
            return list(map(self._solution, interruptible(numbers)))
        if not hasattr(number, "__index__"):
            raise TypeError(f"a solution's index must be an integer or a slice, not {number!r:.60}")
        if not -self.count <= index(number) < self.count:
            raise IndexError(f"the index is out of range for {self!r}")
        return self._solution(index(number) % self.count)

    def __contains__(self, solution: Any) -> bool:
        return self._edges_of(solution) is not None

    def index(self, solution: Any) -> int:
        """Return the number of a solution: a dict by variable, or a row with a value for each."""
        if (edges := self._edges_of(solution)) is None:
            raise ValueError(f"{solution!r:.200} is not in the solution set")
        return self._relation.paths.number_of(edges)

    def to_numpy(self, start: int = 0, stop: int | None = None, *, dtype: Any = None) -> Any:
        """Return an array with a column for each variable, and the solutions from `start` up to `stop`.

        The default `dtype` is int64, float64 or object, as the values need.
        """
        from propagators.sets.arrays import batches

        numbers, advice = (
            self._relation.numbers(start, stop),
            "batches, a start and a stop, a narrower dtype,",
        )
        return next(batches(self._relation, numbers, max(numbers.stop, 1), dtype, advice))

    def batches(self, rows: int = 2**20, *, dtype: Any = None, progress: bool = False) -> Iterator[Any]:
        """Yield the array of `to_numpy` lazily, so many rows at a time. `progress=True` shows a tqdm bar."""
        from propagators.sets.arrays import batches

        if not natural(rows, "rows"):
            raise ValueError("rows must be at least 1")
        tqdm = bar_class() if flag(progress, "progress") else None
        arrays = batches(self._relation, range(self.count), int(rows), dtype, "fewer rows, a narrower dtype,")
        return iter(()) if not self else arrays if tqdm is None else _with_bar(arrays, tqdm, self.count)

    def to_pandas(self, start: int = 0, stop: int | None = None) -> Any:
        """Return a DataFrame of the solutions from `start` up to `stop`, with labels as categories."""
        from propagators.sets.frames import data_frame

        return data_frame(self._relation, self._relation.numbers(start, stop))

    def to_arrow(self) -> Any:
        """Return a `pyarrow.RecordBatchReader`, which makes the rows only as they are read."""
        from propagators.sets.frames import record_batches

        names = list(map(str, self.variables))
        names = names if len(set(names)) == len(names) else list(map(repr, self.variables))
        return record_batches(self._relation, range(self.count), names)

    def where(self, allowed: Mapping[Any, Any]) -> SolutionSet:
        """Return the solutions in which each of some variables has a value of its own collection."""
        if not hasattr(allowed, "keys"):
            raise TypeError(
                f"where takes a dict from variables to collections of values, not {allowed!r:.60}"
            )
        columns = {self._relation.column(name): own for name, own in mapping_of(allowed, "the dict").items()}
        kept = {column: _values_in(self._relation, column, own) for column, own in columns.items()}
        return self._with(restricted(self._relation.mdd, kept))

    def __and__(self, other: SolutionSet) -> SolutionSet:
        if not isinstance(other, SolutionSet):
            return NotImplemented
        own, mdd = self._relation.beside(other._relation)
        return self._with(finished(product([own.mdd, mdd], mdd.variables, own.budget())), own)

    def __sub__(self, other: SolutionSet) -> SolutionSet:
        if not isinstance(other, SolutionSet):
            return NotImplemented
        own, mdd = self._relation.beside(other._relation)
        return self._with(finished(Difference(own.mdd, mdd).steps(own.budget())), own)

    def __or__(self, other: SolutionSet) -> SolutionSet:
        if not isinstance(other, SolutionSet):
            return NotImplemented
        own, mdd = self._relation.beside(other._relation)
        return self._with(union([own.mdd, mdd], own.budget()), own)

    def __le__(self, other: SolutionSet) -> bool:
        return not self - other if isinstance(other, SolutionSet) else NotImplemented

    def __lt__(self, other: SolutionSet) -> bool:
        return (
            self <= other and self.count < other.count if isinstance(other, SolutionSet) else NotImplemented
        )

    def __eq__(self, other: object) -> bool:
        """Tell whether two sets have the same solutions, whatever their orders."""
        if not isinstance(other, SolutionSet):
            return NotImplemented
        return (self.count, set(self.variables)) == (other.count, set(other.variables)) and self <= other

    def __hash__(self) -> int:
        return hash((self.count, frozenset(self.variables)))

    def project(self, variables: Any) -> SolutionSet:
        """Return the set of the distinct rows on some variables."""
        return SolutionSet(self._relation.on(self._columns(variables)), self._charges)

    def value_counts(self) -> dict[Any, dict[Any, int]]:
        """Return, for each variable, the number of solutions with each value that is in one."""
        relation, counted = self._relation, self._relation.paths.through_values()
        return {
            name: _totals((objects[value], count) for value, count in counted[column].items())
            for column, (name, objects) in enumerate(zip(relation.names, relation.values))
        }

    def distribution(self, variables: Any) -> dict[Any, int]:
        """Return the number of solutions with each tuple of values of some variables, or value of one."""
        relation, columns = self._relation, self._columns(variables)
        objects = [relation.values[column] for column in columns]
        rows = (
            (tuple([own[value] for own, value in zip(objects, values)]), count)
            for values, count in interruptible(relation.paths.distribution(columns).items())
        )
        return _totals(((row[0], count) for row, count in rows) if relation.has(variables) else rows)

    def sample(self, k: int, *, seed: Any = None) -> list[Solution]:
        """Return `k` solutions, drawn independently and exactly uniformly."""
        k, random = natural(k, "k"), seeded(seed)
        if not self:
            raise ValueError("there is no solution to sample")
        self._check_room(k)
        return [self._solution(random.randrange(self.count)) for _ in interruptible(range(k))]

    def best(self, objective: Any = None, *, maximize: bool = False) -> SolutionSet:
        """Return the set of all optima, by a variable or by a dict from variables to their costs.

        The penalties of soft rules and wishes are added, or with `maximize` taken off.
        """
        return self._with(self._optima(objective, maximize).best())

    def ranked(self, objective: Any = None, *, maximize: bool = False) -> Iterator[tuple[Solution, Any]]:
        """Yield each solution with its cost, lazily, the best first. The objective is as for `best`."""
        return self._optima(objective, maximize).ranked()

    def diverse(self, k: int, *, seed: Any = None) -> list[Solution]:
        """Return `k` different solutions, or all if there are fewer.

        The first is drawn at random. Each later one has the greatest total of values that differ from those
        of the ones before it.
        """
        k, random = natural(k, "k"), seeded(seed)
        self._check_room(min(k, self.count))
        return list(map(self._relation.solution, far_apart(self._relation, k, random)))

    def _with(self, mdd: SparseMdd, relation: Relation | None = None) -> SolutionSet:
        return SolutionSet(replace(relation or self._relation, mdd=mdd), self._charges)

    def _solution(self, number: int) -> Solution:
        return self._relation.solution(self._relation.paths.values_of(number))

    def _check_room(self, solutions: int) -> None:
        size = solutions * (250 + 50 * len(self.variables))
        Budget(self._relation.memory_limit, advice="fewer at once").check(size, "a list of so many solutions")

    def _columns(self, variables: Any) -> list[int]:
        """Return the columns of one variable, or of a list of them."""
        relation = self._relation
        # A string or a tuple may be a list of names, or else one name that is unknown.
        is_name = isinstance(variables, str) and not all(map(relation.has, variables))
        is_name |= isinstance(variables, tuple) and bool(variables) and not any(map(relation.has, variables))
        if is_name or relation.has(variables) or not isinstance(variables, Iterable):
            return [relation.column(variables)]
        names = list(ordered(variables, "the variables"))
        if len(set(columns := list(map(relation.column, names)))) < len(columns):
            raise ValueError(f"the variable {max(names, key=names.count)!r:.60} is given twice")
        return columns

    def _edges_of(self, solution: Any) -> list[int] | None:
        relation = self._relation
        if hasattr(solution, "keys"):
            given = dict(mapping_of(solution, "the solution"))
            row = (
                [given[name] for name in relation.names] if given.keys() == relation.columns.keys() else None
            )
        else:
            row = (
                list(solution)
                if isinstance(solution, (tuple, list)) or getattr(solution, "ndim", 0) == 1
                else None
            )
        if row is None or len(row) != len(relation.names) or not self:
            return None
        edges, node = [], 0
        for level in relation.mdd.levels:
            places = relation.places(level.variable, row[level.variable])
            if not places or (edge := level.edge(node, places[0])) < 0:
                return None
            edges.append(edge)
            node = level.target_buffer[edge]
        return edges

    def _optima(self, objective: Any, maximize: bool) -> Optima:
        for name in (name for charge in self._charges for name in charge.scope):
            if not self._relation.has(name):
                raise ValueError(
                    f"a soft rule or a wish reads the variable {name!r:.60}, which this projection lacks; "
                    "call best() before project()"
                )
        return Optima(self._relation, self._charges, objective, flag(maximize, "maximize"))


def _values_in(relation: Relation, column: int, allowed: Any) -> set[int]:
    """Return the values of a column that are in a user's collection."""
    what = f"the values allowed for variable {relation.names[column]!r:.60}"
    if isinstance(allowed, (str, bytes)):
        raise TypeError(f"{what} must be a collection, not a string; did you mean [{allowed!r:.40}]?")
    if isinstance(allowed, (range, Between)):  # it may be huge
        keys = map(by_decimal, relation.used_objects(column))
        is_range = isinstance(allowed, range)
        return {
            value
            for value, key in zip(relation.used[column], keys)
            if (type(key) is int or not is_range) and key in allowed
        }
    return {
        value
        for given in interruptible(collection(allowed, what))
        for value in relation.places(column, given)
    }


def _totals(counts: Iterable[tuple[Any, int]]) -> dict[Any, int]:
    """Add up the counts of equal keys, such as 1 and `True`."""
    totals: dict[Any, int] = {}
    for key, count in counts:
        totals[key] = totals.get(key, 0) + count
    return totals


def _with_bar(arrays: Iterator[Any], tqdm: Any, total: int) -> Iterator[Any]:
    with tqdm(total=total if total < 1e300 else None, unit=" solutions") as bar:  # tqdm computes with floats
        for array in arrays:
            bar.update(len(array))
            yield array
