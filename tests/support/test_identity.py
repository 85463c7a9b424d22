"""Work means the same in another thread or process, in a pickle and in a copy, whatever its labels are."""

import copy
import multiprocessing
import os
import pickle
import subprocess
import sys
from collections import Counter
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations, cycle, pairwise, product
from math import inf
from operator import itemgetter

import cloudpickle
import crews
import pytest
from cases import problem_of
from constraint import Constraint, FunctionConstraint, Problem, Unassigned, Variable
from crews import Shift

from propagators import (
    AmongConstraint,
    AmongSeqConstraint,
    Arc,
    Automaton,
    AutomatonConstraint,
    ChangeConstraint,
    ForbiddenConstraint,
    IntValuePrecedeChainConstraint,
    NoValleyConstraint,
    RegularConstraint,
    StretchPathConstraint,
    SumConstraint,
    count_solutions,
    map_problem,
    map_solutions,
)


class Strangers(Executor):
    """Two spawned workers that hash strings differently, and take the tasks in turns."""

    def __init__(self):
        self.pools = [ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) for _ in range(2)]
        with pytest.MonkeyPatch.context() as patch:
            for seed, pool in enumerate(self.pools, 1):
                patch.setenv("PYTHONHASHSEED", str(seed))
                pool.submit(int).result()
        self.turns = cycle(self.pools)

    def submit(self, *call):
        return next(self.turns).submit(*call)

    def shutdown(self, wait=True):
        for pool in self.pools:
            pool.shutdown(wait)


@pytest.fixture(scope="module", params=["threads", "processes"])
def executor(request):
    with ThreadPoolExecutor(2) if request.param == "threads" else Strangers() as pool:
        yield pool


@pytest.fixture(autouse=True)
def few_small_parts(tune):
    tune(mapped_parts=6, least_part_work=0)


@dataclass(frozen=True)
class Duty:
    shift: Shift


def local_labels():
    class Local:
        pass

    return [Local() for _ in range(3)]


LABELS = {
    "objects": lambda: [Shift(name) for name in "abc"],
    "markers": lambda: [object() for _ in range(3)],
    "sets of strings": lambda: [frozenset(pair) for pair in ("ab", "cd", "ef", "gh", "ah", "bg")],
    "objects within values": lambda: [Duty(Shift("a")), Duty(Shift("b")), (Shift("c"), 1), (Shift("d"), 1)],
    "of a local class": local_labels,
}


def changes(row):
    return sum(one != other for one, other in pairwise(row))


@pytest.mark.parametrize("kind", LABELS)
def test_each_solution_comes_once_in_order_and_as_the_originals(kind, executor):
    labels = LABELS[kind]()
    rule, domains = ChangeConstraint(2) & AmongConstraint(range(2), values=labels[:1]), [labels] * 4
    expected = Counter(row for row in product(*domains) if changes(row) == 2 and row.count(labels[0]) < 2)
    found = list(map_solutions(tuple, rule, domains, executor, chunk_size=7))
    assert Counter(found) == expected and found == list(rule.solutions(domains))
    whole = list(map_problem(itemgetter(0, 1, 2, 3), problem_of(rule, domains), executor, chunk_size=20))
    with ThreadPoolExecutor(1) as thread:
        at_home = list(map_problem(itemgetter(0, 1, 2, 3), problem_of(rule, domains), thread, chunk_size=20))
    assert Counter(whole) == expected and whole == at_home


def test_variables_known_by_identity(executor):
    first, *others = variables = [Variable(name) for name in "abc"]
    problem = Problem()
    problem.addVariables(variables, range(3))
    problem.addConstraint(NoValleyConstraint(), variables)
    rows = [(a, b, c) for a, b, c in product(range(3), repeat=3) if not a > b < c]
    assert sorted(map_problem(itemgetter(first, *others), problem, executor)) == rows
    assert sorted(tuple(map(one.get, variables)) for one in map_problem(dict, problem, executor)) == rows


def test_a_function_knows_the_labels_that_it_refers_to(executor):
    labels = [Shift("day"), Shift("night")]
    found = map_solutions(lambda row: row.count(labels[1]), ChangeConstraint(1), [labels] * 3, executor)
    assert sorted(found) == [1, 1, 2, 2]


def test_labels_that_a_module_holds_are_that_modules_in_every_process(executor):
    problem = problem_of(ChangeConstraint([1, 2]), [crews.SHIFTS] * 4)
    problem.addConstraint(crews.is_covered, range(4))
    rows = [
        row for row in product(crews.SHIFTS, repeat=4) if changes(row) in (1, 2) and crews.is_covered(*row)
    ]
    assert count_solutions(problem, executor=executor) == len(rows)
    assert Counter(map_problem(crews.nights, problem, executor)) == Counter(
        row.count(crews.NIGHT) for row in rows
    )


def test_a_label_changed_since_its_module_was_imported_goes_as_it_is_now(executor, monkeypatch):
    monkeypatch.setattr(crews.NIGHT, "name", "late")
    assert list(map_solutions(spelt, ChangeConstraint(0), [[crews.NIGHT]], executor)) == ["late"]


def spelt(row):
    return " ".join(shift.name for shift in row)


def test_the_hosts_marker_for_a_variable_with_no_value(executor):
    def ascend(*values):
        return all(one < other for one, other in pairwise(own for own in values if own is not Unassigned))

    problem = Problem()
    problem.addVariables(range(3), range(6))
    problem.addConstraint(FunctionConstraint(ascend, assigned=False), range(3))
    assert count_solutions(problem, executor=executor) == 20
    assert sorted(map_problem(itemgetter(0, 1, 2), problem, executor)) == list(combinations(range(6), 3))


