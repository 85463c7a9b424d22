"""Labels known by identity, and functions on them, in a module that another process imports for itself."""


class Shift:
    def __init__(self, name, kind=None):
        self.name, self.kind = name, kind


WORK = object()
DAY, NIGHT = Shift("day", WORK), Shift("night", WORK)
LEAVES = [Shift("off"), Shift("ill")]
SHIFTS = [DAY, NIGHT, *LEAVES]


def is_covered(*shifts):
    return any(shift.kind is WORK for shift in shifts) and shifts[0] is not LEAVES[1]


def nights(solution):
    return sum(shift is NIGHT for shift in solution.values())
