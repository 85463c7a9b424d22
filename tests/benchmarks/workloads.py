"""The five core constraints as the benchmark poses them, to us and to the peers."""

from dataclasses import dataclass
from itertools import groupby

from propagators import by_name

TOLERANCE = 2
CORE = ["no_valley", "all_equal_valley", "increasing_peak", "deepest_valley", "big_valley"]


@dataclass(frozen=True)
class Workload:
    name: str
    length: int
    values: int
    result: int | None = None

    def __str__(self):
        return self.name if self.result is None else f"{self.name} = {self.result}"

    def constraint(self):
        arguments = {} if self.result is None else {"result": self.result}
        return by_name(
            self.name, **arguments, **({"tolerance": TOLERANCE} if self.name == "big_valley" else {})
        )

    def planted_domains(self, random):
        """Round a random valley-free sequence."""
        xs = [random.randrange(self.values) for _ in range(self.length)]
        top = random.randrange(self.length + 1)
        return planted(sorted(xs[:top]) + sorted(xs[top:], reverse=True), self.values, random)

    def full_domains(self):
        return [list(range(self.values)) for _ in range(self.length)]

    def checker(self):
        """The plain Python function that a python-constraint user would write."""

        def big_valleys(xs):
            down, extreme, count = False, xs[0], 0
            for x in xs:
                down, extreme, count = _big_valley_step(down, extreme, count, x)
            return count

        return {
            "no_valley": lambda *xs: not turns(xs, -1),
            "all_equal_valley": lambda *xs: len(set(turns(xs, -1))) <= 1,
            "increasing_peak": lambda *xs: (peaks := turns(xs, 1)) == sorted(peaks),
            "deepest_valley": lambda *xs: min(turns(xs, -1), default=None) == self.result,
            "big_valley": lambda *xs: big_valleys(xs) == self.result,
        }[self.name]

    def dfa(self):
        """States that overshoot the result are dropped."""
        return explored(self._step, self.values, lambda state: self.result in (None, state[-1]))

    def _step(self, state, y):
        if self.name == "big_valley":
            target = (False, y, 0) if state is None else _big_valley_step(*state, y)
            return target if target[-1] <= self.result else None
        if state is None:
            return y, False, None
        x, heading, memory = state  # heading toward a valley, or a peak for increasing_peak
        toward = y > x if self.name == "increasing_peak" else y < x
        if x == y or toward or not heading:
            return y, heading or toward, memory
        if self.name == "deepest_valley":
            return None if x < self.result else (y, False, x if x == self.result else memory)
        if self.name == "no_valley":
            return None
        fits = memory is None or memory == x or (self.name == "increasing_peak" and memory < x)
        return (y, False, x) if fits else None


def planted(sequence, values, random):
    """Each domain has its value of the sequence, and each other with probability 0.6."""
    return [[value for value in range(values) if value == own or random.random() < 0.6] for own in sequence]


def explored(step, values, accepts):
    """(transitions, finals) of a DFA over values, from state 0, which `step` sees as `None`."""
    numbers, states, transitions = {None: 0}, [None], []
    for state in states:
        for y in range(values):
            if (target := step(state, y)) is not None:
                if target not in numbers:
                    numbers[target] = len(states)
                    states.append(target)
                transitions.append((numbers[state], y, numbers[target]))
    return transitions, [numbers[state] for state in states[1:] if accepts(state)]


def turns(xs, sign):
    """The valleys for a negative sign, and else the peaks."""
    ys = [value for value, _ in groupby(xs)]
    return [b for a, b, c in zip(ys, ys[1:], ys[2:]) if (a > b < c if sign < 0 else a < b > c)]


def _big_valley_step(down, extreme, count, x):
    if down:
        return (False, x, count + 1) if x - extreme > TOLERANCE else (True, min(extreme, x), count)
    return (True, x, count) if extreme - x > TOLERANCE else (False, max(extreme, x), count)


def filtering(name, length, values):
    return Workload(name, length, values, {"deepest_valley": 3, "big_valley": length // 10}.get(name))


def enumerating(shorter=0):
    """(workload, whether it is sparse), with domains 0..n."""
    lengths = {
        "no_valley": 7,
        "deepest_valley": 7,
        "big_valley": 7,
        "all_equal_valley": 6,
        "increasing_peak": 6,
    }
    results = {"deepest_valley": 2, "big_valley": 1 if shorter else 2}
    return [
        (Workload(name, n - shorter, n - shorter + 1, results.get(name)), n == 7)
        for name, n in lengths.items()
    ]