def test_each_thread_has_its_own_copy_of_a_users_constraint():
    strict = object()

    class Remembers(Constraint):
        def __init__(self):
            self.calls, self.mode = [], strict

        def __call__(self, variables, domains, assignments, forwardcheck=False):
            self.calls.append(1)
            return len(assignments) < 2 or (self.mode is strict and assignments[0] < assignments[1])

    problem = problem_of(constraint := Remembers(), [range(4)] * 2)
    with ThreadPoolExecutor(2) as pool:
        results = map_problem(itemgetter(0, 1), problem, pool)
        calls = len(constraint.calls)
        assert sorted(results) == list(combinations(range(4), 2)) and len(constraint.calls) == calls


SCRIPT = """
import enum, multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from propagators import AmongConstraint, map_solutions

Shift = enum.Enum("Shift", "DAY NIGHT")

@dataclass(frozen=True)
class Tally:
    nights: int

def nights(row):
    return Tally(row.count(Shift.NIGHT))

def length(row):
    return Tally(len(row))

if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context(sys.argv[1])) as pool:
        rule = AmongConstraint(1, values=[Shift.DAY])
        run = lambda function: list(map_solutions(function, rule, [Shift] * 2, pool))
        assert run(tuple) == [(Shift.DAY, Shift.NIGHT), (Shift.NIGHT, Shift.DAY)]
        assert run(nights) == [Tally(1)] * 2 and run(length) == [Tally(2)] * 2
"""


@pytest.mark.parametrize("method", ["spawn", "fork"] if hasattr(os, "fork") else ["spawn"])
def test_labels_of_a_class_in_the_main_script(method, tmp_path):
    (script := tmp_path / "plan.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, script, method], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


def never(label):
    return Automaton(["on"], [Arc("on", ..., "on", guard=lambda x: x != label)])


RULES = {
    "among": (lambda a, b: AmongConstraint(1, values=[a]), lambda row: row.count(0) == 1),
    "sum": (lambda a, b: SumConstraint(2, of={a: 0, b: 1}), lambda row: sum(row) == 2),
    "forbidden": (lambda a, b: ForbiddenConstraint([[a, b]]), lambda row: (0, 1) not in pairwise(row)),
    "stretch": (lambda a, b: StretchPathConstraint({a: (1, 1)}), lambda row: (0, 0) not in pairwise(row)),
    "history": (
        lambda a, b: StretchPathConstraint({a: (2, 2)}).soft(under=1, over=inf).after([a, a]).named("short"),
        lambda row: "000" not in "".join(map(str, (0, 0, *row))),
    ),
    "soft window": (
        lambda a, b: (
            AmongSeqConstraint(1, 1, width=2, values=[a]).soft(under=1, over=inf)
            & AmongConstraint(9, values=[b]).soft()
        ),
        lambda row: (0, 0) not in pairwise(row),
    ),
    "precede": (lambda a, b: IntValuePrecedeChainConstraint([a, b]), lambda row: row[0] == 0),
    "regular": (
        lambda a, b: RegularConstraint([(0, a, 0), (0, b, 1)], 0, [1]),
        lambda row: row == (0, 0, 0, 1),
    ),
    "guard": (lambda a, b: AutomatonConstraint(never(a)), all),
}
CLONES = {
    "deepcopy": copy.deepcopy,
    "pickle": lambda item: pickle.loads(pickle.dumps(item)),
    "cloudpickle": lambda item: pickle.loads(cloudpickle.dumps(item)),
}


@pytest.mark.parametrize("clone", CLONES)
@pytest.mark.parametrize("rule", RULES)
def test_a_copy_of_a_rule_with_its_labels(rule, clone):
    (make, holds), kinds = RULES[rule], ["objects", "markers", "objects within values"]
    expected = sum(map(holds, product(range(2), repeat=4)))
    for kind in kinds + ["of a local class"] * (clone != "pickle"):
        labels = LABELS[kind]()[:2]
        constraint, domains = make(*labels), [labels] * 4
        assert count_solutions(CLONES[clone](problem_of(constraint, domains))) == expected
        copied_domains, copied = CLONES[clone]((domains, constraint))
        assert copied.count(copied_domains) == copy.deepcopy(constraint).count(domains) == expected


def test_a_guard_may_hold_what_the_standard_pickle_refuses():
    (helper, *_), holder = local_labels(), Shift("holder")
    helper.most = 1
    automaton = Automaton(["on"], [Arc("on", ..., "on", guard=lambda x: holder and x <= helper.most)])
    holder.kind = AutomatonConstraint(automaton)
    assert CLONES["pickle"](holder).kind.count([range(3)] * 2) == 4


class Cancelling(Executor):
    """As `shutdown(cancel_futures=True)` does, it cancels a future and tells nobody who waits."""

    def submit(self, *call):
        future = Future()
        future.cancel()
        return future


class Client:
    submit = get_executor = None


def on_executor(executor):
    problem = problem_of(lambda *xs: sum(xs) % 2, [range(9)] * 5)
    yield lambda: count_solutions(problem, executor=executor, time_limit=60)
    yield lambda: list(map_problem(dict, problem, executor, time_limit=60))
    yield lambda: list(map_solutions(tuple, NoValleyConstraint(), [range(3)] * 3, executor))


@pytest.mark.parametrize(
    ("given", "error"),
    [(Cancelling(), CancelledError), *((bad, TypeError) for bad in (Client(), ThreadPoolExecutor, 2))],
)
def test_all_functions_treat_a_bad_executor_alike(given, error):
    for call in on_executor(given):
        with pytest.raises(error, match="expected an Executor" if error is TypeError else None):
            call()
