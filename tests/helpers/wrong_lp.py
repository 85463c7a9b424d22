"""An LP that cannot be trusted."""

import numpy as np

from propagators.lp.highs import LinearProgram, LpError


def wrong_solve(seed):
    """A `solve` whose duals, and now and then its shares or its status, are off by a little or by all."""
    solve, random = LinearProgram.solve, np.random.default_rng(seed)

    def wrong(program):
        cost, values, duals = solve(program)
        noise = random.normal(size=len(duals))
        faults = [duals + noise, duals * noise, -duals, 0 * duals, 1e4 * noise, 1e17 * noise, 1e200 * noise]
        if random.random() < 0.01:
            raise LpError("on purpose")
        if random.random() < 0.1:
            cost, values = cost * random.normal(), random.random(len(values)).round(random.integers(2))
        return cost, values, faults[random.integers(len(faults))]

    return wrong
