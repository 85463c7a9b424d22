"""Linear programs, solved by HiGHS."""

from __future__ import annotations

from collections.abc import Callable
from threading import Thread

import highspy
import numpy as np

from propagators.lp.arrays import Array
from propagators.support.limits import check_deadline

_DUAL, _PRIMAL = 1, 4  # of `simplex_strategy`
_EQUILIBRATION = 2  # of `simplex_scale_strategy`
_STRETCH_WORK = 100_000_000  # HiGHS is deaf to Ctrl-C, so it comes back after about so much
_PIVOTS_PER_ROW = 100  # far more than it needs, unless it cycles
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",  # it would not start from the last basis
    "solver": "simplex",
    "parallel": "off",
    "threads": 1,
    "simplex_scale_strategy": 0,  # the callers scale their rows
}


class LpError(Exception):
    """HiGHS has given no optimum."""


class InfeasibleError(LpError):
    """HiGHS says that the LP has no solution, which is no proof."""


class LinearProgram:
    """A linear program has rows and columns between limits. Each solve starts from the basis of the last."""

    def __init__(self, lower: Array, upper: Array, add_work: Callable[[int], object]) -> None:
        self.add_work = add_work
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.is_primal_feasible = False
        self.pivot_work = 0  # if a caller knows better than to reckon with dense columns
        for name, setting in _OPTIONS.items():
            self.highs.setOptionValue(name, setting)
        none = np.zeros(0, np.int32)
        self.highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))

    def scale(self) -> None:
        """Have HiGHS scale the rows and columns, for a caller that has not."""
        self.highs.setOptionValue("simplex_scale_strategy", _EQUILIBRATION)

    def add(self, costs: Array, limits: Array, columns: Array, rows: Array, amounts: Array) -> None:
        """Add columns from 0 to their limits. The last three arguments are their entries, numbered from 0."""
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(len(costs), dtype=np.int64)).astype(np.int32)
        entries = len(order), starts, rows[order].astype(np.int32), amounts[order]
        _check(self.highs.addCols(len(costs), costs, np.zeros(len(costs)), limits, *entries))

    def add_row(self, least: float, most: float, columns: Array, amounts: Array) -> None:
        """Ask for some columns, each times its amount, to add up to between two limits."""
        _check(self.highs.addRow(least, most, len(columns), columns.astype(np.int32), amounts.astype(float)))
        self.is_primal_feasible = False

    def remove_rows(self, rows: Array) -> None:
        _check(self.highs.deleteRows(len(rows), rows.astype(np.int32)))

    def limit(self, columns: Array, lower: Array, upper: Array) -> None:
        if len(columns):
            _check(self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))
            self.is_primal_feasible = False

    def set_costs(self, columns: Array, costs: Array) -> None:
        _check(self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def remove(self, columns: Array) -> None:
        _check(self.highs.deleteCols(len(columns), columns.astype(np.int32)))

    def solve(self) -> tuple[float, Array, Array]:
        """Return the least cost, the columns' values and the rows' duals."""
        highs, statuses = self.highs, highspy.HighsModelStatus
        pivot_work = self.pivot_work or 100 * highs.getNumRow() + 2 * highs.getNumNz() + 1
        stretch = max(_STRETCH_WORK // pivot_work, 50)
        highs.setOptionValue("simplex_strategy", _PRIMAL if self.is_primal_feasible else _DUAL)
        highs.setOptionValue("simplex_iteration_limit", stretch)
        self.is_primal_feasible = False
        for _ in range(2 + _PIVOTS_PER_ROW * highs.getNumRow() // stretch):
            self._run()
            self.add_work(
                300_000 + (5 + max(int(highs.getInfoValue("simplex_iteration_count")[1]), 0)) * pivot_work
            )
            check_deadline()
            if highs.getModelStatus() != statuses.kIterationLimit:
                break
        if (status := highs.getModelStatus()) != statuses.kOptimal:
            raise (InfeasibleError if status == statuses.kInfeasible else LpError)(
                highs.modelStatusToString(status)
            )
        self.is_primal_feasible = True
        solution = highs.getSolution()
        cost, values, duals = (
            highs.getObjectiveValue(),
            np.array(solution.col_value, float),
            np.array(solution.row_dual, float),
        )
        if not np.isfinite(cost + values.sum() + duals.sum()):
            raise LpError("its answer is not finite")
        return cost, values, duals

    def _run(self) -> None:
        """Run on a new thread. HiGHS keeps a pool for each calling thread, and this one may be the user's."""
        thread = Thread(target=self.highs.run, name="HiGHS")
        thread.start()
        try:
            thread.join()
        finally:  # after Ctrl-C too, as nothing else may touch the program while it runs
            thread.join()

    def dual_ray(self) -> Array | None:
        """Return the multipliers by which HiGHS has found that there is no solution, if it has them."""
        _, has_ray, ray = self.highs.getDualRay()  # type: ignore[attr-defined]
        return np.array(ray, float) if has_ray else None

    def reduced_costs(self) -> Array:
        return np.array(self.highs.getSolution().col_dual, float)

    def basic_columns(self) -> Array:
        """Return the columns in the basis. Rows come as negative numbers."""
        return np.array(self.highs.getBasicVariables()[1], np.int64)  # type: ignore[attr-defined]

    def inverse_row(self, place: int) -> Array:
        """Return the multipliers of the rows that leave only one of the `basic_columns`, by its place."""
        return np.array(self.highs.getBasisInverseRow(place)[1], float)  # type: ignore[attr-defined]


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise LpError("it has refused a change")
