"""The measurements. Each returns a table, and fails if two contestants disagree."""

import math
from collections import deque
from functools import partial
from itertools import islice, repeat, starmap
from operator import itemgetter
from random import Random
from statistics import geometric_mean, mean, median
from time import perf_counter

import peers
from constraint import Constraint, FunctionConstraint, Problem
from everyday import everyday_against_gecode
from measuring import Table, agree, best_of, figure, filter_times, ms, peak_memory, ratio, timed
from workloads import CORE, Workload, enumerating, filtering

import propagators
from propagators import PropagatingSolver, by_name
from propagators.catalog.time_series import ORDERS, TIME_SERIES


def variables(length):
    return [f"x{position}" for position in range(length)]


def problem_of(constraint, domains, solver=None, naming=variables):
    problem, names = Problem(solver), list(naming(len(domains)))
    for name, domain in zip(names, domains):
        problem.addVariable(name, domain)
    problem.addConstraint(constraint, names)
    return problem


def filter_against_gecode(toy):
    table = Table(
        "Filter", ["constraint", "n", "d", "first call (ms)", "ours (ms)", "Gecode (ms)", "times as fast"]
    )
    for length, values in [(10, 6)] if toy else [(100, 20), (1000, 20), (100, 100)]:
        for name in CORE:
            workload, random = filtering(name, length, values), Random(0)
            instances = [workload.planted_domains(random) for _ in range(10)]
            first, ours, answers = filter_times(workload, instances)
            theirs = None
            if gecode := peers.gecode_filter(workload, instances):
                agree([domains for _, domains in gecode] == list(answers), workload, "Gecode")
                theirs = median(seconds for seconds, _ in gecode[1:])
                table.bars.append((f"{name}, {length} × {values}", ours, theirs))
            table.rows.append(
                [workload, length, values, ms(first), ms(ours), ms(theirs), ratio(theirs, ours)]
            )
    if ratios := [theirs / ours for _, ours, theirs in table.bars]:
        table.note = f"Geometric mean {figure(geometric_mean(ratios))}, least {figure(min(ratios))}."
    return table


def enumerate_all(toy):
    header = ["constraint", "n", "solutions", "PropagatingSolver", "with int names", "Gecode", "dict floor"]
    table = Table(
        "Enumerate (ms)",
        [*header, "dict floor, int names", "default solver", "Function", "host floor", "CP-SAT"],
    )
    header = ["Gecode / PropagatingSolver", "Gecode / with int names", "PropagatingSolver / dict floor"]
    header += ["with int names / dict floor", "Function / default solver", "default solver / host floor"]
    ratios = Table("Enumerate (ratios)", ["constraint", *header])
    for workload, sparse in enumerating(shorter=3 if toy else 0):
        count, times = enumeration_times(workload, repeats=1 if toy else 12)
        ours, int_names, gecode, floor, int_floor, default, function, host, _ = times
        table.rows.append([workload, workload.length, f"{count:,}", *map(ms, times)])
        pairs = [(gecode, ours), (gecode, int_names), (ours, floor), (int_names, int_floor)]
        pairs += [(function, default), (default, host)]
        ratios.rows.append([f"{workload} ({'sparse' if sparse else 'dense'})", *starmap(ratio, pairs)])
        if gecode:
            table.bars.append((f"all solutions of {workload.name}", ours, gecode))
    table.note = str(ratios)
    return table


def enumeration_times(workload, repeats):
    domains = workload.full_domains()

    def solve(constraint, solver=None, naming=variables, repeats=repeats):
        seconds, found = best_of(
            repeats, lambda: problem_of(constraint(), domains, solver, naming).getSolutions()
        )
        return seconds, sorted(map(itemgetter(*naming(len(domains))), found))

    function, solutions = solve(lambda: FunctionConstraint(workload.checker()), repeats=1)
    count, digest, one = (
        len(solutions),
        hash(tuple(solutions)),
        dict(zip(variables(len(domains)), solutions[0])),
    )
    cp_sat, found = peers.cp_sat_enumerate(workload, 20) or (None, None)
    if cp_sat is not None:
        agree(found <= set(solutions) and (cp_sat == math.inf or len(found) == count), workload, "CP-SAT")
    gecode, total = peers.gecode_enumerate(workload, repeats) or (None, count)
    agree(total == count, workload, "Gecode")
    del solutions, found  # or the garbage collector would visit them on the others' time

    def checked(*arguments):
        seconds, solutions = solve(workload.constraint, *arguments)
        agree(hash(tuple(solutions)) == digest, workload, "Function")
        return seconds

    ours, int_names, default = checked(PropagatingSolver()), checked(PropagatingSolver(), range), checked()
    floor, int_floor = (
        best_of(repeats, lambda own=own: list(map(dict.copy, repeat(own, count))))[0]
        for own in (one, dict(enumerate(one.values())))
    )
    host, _ = best_of(
        repeats, lambda: list(islice(problem_of(peers.AlwaysTrue(), domains).getSolutionIter(), count))
    )
    return count, [ours, int_names, gecode, floor, int_floor, default, function, host, cp_sat]


