"""Propagators: a constraint posted on one scope, for the length of one solve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from functools import partial
from typing import Any

from propagators.automata.models import Model
from propagators.constraints.hiding import hide_unless
from propagators.domains import Domains, read_results
from propagators.kernel.planning import Compiler
from propagators.limits import TooLargeError, breathing
from propagators.operations.filtering import bounds, filter_domains, holds

HostDomains = dict[Any, Any]
Assignments = dict[Any, Any]
Entry = tuple[Any, Any]  # a constraint and its scope
Warn = Callable[[TooLargeError], None]
Revise = Callable[[HostDomains, Assignments, object], bool]


class Propagator(ABC):
    """Answers python-constraint's calls. It hides values only when asked to, and only unassigned ones."""

    def __init__(self, model: Model, scope: list[Any]) -> None:
        self.model, self.scope = model, scope

    @abstractmethod
    def revise(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool: ...

    @property
    def entry(self) -> Revise:
        """`revise`, or a faster equivalent."""
        return self.revise

    def current(self, domains: HostDomains, assignments: Assignments) -> list[list[Any]]:
        return [[assignments[name]] if name in assignments else list(domains[name]) for name in self.scope]

    def check_forward(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        """Try each value of a last free variable. A later constraint may rely on that, as on a guard."""
        free = {name for name in self.scope if name not in assignments}
        if len(free) != 1 or not forwardcheck:
            return True
        domain = domains[free.pop()]
        trials = ([assignments.get(name, value) for name in self.scope] for value in breathing(domain))
        return hide_unless(domain, [holds(self.model, values) for values in trials])


class Checking(Propagator):
    """Plain forward checking."""

    def revise(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        if all(name in assignments for name in self.scope):
            return holds(self.model, [assignments[name] for name in self.scope])
        return self.check_forward(domains, assignments, forwardcheck)


class Refiltering(Checking):
    """Runs a filtering function from scratch at each call, until that passes the memory limit."""

    def __init__(
        self, model: Model, scope: list[Any], function: Callable[[list[list[Any]]], Any], warn: Warn
    ) -> None:
        super().__init__(model, scope)
        self.function, self.warn, self.fits = function, warn, True

    def revise(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        if not self.fits:
            return super().revise(domains, assignments, forwardcheck)
        before = self.current(domains, assignments)
        try:
            after = self.function(before) if all(before) else None
        except TooLargeError as error:
            self.fits = False
            self.warn(error)
            return super().revise(domains, assignments, forwardcheck)
        if after is None or not forwardcheck:
            return after is not None
        return all(
            _hide(domains[name], set(kept))
            for name, values, kept in breathing(zip(self.scope, before, after))
            if len(kept) < len(values)
        ) and self.check_forward(domains, assignments, forwardcheck)


class Decomposed(Propagator):
    """The parts of a product, each on its own."""

    def __init__(self, model: Model, scope: list[Any], parts: list[Propagator]) -> None:
        super().__init__(model, scope)
        self.parts = parts

    def revise(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        return all(part.revise(domains, assignments, forwardcheck) for part in self.parts)


class Incremental(Propagator):
    """Exact filtering on the kernel, which redoes only what differs from its earlier calls."""

    def __init__(self, compiler: Compiler, scope: list[Any], domains: Domains, warn: Warn) -> None:
        super().__init__(compiler.model, scope)
        self.compiler, self.root = compiler, domains
        self.program = compiler.filter(domains)
        self.results, self.sequence = scope[: self.model.arity], scope[self.model.arity :]
        self.binding = self.program.bind()
        self.afresh = partial(_revise_afresh, compiler, scope, warn)
        self.binding.post(self.sequence, self.afresh)
        self.repeats = len(set(scope)) < len(scope)  # then filtering is not exact

    @property
    def entry(self) -> Revise:
        return self.revise if self.results or self.repeats else self.binding.revise

    def revise(self, domains: HostDomains, assignments: Assignments, forwardcheck: object) -> bool:
        settle = partial(self._revise_with_results, assignments) if self.results else None
        return self.binding.revise(domains, assignments, forwardcheck, settle) and (
            not self.repeats or self.check_forward(domains, assignments, forwardcheck)
        )

    def _revise_with_results(
        self, assignments: Assignments, domains: HostDomains, forwardcheck: object
    ) -> bool:
        heads = [
            read_results([assignments[name]] if name in assignments else domains[name], name)
            for name in self.results
        ]
        if not self.program.covers_heads(heads):
            return self.afresh(domains, assignments, forwardcheck)
        possible, outcomes = self.program.possible_heads(heads)
        self.binding.want_outcomes(outcomes)
        if not self.binding.propagate(bool(forwardcheck)):
            return False
        if not forwardcheck:
            return True
        supported = self.program.supported_heads(possible, self.binding.kept_outcomes())
        return self.binding.hide(domains) and all(
            _hide(domains[name], kept)
            for name, head, kept in zip(self.results, heads, supported)
            if len(kept) < len(head)
        )


def _revise_afresh(
    compiler: Compiler,
    scope: list[Any],
    warn: Warn,
    domains: HostDomains,
    assignments: Assignments,
    forwardcheck: object,
) -> bool:
    return unposted(compiler, scope, "domain", assignments, warn).revise(domains, assignments, forwardcheck)


def _hide(domain: Any, kept: Container[Any]) -> bool:
    return hide_unless(domain, [value in kept for value in domain])


def post(
    compiler: Compiler,
    scope: list[Any],
    domains: Domains,
    consistency: str,
    warn: Warn,
) -> Propagator:
    """The strongest propagator up to `consistency` that fits the memory limit."""
    model = compiler.model
    if not domains.items or domains.has_empty:
        return Refiltering(
            model, scope, lambda lists: filter_domains(compiler, lists, "domain", "kernel"), warn
        )
    has_bounds = model.machine.aggregator is not None
    try:
        if consistency == "domain" or (consistency == "bounds" and not has_bounds and not compiler.parts):
            return Incremental(compiler, scope, domains, warn)
    except TooLargeError as error:
        warn(error)
    if compiler.parts and consistency != "check":
        sequence = scope[model.arity :]
        parts = [
            post(
                part,
                scope[span] + sequence,
                Domains(domains.results[span], domains.items, domains.types),
                consistency,
                warn,
            )
            for part, span in compiler.parts
        ]
        return Decomposed(model, scope, parts)
    try:
        if has_bounds and consistency != "check":
            own = Compiler(model, compiler.memory_limit)  # so that other scopes cannot evict its tables
            if domains.share_ranks(model.machine):
                own.weighted(domains)
            return Refiltering(
                model, scope, lambda lists: bounds(own, Domains.read(model, lists, scope), "kernel"), warn
            )
    except TooLargeError as error:
        warn(error)
    return Checking(model, scope)


def unposted(
    compiler: Compiler, scope: list[Any], consistency: str, assignments: Assignments, warn: Warn
) -> Propagator:
    """A propagator with no state, for one call that cannot use a posted one."""
    if consistency == "check" or all(name in assignments for name in scope):
        return Checking(compiler.model, scope)
    return Refiltering(
        compiler.model, scope, lambda lists: filter_domains(compiler, lists, consistency, "kernel"), warn
    )


class PostedScope(list[Any]):
    """A scope that carries its propagator. In the host's lists for one solve, it lives just as long."""

    __slots__ = ("revise",)

    def __init__(self, propagator: Propagator) -> None:
        super().__init__(propagator.scope)
        self.revise = propagator.entry

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
