"""A network of tables, each filtered alone to domain consistency until none removes any more.

A table has a bit for each row, and for each value a mask of the rows that hold it, as in Compact-Table
(Demeulenaere and others, CP 2016).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from operator import and_, or_
from typing import Any, NamedTuple

from propagators.support.budget import Budget
from propagators.support.limits import check_deadline

_CELL_BYTES = 48


class Variable(NamedTuple):
    """A variable of a network is named by its role, such as "state", and its position in the sequence."""

    role: str
    position: int


class Table:
    """A table allows its scope only the values of one of its rows."""

    def __init__(self, name: str, scope: Sequence[Variable], rows: list[tuple[Any, ...]]) -> None:
        self.name = name
        self.scope = scope
        self.rows = rows

    @cached_property
    def masks(self) -> list[dict[Any, int]]:
        """For each column and each of its values, the rows that hold it."""
        columns: list[dict[Any, bytearray]] = [{} for _ in self.scope]
        for number, row in enumerate(self.rows):
            for column, value in zip(columns, row):
                if value not in column:
                    column[value] = bytearray(len(self.rows) // 8 + 1)
                column[value][number >> 3] |= 1 << (number & 7)
        return [
            {value: int.from_bytes(bits, "little") for value, bits in column.items()} for column in columns
        ]

    def supported(self, domains: Sequence[Collection[Any]]) -> list[list[Any]]:
        """Return, for each variable of the scope, the values that are in a row within the domains."""
        by_column = list(zip(self.masks, domains))
        alive = reduce(
            and_, (reduce(or_, (masks.get(value, 0) for value in values), 0) for masks, values in by_column)
        )
        return [[value for value in values if masks.get(value, 0) & alive] for masks, values in by_column]


class Network:
    """A network has variables with their `domains`, and `tables` on them."""

    form = "tables"

    def __init__(self, domains: Mapping[Variable, Iterable[Any]], budget: Budget) -> None:
        self.domains = {variable: list(values) for variable, values in domains.items()}
        self.tables: list[Table] = []
        self.budget = budget
        self.size = 0  # an estimate of its bytes
        self._tables_on: dict[Variable, list[Table]] = {}

    @property
    def nodes(self) -> int:
        """The number of its variables."""
        return len(self.domains)

    def covers(self, domains: Mapping[Variable, Iterable[Any]]) -> bool:
        """Tell whether it was made for all these values of its variables, each of its own type."""
        return all(
            {(type(value), value) for value in self.domains.get(variable, ())}
            >= {(type(value), value) for value in values}
            for variable, values in domains.items()
        )

    def add(self, name: str, scope: Sequence[Variable], rows: Iterable[tuple[Any, ...]]) -> None:
        """Add a table. A variable that is new gets the values of its column as its domain."""
        distinct: dict[tuple[Any, ...], None] = {}
        for row in rows:
            self.budget.take(_CELL_BYTES * len(scope), "the tables of the reformulation")
            distinct[row] = None
        self.size = self.budget.used
        self.tables.append(table := Table(name, scope, list(distinct)))
        for column, variable in enumerate(scope):
            self._tables_on.setdefault(variable, []).append(table)
            if variable not in self.domains:
                self.domains[variable] = list(dict.fromkeys(row[column] for row in distinct))

    def fixpoint(self, narrowed: Mapping[Variable, Iterable[Any]]) -> dict[Variable, list[Any]] | None:
        """Return the domains that are left once some have been narrowed, or `None` if one is empty."""
        domains = self.domains | {variable: list(values) for variable, values in narrowed.items()}
        queue, queued = deque(self.tables), set(self.tables)
        while queue:
            check_deadline()
            table = queue.popleft()
            for variable, kept in zip(table.scope, table.supported([domains[each] for each in table.scope])):
                if not kept:
                    return None
                if len(kept) < len(domains[variable]):
                    domains[variable] = kept
                    queue += [other for other in self._tables_on[variable] if other not in queued]
                    queued.update(self._tables_on[variable])
            queued.remove(table)
        return domains
