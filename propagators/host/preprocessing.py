"""Pruning before search, without harming the user's problem or upsetting the host's own constraints.

The dict of domains belongs to one solve, but the domains in it are the user's for good.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from constraint import Domain

from propagators.host.posting import HostDomains, Propagator

_UNSOLVABLE = object()


class _Scratch(Domain):
    """A domain for one solve, which does not let preprocessing empty it.

    The host's sum constraints crash on an empty domain, and our pruning makes it likelier that one of
    them empties a domain before the next one looks at it.
    """

    def __init__(self, values: Iterable[Any], domains: HostDomains) -> None:
        Domain.__init__(self, values)
        self.preprocessing: HostDomains | None = domains

    def remove(self, value: Any) -> None:
        if self.preprocessing is not None and self == [value]:
            _declare_unsolvable(self.preprocessing)
        else:
            super().remove(value)

    def resetState(self) -> None:
        self.preprocessing = None  # the host resets every domain when it has finished preprocessing
        Domain.resetState(self)


def _declare_unsolvable(domains: HostDomains) -> None:
    """Any empty domain ends the solve, and this one is in no constraint's scope."""
    domains[_UNSOLVABLE] = Domain([])


def restore(domains: HostDomains, scope: Iterable[Any]) -> None:
    """An abandoned search leaves values hidden, and the host restores them only after preprocessing."""
    for name in scope:
        if not _is_scratch(domains[name]):
            domains[name].resetState()


def prune(domains: HostDomains, propagator: Propagator) -> None:
    trial = {name: Domain(domains[name]) for name in propagator.scope}
    if not propagator.revise(trial, {}, True):
        _declare_unsolvable(domains)
        return
    if not any(_is_scratch(domains[name]) for name in trial):  # else an earlier constraint has done this
        others = [name for name, domain in domains.items() if name not in trial and type(domain) is Domain]
        restore(domains, others)
        domains.update({name: _Scratch(domains[name], domains) for name in others})
    domains.update({name: _Scratch(domain, domains) for name, domain in trial.items()})


def _is_scratch(domain: Any) -> bool:
    return isinstance(domain, _Scratch) and domain.preprocessing is not None
