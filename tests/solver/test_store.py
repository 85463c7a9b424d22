"""The store against plain sets, with a copy for each level."""

from copy import deepcopy
from random import Random

import pytest

from propagators.solver.engine.store import Store
from propagators.support.work_clock import WorkClock


@pytest.mark.parametrize("seed", range(21))
def test_random_changes_and_their_undoing(seed):
    random = Random(seed)
    values = [[f"v{number}" for number in range(size)] for size in (1, 2, 63, 64, 65, 130)]
    store, levels = Store(values, WorkClock()), []
    domains, degrees = [set(range(len(objects))) for objects in values], [0] * len(values)
    for _ in range(600):
        variable = random.randrange(len(values))
        value, action = random.randrange(len(values[variable])), random.random()
        if action < 0.6:
            is_assigning = action < 0.04 and levels
            left = domains[variable] & {value} if is_assigning else domains[variable] - {value}
            assert (store.assign if is_assigning else store.remove)(variable, value) == bool(left)
            domains[variable] = left or domains[variable]
        elif action < 0.7:
            store.add_degree(variable, 1)
            degrees[variable] += 1
        elif action < 0.92:
            store.push()
            levels.append(deepcopy((domains, degrees)))
        elif levels:
            depth = random.randrange(len(levels))
            store.pop_to(depth)
            (domains, degrees), levels = levels[depth], levels[:depth]
        assert store.depth == len(levels)
        for variable, domain in enumerate(map(sorted, domains)):
            assert (store.domain(variable), store.size(variable)) == (domain, len(domain))
            assert store.objects(variable) == [values[variable][value] for value in domain]
            assert store.degree(variable) == degrees[variable]
            assert store.is_shared(variable) == (len(domain) > 1 and degrees[variable] > 1)


def test_a_trail_that_outgrows_its_array():
    store = Store([list(range(5000))], WorkClock())
    store.push()
    assert all(store.remove(0, value) for value in range(4999))
    assert (store.domain(0), store.next_value(0, -1), store.next_value(0, 4999)) == ([4999], 4999, -1)
    store.pop_to(0)
    assert store.domain(0) == list(range(5000))
