"""Counting and listing at sizes past brute force, and on executors."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice, permutations
from math import comb

import pytest
from checkers import CHECKERS, brute_force
from distributed import Client, LocalCluster
from pigeons import pigeons

from propagators import NoValleyConstraint, ValleyConstraint, count_solutions, map_problem, map_solutions

DOMAINS = [range(5)] * 5
SUMS = list(map(sum, brute_force(CHECKERS["no_valley"], DOMAINS)))


def unimodal(length, values):
    """By the top value and its first position: a weak ascent below it, then a weak descent from it."""
    return sum(
        (comb(before + top - 1, before) if top else before == 0) * comb(length - before - 1 + top, top)
        for top in range(values)
        for before in range(length)
    )


def test_counts_are_exact_at_any_size():
    assert NoValleyConstraint().count([range(30)] * 300) == unimodal(300, 30) > 2**200
    counts = ValleyConstraint().distribution([range(6)] * 60)
    assert counts[0] == unimodal(60, 6)
    assert sum(counts.values()) == 6**60


@pytest.mark.parametrize(
    "memory_limit", [1 << 30, 1 << 20], ids=["all layers kept", "some layers made again"]
)
def test_slices_jump_to_any_rank(memory_limit):
    constraint, domains, total = (
        NoValleyConstraint(memory_limit=memory_limit),
        [range(20)] * 101,
        unimodal(101, 20),
    )
    assert list(constraint.solutions(domains, start=total - 2)) == [(19,) * 100 + (18,), (19,) * 101]
    middle = list(constraint.solutions(domains, start=total // 3, stop=total // 3 + 40))
    assert middle == sorted(set(middle))
    assert middle[39] == next(constraint.solutions(domains, start=total // 3 + 39))
    assert list(constraint.solutions(domains, start=total)) == []


def test_long_sequences_are_listed_lazily():
    first, second = islice(NoValleyConstraint().solutions([range(20)] * 5000), 2)
    assert (first, second) == ((0,) * 5000, (0,) * 4999 + (1,))


def test_an_iterator_outlives_other_work_on_its_constraint():
    constraint, domains = NoValleyConstraint(), [[0, 1, 2] for _ in range(4)]
    running = constraint.solutions(domains)
    first = next(running)
    domains[0].clear()
    constraint.filter([[5, 6]] * 4)
    assert [first, *running] == brute_force(CHECKERS["no_valley"], [range(3)] * 4)


def test_on_a_process_pool():
    with ProcessPoolExecutor(2) as pool:
        assert list(map_solutions(sum, NoValleyConstraint(), DOMAINS, pool, chunk_size=37)) == SUMS


def test_on_dask(tune):
    tune(mapped_parts=16)  # Dask takes milliseconds for each task

    def unique(xs):
        return os.urandom(16)

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        assert (
            list(map_solutions(lambda xs: sum(xs), NoValleyConstraint(), DOMAINS, executor, chunk_size=99))
            == SUMS
        )
        problem = pigeons()
        assert count_solutions(problem, executor=executor) == 720
        assert sorted(map_problem(lambda one: (*one.values(),), problem, executor)) == [
            *permutations(range(6))
        ]
        # Two maps at once share no results, and abandoning one cancels nothing of the other.
        first, second, abandoned = (
            map_solutions(unique, NoValleyConstraint(), DOMAINS, executor, chunk_size=99) for _ in range(3)
        )
        results = [next(first), next(second), next(abandoned)]
        abandoned.close()
        assert len({*results, *first, *second}) == 2 * len(SUMS) + 1
        with pytest.raises(ZeroDivisionError):
            list(
                map_solutions(
                    lambda xs: 1 / (xs[0] - 3), NoValleyConstraint(), DOMAINS, executor, chunk_size=99
                )
            )


@pytest.mark.parametrize(("raised", "seen"), [(KeyError, KeyError), (StopIteration, RuntimeError)])
def test_a_failed_chunk_raises_after_the_chunks_before_it(raised, seen):
    def fragile(xs):
        if xs[0] == 2:
            raise raised
        return sum(xs)

    results = []
    with ThreadPoolExecutor(2) as pool, pytest.raises(seen):
        for result in map_solutions(fragile, NoValleyConstraint(), DOMAINS, pool, chunk_size=10):
            results.append(result)
    good = NoValleyConstraint().count([[0, 1], *DOMAINS[1:]])
    assert results == SUMS[: good - good % 10]


def test_threads_that_share_a_job_keep_their_counts_apart():
    constraint, domains, interval = NoValleyConstraint(), [range(8)] * 40, sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(islice(map_solutions(tuple, constraint, domains, pool, chunk_size=3), 300))
    finally:
        sys.setswitchinterval(interval)
    assert found == list(constraint.solutions(domains, stop=300))


def test_work_in_flight_is_bounded():
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            return super().submit(*arguments)

    with Counting(2) as pool:
        results = map_solutions(
            sum, NoValleyConstraint(), [range(20)] * 200, pool, chunk_size=5, max_in_flight=3
        )
        assert list(islice(results, 6)) == list(range(6))
        assert pool.submitted == 4


def test_progress(capsys):
    with ThreadPoolExecutor(1) as pool:
        assert list(map_solutions(sum, NoValleyConstraint(), DOMAINS, pool, progress=True)) == SUMS
    assert f"{len(SUMS)}/{len(SUMS)}" in capsys.readouterr().err