class Watched(Constraint):
    """Counts the dead ends that a constraint reports to the solver."""

    def __init__(self, constraint):
        self.constraint, self.dead_ends = constraint, 0

    def preProcess(self, variables, domains, constraints, vconstraints):
        self.constraint.preProcess(variables, domains, constraints, vconstraints)

    def __call__(self, *arguments):
        consistent = self.constraint(*arguments)
        self.dead_ends += not consistent
        return consistent


def first_solution(toy):
    table = Table(
        "First solution with the default solver",
        ["constraint", "n", "ours (ms)", "host floor (ms)", "ratio", "dead ends"],
    )
    for length in [20] if toy else [100, 1000]:
        for name in CORE:
            workload = filtering(name, length, 20)
            domains = workload.planted_domains(Random(0))
            floor, _ = best_of(
                3, lambda domains=domains: problem_of(peers.AlwaysTrue(), domains).getSolution()
            )
            ours, solution = best_of(
                3, lambda w=workload, domains=domains: problem_of(w.constraint(), domains).getSolution()
            )
            agree(workload.checker()(*map(solution.get, variables(length))), workload, "Function")
            watched = Watched(workload.constraint())
            problem_of(watched, domains).getSolution()
            table.rows.append([workload, length, ms(ours), ms(floor), ratio(ours, floor), watched.dead_ends])
    return table


