"""HiGHS's solver for mixed integer programs (MIPs). Nothing that it says is taken on trust."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from time import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from propagators.lp.arrays import Array, owners_of, spanned, starts_of
from propagators.support.limits import check_deadline, wall_deadline

_POLL_SECONDS = 0.02


class Program(NamedTuple):
    """A program minimises `costs` over columns from 0 to `upper`, with each row from `least` to `most`."""

    costs: Array
    upper: Array
    is_integer: Array
    least: Array
    most: Array
    # The entries of the matrix, sorted by row:
    rows: Array
    columns: Array
    amounts: Array

    def by_column(self, multipliers: Array) -> Array:
        """Return what the rows add to each column, given a whole multiplier for each row."""
        entries, totals = np.flatnonzero(multipliers[self.rows]), np.zeros_like(self.costs)
        np.add.at(totals, self.columns[entries], multipliers[self.rows[entries]] * self.amounts[entries])
        return totals

    def part(self, rows: Array) -> tuple[Program, Array]:
        """Return a program of only some rows and their columns, and the numbers of those columns here."""
        starts = np.searchsorted(self.rows, rows)
        sizes = np.searchsorted(self.rows, rows, "right") - starts
        entries, own_rows = spanned(starts, sizes), owners_of(starts_of(sizes))
        columns, own_columns = np.unique(self.columns[entries], return_inverse=True)
        by_column = self.costs[columns], self.upper[columns], self.is_integer[columns]
        by_row = self.least[rows], self.most[rows]
        return Program(*by_column, *by_row, own_rows, own_columns, self.amounts[entries]), columns

    def with_rows(self, is_kept: Array) -> Program:
        """Return the program with only some of its rows."""
        entries = is_kept[self.rows]
        return self._replace(
            least=self.least[is_kept],
            most=self.most[is_kept],
            rows=(np.cumsum(is_kept, dtype=np.int64) - 1)[self.rows[entries]],
            columns=self.columns[entries],
            amounts=self.amounts[entries],
        )


class MipRun:
    """A run searches at most so many nodes, and so does the same on every machine."""

    def __init__(self, program: Program, lower: Array, upper: Array, nodes: int, seed: int) -> None:
        """`lower` and `upper` take the place of the columns' own limits."""
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.is_complete = False  # whether HiGHS believes that there is no better solution
        self.size = len(program.costs) + len(program.least)
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_max_nodes": min(nodes, 2**30)}
        for name, setting in (options | {"random_seed": seed}).items():
            self.highs.setOptionValue(name, setting)
        self.highs.addVars(len(lower), lower.astype(float), upper.astype(float))
        every = np.arange(len(lower), dtype=np.int32)
        self.highs.changeColsCost(len(every), every, program.costs.astype(float))
        self.highs.changeColsIntegrality(len(every), every, program.is_integer.astype(np.uint8))
        starts = np.searchsorted(program.rows, np.arange(len(program.least), dtype=np.int64)).astype(np.int32)
        entries = len(program.rows), starts, program.columns.astype(np.int32), program.amounts.astype(float)
        self.highs.addRows(len(starts), program.least.astype(float), program.most.astype(float), *entries)

    def start_from(self, columns: Array, values: Array) -> None:
        """Give some columns the values of a known solution. HiGHS fills in the others."""
        self.highs.setSolution(len(columns), columns.astype(np.int32), values.astype(float))

    def solutions(self, add_work: Callable[[int], object]) -> Generator[Array, None, None]:
        """Yield each better solution as it is found.

        HiGHS runs on its own thread. It can be deaf for seconds, so after an error it is left to stop alone.
        """
        found: SimpleQueue[Array | None] = SimpleQueue()
        cancelled, highs = Event(), self.highs
        highs.cbMipImprovingSolution.subscribe(
            lambda event: found.put(np.array(event.data_out.mip_solution, float))
        )
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(cancelled.is_set()))
        if (deadline := wall_deadline()) is not None:
            highs.setOptionValue("time_limit", max(deadline - time(), 0) + 1)

        def run() -> None:
            try:
                highs.run()
            finally:
                found.put(None)

        (thread := Thread(target=run, name="HiGHS")).start()
        try:
            while (solution := _next_of(found)) is not None:
                yield solution
        finally:
            cancelled.set()
        thread.join()
        info = highs.getInfo()
        statuses = highspy.HighsModelStatus
        self.is_complete = highs.getModelStatus() in (statuses.kOptimal, statuses.kInfeasible)
        pivots, nodes = max(info.simplex_iteration_count, 0), max(info.mip_node_count, 0)
        add_work(2_000_000 + 5000 * self.size + (pivots + 5 * nodes) * (200_000 + 4 * self.size))
        if info.primal_solution_status == int(highspy.kSolutionStatusFeasible):
            yield np.array(highs.getSolution().col_value, float)  # presolve reports none that it finds alone


def _next_of(found: SimpleQueue[Array | None]) -> Array | None:
    while True:
        check_deadline()
        with suppress(Empty):
            return found.get(timeout=_POLL_SECONDS)
