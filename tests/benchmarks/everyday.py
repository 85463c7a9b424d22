"""Filtering the everyday rules, beside Gecode's `sequence` and `extensional`. The value 0 is a day off."""

from dataclasses import dataclass
from random import Random
from statistics import geometric_mean, median

import peers
from measuring import Table, agree, figure, filter_times, ms, ratio
from workloads import explored, planted

from propagators import AmongSeqConstraint, RegexConstraint, StretchPathConstraint


@dataclass(frozen=True)
class Rule:
    values: int

    def dfa(self):
        return explored(self.step, self.values, self.accepts)


@dataclass(frozen=True)
class Window(Rule):
    low: int
    high: int
    width: int

    def __str__(self):
        return f"among_seq, {self.low} to {self.high} in {self.width}"

    @property
    def counted(self):
        return range(self.values // 2)

    def constraint(self):
        return AmongSeqConstraint(self.low, self.high, width=self.width, values=self.counted)

    def step(self, latest, y):
        window = (*(latest or ()), y in self.counted)
        fits = sum(window) <= self.high and sum(window) + self.width - len(window) >= self.low
        return window[1 - self.width :] if fits else None

    def accepts(self, latest):
        return True


class Stretches(Rule):
    """Each value comes in runs of 2 to 5, and work in runs of 3 to 7."""

    def __str__(self):
        return "stretch_path"

    def constraint(self):
        work = frozenset(range(1, self.values))
        return StretchPathConstraint(dict.fromkeys(range(self.values), (2, 5)) | {work: (3, 7)})

    def step(self, state, y):
        x, run, work = state or (y, 0, 0)
        if (x != y and run < 2) or (y == 0 and 0 < work < 3):
            return None
        run, work = run + 1 if x == y else 1, work + 1 if y else 0
        return (y, run, work) if run <= 5 and work <= 7 else None

    def accepts(self, state):
        return state[1] >= 2 and not 0 < state[2] < 3


class Expression(Rule):
    """Again and again: 2 to 5 early shifts, at most 2 late ones, and 1 to 3 days off."""

    def __str__(self):
        return "regex"

    def constraint(self):
        half = self.values // 2
        return RegexConstraint(f"([1-{half}]{{2,5}} [{half + 1}-{self.values - 1}]{{0,2}} 0{{1,3}})+")

    def step(self, state, y):
        phase, run = state or ("off", 1)
        onward = "off" if y == 0 else "early" if y <= self.values // 2 else "late"
        if onward == phase and state:
            return (phase, run + 1) if run < {"early": 5, "late": 2, "off": 3}[phase] else None
        follows = {"early": run >= 2, "late": onward == "off", "off": onward == "early"}[phase]
        return (onward, 1) if follows else None

    def accepts(self, state):
        return state[0] == "off"


def everyday_against_gecode(toy):
    header = ["constraint", "n", "d", "first call", "ours", "`sequence`", "`extensional`", "times as fast"]
    table, ratios = Table("Everyday rules (ms)", header), []
    for length, values in [(20, 4)] if toy else [(100, 4), (1000, 4), (100, 20)]:
        for rule in Window(values, 2, 3, 7), Window(values, 4, 6, 14), Stretches(values), Expression(values):
            random, solutions = Random(0), rule.constraint().sample([range(values)] * length, 10, seed=0)
            instances = [planted(solution, values, random) for solution in solutions]
            first, ours, answers = filter_times(rule, instances)
            times = []
            for mode in "sequence", "filter":
                found = None
                if mode == "filter" or isinstance(rule, Window):
                    found = peers.gecode_filter(rule, instances, mode)
                if found:
                    agree([domains for _, domains in found] == list(answers), rule, "Gecode")
                times.append(found and median(seconds for seconds, _ in found[1:]))
            theirs = min(filter(None, times), default=None)
            cells = [ms(times[0]) if isinstance(rule, Window) else "", ms(times[1]), ratio(theirs, ours)]
            table.rows.append([rule, length, values, ms(first), ms(ours), *cells])
            ratios += [theirs / ours] if theirs else []
    if ratios:
        mean, least = figure(geometric_mean(ratios)), figure(min(ratios))
        table.note = f"Against the faster of the two: geometric mean {mean}, least {least}."
    return table
