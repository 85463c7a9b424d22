"""Whole problems on an executor: no solution is lost or met twice, and a failed part raises."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import chain, islice, permutations, product, repeat
from math import factorial

import pytest
from cases import problem_of
from checkers import CHECKERS
from grid_problems import GridProblem
from mixed_problems import MixedProblem
from pigeons import pigeons

from propagators import NoValleyConstraint, PropagatingSolver, TimeLimitError, count_solutions, map_problem
from propagators.mdd.size_limits import SizeLimits


def items(solution):
    return frozenset(solution.items())


class Counting(ThreadPoolExecutor):
    """It fails the part with a given number."""

    submitted, failing = 0, None

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*((divmod, 1, 0) if self.submitted == self.failing else arguments))


@pytest.fixture
def smallest_parts(tune):
    """A part of a count is handed back after one node."""
    tune(least_part_work=0, work_per_replay=0)


@pytest.mark.usefixtures("smallest_parts")
@pytest.mark.parametrize("kind", [MixedProblem, GridProblem])
def test_parts_agree_with_brute_force(kind, tune):
    tune(read_off_limits=SizeLimits(0, 0, 0))  # or nothing would be left to search
    tune(mapped_parts=8)  # so that parts are split again
    with Counting(2) as pool:
        for seed in range(100 if kind is MixedProblem else 16):
            case = kind(seed)
            problem = case.build(PropagatingSolver(seed=seed))
            assert count_solutions(problem, executor=pool) == len(case.solutions), seed
            found = map_problem(items, problem, pool, chunk_size=1 + seed % 3 * 4)
            assert Counter(found) == Counter(map(items, case.solutions)), seed
    assert pool.submitted > 200


def test_processes_and_threads_give_one_order():
    problem = pigeons()
    with ProcessPoolExecutor(2) as processes, Counting(1) as thread:
        found = list(map_problem(items, problem, processes))
        assert found == list(map_problem(items, problem, thread)) and thread.submitted > 100
        assert count_solutions(problem, executor=processes) == 720
    assert Counter(found) == Counter(frozenset(enumerate(holes)) for holes in permutations(range(6)))


def test_independent_parts_still_multiply():
    problem = pigeons(flocks=4)
    problem.addVariable("free", range(7))
    with Counting(2) as pool:
        assert count_solutions(problem, executor=pool) == 7 * factorial(6) ** 4
    assert 8 < pool.submitted < 720


@pytest.mark.parametrize("work", [0, 3000, 10_000])
def test_a_count_is_the_same_wherever_it_is_handed_back(work, tune):
    tune(least_part_work=work, work_per_replay=0)
    with Counting(3) as pool:
        assert count_solutions(pigeons(), executor=pool) == 720
    assert pool.submitted > 10


@pytest.mark.usefixtures("smallest_parts")
def test_a_count_gets_past_leaves_that_cannot_be_read(monkeypatch):
    problem = problem_of(NoValleyConstraint(), [range(3)] * 6)
    monkeypatch.setattr("propagators.solver.enumerate.leaves.paths_of", lambda space, propagator: None)
    with Counting(2) as pool:
        count = count_solutions(problem, executor=pool)
    assert count == sum(map(CHECKERS["no_valley"], product(range(3), repeat=6)))
    assert pool.submitted > count / 3


def test_what_takes_no_search_is_counted_at_home():
    with Counting(2) as pool:
        assert count_solutions(problem_of(NoValleyConstraint(), [range(9)] * 8), executor=pool) == 439_791
        assert count_solutions(pigeons(size=3, flocks=50), executor=pool) == 6**50
    assert pool.submitted == 0


def test_a_component_with_no_solution_ends_the_count():
    problem = pigeons(size=16)
    problem.addVariables(names := list("abcde"), range(9))
    problem.addConstraint(lambda *values: sum(values) < 0, names)
    with Counting(2) as pool:
        assert count_solutions(problem, executor=pool) == 0 < pool.submitted


def test_countless_solutions_are_mapped_lazily():
    problem = problem_of(NoValleyConstraint(), [range(10)] * 12)
    with Counting(2) as pool:
        results = map_problem(lambda one: (*one.values(),), problem, pool, chunk_size=100, max_in_flight=2)
        found = list(islice(results, 300))
    assert len(set(found)) == 300 and all(map(CHECKERS["no_valley"], found)) and pool.submitted < 100


@pytest.mark.usefixtures("smallest_parts")
@pytest.mark.parametrize("failing", [1, 40])
def test_a_failed_part_raises(failing):
    for work in count_solutions, lambda problem, executor: list(map_problem(items, problem, executor)):
        with Counting(2) as pool, pytest.raises(ZeroDivisionError):
            pool.failing = failing
            work(pigeons(), executor=pool)


def test_the_time_limit_stops_the_workers_too():
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(TimeLimitError):
            count_solutions(pigeons(size=16), executor=pool, time_limit=0.5)
        assert count_solutions(pigeons(), executor=pool) == 720


def test_bad_arguments_raise_at_once():
    with pytest.raises(TypeError, match="expected an Executor"):
        count_solutions(pigeons(), executor=2)
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(ValueError, match="chunk_size"):
            map_problem(items, pigeons(), pool, chunk_size=0)
        with pytest.raises(TypeError, match="expected a python-constraint Problem"):
            map_problem(items, NoValleyConstraint(), pool)


def test_the_time_limit_stops_the_workers_of_a_map_too():
    problem = pigeons(size=16)
    problem.addConstraint(lambda *holes: max(holes) < 15)
    with ThreadPoolExecutor(2) as pool, pytest.raises(TimeLimitError):
        list(map_problem(items, problem, pool, time_limit=1))


def test_a_part_that_ran_out_of_time_while_the_consumer_paused_is_done_again(monkeypatch):
    deadlines = chain([0.0] * 3, repeat(None))
    monkeypatch.setattr("propagators.support.executors.wall_deadline", deadlines.__next__)
    with ThreadPoolExecutor(1) as pool:
        assert len(set(map_problem(items, pigeons(size=4), pool))) == 24