def scaling(toy):
    table = Table(
        "Scaling of filter",
        ["constraint", "from", "to", "before (ms)", "after (ms)", "time ratio", "memory ratio"],
    )
    length, values = (10, 10) if toy else (1000, 100)
    steps = [(name, (length, 20), (10 * length, 20)) for name in CORE[:4]]
    steps.append(("no_valley", (length // 10 + 2 * toy, values), (length // 10 + 2 * toy, 10 * values)))
    for name, *sizes in steps:
        workloads = [filtering(name, *size) for size in sizes]
        constraints, random = [workload.constraint() for workload in workloads], Random(0)
        rounds = [[] for _ in sizes]
        for _ in range(15):  # the sizes take turns, so that a busy spell of the machine slows both
            # Ten small calls for one large, so that both pay for as many runs of the garbage collector.
            for workload, constraint, own, calls in zip(workloads, constraints, rounds, [10, 1]):
                warm_up, *unseen = (workload.planted_domains(random) for _ in range(1 + calls))
                constraint.filter(warm_up)
                own.append(mean(timed(constraint.filter, domains)[0] for domains in unseen))
        times, growth = list(map(median, rounds)), median(after / before for before, after in zip(*rounds))
        memories = [peak_memory(own.constraint().filter, own.planted_domains(random)) for own in workloads]
        shapes = [f"{n} × {d}" for n, d in sizes]
        table.rows.append([name, *shapes, *map(ms, times), figure(growth), ratio(*memories[::-1])])
    return table


def evaluate(toy):
    table = Table(
        "evaluate on a million readings", ["constraint", "integers (ms)", "floats (ms)", "extra memory (KiB)"]
    )
    random = Random(0)
    floats = [random.uniform(0, 100) for _ in range(1000 if toy else 1_000_000)]
    integers = list(map(round, floats))
    for name in [*CORE, "big_peak", "min_width_valley", "longest_increasing_sequence"]:
        constraint = by_name(name, **({"tolerance": 2} if name.startswith("big") else {}))
        # Series that the constraint accepts, so that it is at work to the very end.
        series = [sorted(xs) if not constraint.result_variables else xs for xs in (integers, floats)]
        times = [best_of(2, lambda c=constraint, xs=xs: c.evaluate(xs))[0] for xs in series]
        table.rows.append([name, *map(ms, times), figure(peak_memory(constraint.evaluate, series[1]) / 1024)])
    return table


def counting(toy):
    table = Table("Counting and listing", ["work", "figure"])
    length, values = (12, 5) if toy else (365, 50)
    seconds, counts = timed(by_name("deepest_valley").distribution, [range(values)] * length)
    agree(sum(counts.values()) == values**length, "distribution", "the number of sequences")
    table.rows.append([f"`distribution` of deepest_valley, {length} × {values}", f"{ms(seconds)} ms"])

    workload = Workload("no_valley", 50 if toy else 10_000, 20)
    domains = workload.full_domains()
    seconds, _ = timed(lambda: next(workload.constraint().solutions(domains)))
    table.rows.append([f"first of `solutions`, no_valley, {workload.length:,} × 20", f"{ms(seconds)} ms"])
    seconds, _ = timed(
        lambda: next(problem_of(workload.constraint(), domains, PropagatingSolver()).getSolutionIter())
    )
    table.rows.append(["the same from `PropagatingSolver`, with building the problem", f"{ms(seconds)} ms"])

    for count in [10, 1000] if toy else [100_000, 10_000_000]:

        def drain(count=count):
            deque(islice(by_name("no_valley").solutions([range(12)] * 12), count), maxlen=0)

        figures = f"{ms(timed(drain)[0])} ms, peak {figure(peak_memory(drain) / 1024)} KiB"
        table.rows.append([f"iterating over {count:,} solutions, no_valley, 12 × 12", figures])

    length = 10 if toy else 200
    solver = PropagatingSolver()
    problem = problem_of(by_name("no_valley"), [list(range(20))] * length, solver)
    problem.addConstraint(by_name("big_valley", result=1, tolerance=2))
    seconds, solution = timed(problem.getSolution)
    agree(solution is None, "no_valley with big_valley = 1", "the solver")
    figures = f"{ms(seconds)} ms, {solver.statistics.nodes} nodes"
    table.rows.append([f"refuting no_valley with big_valley = 1, {length} × 20", figures])
    return table


def time_series(toy):
    length, values = (6, 3) if toy else (24, 10)
    results, rows = [*range(-1, 2 * length * values), propagators.MININT, propagators.MAXINT], []
    for kind, scope in ("with a result", [results]), ("orders", []):
        times, domains = {}, [*scope, *[range(values)] * length]
        for name in (name for name, parts in TIME_SERIES.items() if (parts[0] in ORDERS) != bool(scope)):
            times[name], filtered = timed(lambda name=name, domains=domains: by_name(name).filter(domains))
            agree(filtered[len(scope) :] == [list(range(values))] * length, name, "a level sequence")
        rows += [
            [f"all {len(times)} {kind} together", ms(sum(times.values()))],
            ["their median", ms(median(times.values()))],
            *([name, ms(times[name])] for name in sorted(times, key=times.get, reverse=True)[:2]),
        ]
    return Table(
        f"Time-series constraints, {length} × {values}", ["constraint", "first `filter` call (ms)"], rows
    )


def sums(toy):
    header = ["first `filter` call", "next call", "next call, bounds", "`count`"]
    table = Table("Sums of values, with a fixed result (ms)", ["constraint", "n", "d", *header])
    sizes = {
        "sum_surf_peak": [(24, 10), (60, 20), (100, 30)],
        "max_surf_peak": [(24, 10), (36, 10), (100, 20)],
    }
    for name, length, values in (
        [("sum_surf_peak", 6, 3)] if toy else [(n, *size) for n in sizes for size in sizes[n]]
    ):
        constraint, domains = by_name(name, result=length * values // 4), [range(values)] * length
        bounds = partial(constraint.filter, consistency="bounds")
        first, again, _, weaker, count = (
            _time_or_refusal(method, domains)
            for method in [constraint.filter] * 2 + [bounds] * 2 + [constraint.count]
        )
        table.rows.append([name, length, values, first, again, weaker, count])
    return table


def _time_or_refusal(method, domains):
    started = perf_counter()
    try:
        method(domains)
    except propagators.TooLargeError:
        return f"refused after {ms(perf_counter() - started)}"
    return ms(perf_counter() - started)


MEASUREMENTS = {
    "filter": filter_against_gecode,
    "everyday": everyday_against_gecode,
    "enumerate": enumerate_all,
    "first": first_solution,
    "scaling": scaling,
    "evaluate": evaluate,
    "counting": counting,
    "time-series": time_series,
    "sums": sums,
}
