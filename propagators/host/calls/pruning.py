"""Pruning before search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from constraint import Domain

from propagators.host.calls.domains import among, remove_unless
from propagators.host.calls.revising import HostDomains, Revise
from propagators.support.limits import interruptible

_UNSOLVABLE = object()


def prune(domains: HostDomains, scope: Sequence[Any], revise: Revise) -> None:
    """Remove what `revise` would hide with nothing assigned."""
    trial = {name: Domain(domains[name]) for name in interruptible(scope)}
    solvable = revise(trial, {}, True)
    if not solvable and len(trial) > 1:
        # Any empty domain ends the solve, and no constraint can trip over this one.
        domains[_UNSOLVABLE] = Domain([])
        return
    for name, domain in interruptible(trial.items()):
        if not solvable or len(domain) < len(domains[name]):
            remove_unless(domains[name], among(domain if solvable else (), domains[name]))
