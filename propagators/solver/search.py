# cython: infer_types=True
"""Depth-first search: try a value, and on the way back rule it out."""

from __future__ import annotations

from propagators.solver.goals import Stop
from propagators.solver.network import Network
from propagators.words import FAR, Flag, Int


class Branching:
    """A rule that chooses what to try next. Whatever it chooses, the search stays complete."""

    def __init__(self, network: Network) -> None:
        self.network, self.store, self.variable, self.value = network, network.store, 0, 0

    def choose(self) -> Flag:
        """Set `variable` to a shared one, and `value` to one of its own. False if none is shared."""
        raise NotImplementedError

    def failed(self) -> Flag:
        """Hear that the search has gone back."""
        return True

    def restart(self) -> None:
        """Hear that the search begins anew."""


class Search:
    def __init__(self, network: Network) -> None:
        self.network, self.store, self.nodes, self.base, self.is_alive = network, network.store, 0, 0, False
        self.decisions: list[tuple[int, int]] = []

    def begin(self) -> None:
        """Start from the store's level, at a fixpoint. What the search rules out for good stays out there."""
        self.base, self.is_alive, self.decisions = self.store.depth, True, []

    def stay(self) -> None:
        """Go on below the latest leaf, in which a variable has been tied since."""
        self.is_alive = True

    def advance(self, rule: Branching, work: Int = FAR, failures: Int = FAR) -> Stop:
        """On to the next leaf, unless that takes more work or more failures."""
        store, network = self.store, self.network
        work += store.work
        failures += network.failures
        while True:
            while not self.is_alive:
                if not self.decisions:
                    return Stop.EXHAUSTED
                variable, value = self.decisions.pop()
                store.pop_to(self.base + len(self.decisions))
                rule.failed()
                self.is_alive = store.remove(variable, value) and network.propagate()
            if store.work > work or network.failures > failures:
                return Stop.PAUSED
            if not rule.choose():
                self.is_alive = False
                return Stop.LEAF
            self.decisions.append((rule.variable, rule.value))
            self.nodes += 1
            store.push()
            store.pace(200)
            self.is_alive = store.assign(rule.variable, rule.value) and network.propagate()
