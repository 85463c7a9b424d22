"""Counts that take a search, in one process and in parts on two."""

from concurrent.futures import ProcessPoolExecutor

from constraint import AllDifferentConstraint, Problem
from families.common import rows_and_columns
from measuring import Table, agree, figure, ratio, timed
from plain import add_queens

from propagators import ValleyConstraint, count_solutions


def queens(toy):
    problem, size = Problem(), 6 if toy else 13
    add_queens(problem, size)
    return f"{size} queens", problem


def latin_squares(toy):
    problem, side = Problem(), 4 if toy else 6
    rows, columns = rows_and_columns(side, side)
    problem.addVariables([cell for row in rows for cell in row], range(side))
    for line in rows + columns:
        problem.addConstraint(AllDifferentConstraint(), line)
        problem.addConstraint(ValleyConstraint([0, 2]), line)
    return f"Latin squares of side {side}, with 0 or 2 valleys in each line", problem


def _on_processes(problem):
    with ProcessPoolExecutor(2) as pool:
        return count_solutions(problem, executor=pool)


def counting_in_parts(toy):
    from distributed import Client, LocalCluster  # at the top, it would add to every solver's peak memory

    header = ["problem", "solutions", "one process (s)", "speed-up on two", "on two Dask workers"]
    table = Table("Counting in parts", header)
    for model in queens, latin_squares:
        name, problem = model(toy)
        alone, count = timed(count_solutions, problem)
        pooled, pooled_count = timed(_on_processes, problem)
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
        with cluster, Client(cluster) as client:
            on_dask, dask_count = timed(
                lambda own: count_solutions(own, executor=client.get_executor()), problem
            )
        agree(count == pooled_count == dask_count, name, "a count in parts")
        table.rows.append([name, f"{count:,}", figure(alone), ratio(alone, pooled), ratio(alone, on_dask)])
    return table
