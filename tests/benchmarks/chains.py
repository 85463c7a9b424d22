"""Markov chains beside hmmlearn, and batteries beside HiGHS."""

from functools import partial
from math import inf

from measuring import Table, agree, best_of, figure, ms, peak_memory, ratio, timed

from propagators import BigValleyConstraint, RunningSumConstraint, TransitionCostConstraint


def _peak(function):
    return figure(peak_memory(function) / 1e6)


def _chain_rows(length, times, with_shape):
    import numpy as np
    from hmmlearn.hmm import CategoricalHMM

    random, states = np.random.default_rng(0), 8
    model = CategoricalHMM(states, n_features=10)
    model.startprob_ = np.full(states, 1 / states)
    model.transmat_ = random.dirichlet(np.ones(states), states)
    model.emissionprob_ = random.dirichlet(np.ones(10), states)
    series = random.integers(10, size=(length, 1))
    costs = -np.log(model.emissionprob_.T[series[:, 0]])

    def ours(method, *shapes):
        rule = TransitionCostConstraint(-np.log(model.transmat_))
        return getattr(rule & shapes[0] if shapes else rule, method)([range(states)] * length, costs)

    def is_as_likely(best, decoded):
        return abs(best.cost + np.log(states) + decoded[0]) < 1e-9 * length

    def are_the_same(marginals, posterior):
        return np.abs(np.array([list(own.values()) for own in marginals]) - posterior).max() < 1e-6

    for method, peer, agrees in (
        ("cheapest", model.decode, is_as_likely),
        ("marginals", model.predict_proba, are_the_same),
    ):
        seconds = theirs = inf
        for _ in range(times):  # in turns, as the machine's speed drifts
            own, answer = best_of(1, partial(ours, method))
            other, expected = best_of(1, partial(peer, series))
            seconds, theirs = min(seconds, own), min(theirs, other)
        agree(agrees(answer, expected), f"{method} on a chain", "hmmlearn")
        del answer
        peak = _peak(partial(ours, method))
        yield [
            f"`{method}`, {length:,} steps",
            ms(seconds),
            f"hmmlearn {ms(theirs)}",
            ratio(seconds, theirs),
            peak,
        ]
        if with_shape:
            seconds, _ = timed(ours, method, BigValleyConstraint(3, tolerance=2))
            yield ["the same, with three big valleys", ms(seconds), "", "", ""]


def _battery_row(length, most_sun):
    import numpy as np
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import eye, hstack

    random, hours = np.random.default_rng(0), np.arange(length) / 4
    prices = np.rint(80 + 40 * np.sin(hours * np.pi / 6) + random.normal(0, 15, length)).astype(int)
    sun = np.rint(most_sun * np.maximum(-np.cos(hours * np.pi / 12), 0)).astype(int)

    def ours():
        battery = RunningSumConstraint(
            0, 200, start=100, end=range(100, 201), drift=sun if most_sun else None
        )
        return battery.cheapest([range(-25, 26)] * length, prices).cost

    def highs():
        """The rates, and then the levels."""
        gains = sun + 100 * (hours == 0)
        balance = LinearConstraint(hstack([-eye(length), eye(length) - eye(length, k=-1)]), gains, gains)
        bounds = [-25] * length + [0] * (length - 1) + [100], [25] * length + [200] * length
        return milp([*prices, *[0] * length], constraints=balance, bounds=bounds, integrality=1).fun

    (seconds, cost), (theirs, expected) = best_of(3, ours), best_of(3, highs)
    agree(cost == round(expected), "a battery", "HiGHS")
    name = f"a battery, {length} steps" + (f", {len(set(sun))} different drifts" if most_sun else "")
    return [name, ms(seconds), f"HiGHS {ms(theirs)}", ratio(seconds, theirs), _peak(ours)]


def chains_and_batteries(toy):
    table = Table(
        "Chains and batteries", ["work", "ours (ms)", "peer (ms)", "times as long", "our peak (MB)"]
    )
    table.rows += _chain_rows(2000 if toy else 100_000, 1 if toy else 15, with_shape=True)
    table.rows += [] if toy else _chain_rows(1_000_000, 2, with_shape=False)
    table.rows += [_battery_row(24 if toy else 672, most_sun) for most_sun in (0, 12)]
    return table
