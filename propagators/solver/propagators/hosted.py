# cython: infer_types=True, boundscheck=False, wraparound=False
"""Constraints that are called as python-constraint calls them, on its own kind of domains."""

from __future__ import annotations

from typing import Any

from constraint import Domain

from propagators.host.calls.domains import among, hide_unless
from propagators.host.calls.revising import Assignments, HostDomains, Revise
from propagators.solver.engine.propagation import PropagationEngine
from propagators.solver.engine.store import Store
from propagators.solver.propagators.forward_checking import ForwardChecking
from propagators.support import uncompiled as cython
from propagators.support.bitsets import zeros
from propagators.support.limits import check_deadline
from propagators.support.native import Flag, Index, Words, held_words


@cython.final
@cython.cclass
class HostView:
    """The store as the host's dicts. As under the host's solvers, assigning leaves a domain as it is."""

    store: Store
    names: list[Any]
    listed: list[Any]  # the domains, by number
    buffers: list[Any]
    shown: Words  # by cell of the store: the bits that the dicts stand for
    lengths: Words  # of the domains when they were shown
    host_domains: HostDomains
    assignments: Assignments

    def __init__(self, store: Store, domains: HostDomains) -> None:
        """It takes the domains over. They hold the store's values."""
        self.store = store
        self.names = list(domains)
        self.listed = list(domains.values())
        self.host_domains, self.assignments = domains, {}
        self.buffers = []
        self.shown = held_words(self.buffers, zeros(store.first_word[store.count]))
        self.lengths = held_words(self.buffers, zeros(store.count))

    @cython.cfunc
    @cython.exceptval(-1)
    def show(self, variable: Index) -> Flag:
        """Bring a variable's domain and assignment up to date with the store."""
        store = self.store
        differs: Flag = self.has_lost(variable)
        for cell in range(store.first_word[variable], store.first_word[variable + 1]):
            differs |= self.shown[cell] != store.cells[cell]
            self.shown[cell] = store.cells[cell]
        if not differs:
            return False
        name, left = self.names[variable], store.objects(variable)
        domain = self.listed[variable]
        shown = left if len(left) > 1 else store.values[variable]
        if len(left) > 1:
            self.assignments.pop(name, None)
        else:
            self.assignments[name] = left[0]
        domain.resetState()
        if type(domain) is Domain:
            domain[:] = shown
        else:  # a subclass may have state of its own, so it hears of each change
            domain.pushState()
            hide_unless(domain, among(shown, domain))
        self.lengths[variable] = len(domain)
        return store.add_work(500 + 30 * len(shown))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def has_lost(self, variable: Index) -> Flag:
        length: Index = self.lengths[variable]
        return len(self.listed[variable]) != length

    @cython.cfunc
    @cython.exceptval(-1)
    def take_back(self, variable: Index) -> Flag:
        """Remove from the store what a constraint has hidden. False if that is all."""
        store = self.store
        if store.cells[variable] == 1 or not self.has_lost(variable):
            return True
        domain = self.listed[variable]
        objects = store.objects(variable)
        keeps = among(domain, objects)
        if sum(keeps) < len(domain):  # it has put back an equal value in the place of ours
            keeps = [kept in domain for kept in objects]
        for value, keep in zip(store.domain(variable), keeps):
            if not keep and not store.remove(variable, value):
                return False
        return True


@cython.final
@cython.cclass
class HostedPropagator(ForwardChecking):
    """This propagator shows the store to a constraint as the host's dicts, and removes what that hides."""

    view: HostView
    revise: Revise
    settles: Flag
    reach: list[int]  # the variables whose domains it may read or narrow

    def __init__(
        self,
        engine: PropagationEngine,
        variables: list[int],
        view: HostView,
        revise: Revise,
        *,
        is_ours: bool,
        settles: bool = False,
        is_exact: bool = False,
        is_readable: bool = False,
    ) -> None:
        """A user's constraint is called only when a variable is assigned, as by the host's solvers.

        One that `settles` leaves just the right values of a last free variable, and raises nothing.
        """
        ForwardChecking.__init__(self, engine, variables)
        self.view = view
        self.revise = revise
        self.settles = settles
        self.reads_domains = is_ours
        self.reach = self.variables if is_ours else list(range(engine.store.count))
        self.is_idempotent = is_exact
        self.degree = 1 if is_readable and self.length == len(variables) else 2

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self) -> Flag:
        variable: Index
        view = self.view
        if self.free() <= 1 and not self.settles:
            return self.check()
        self.prepare(-1)
        check_deadline()
        if not self.revise(view.host_domains, view.assignments, self.free() > 0):
            return False
        for variable in self.reach:  # noqa: SIM110 (all() would not compile to C)
            if not view.take_back(variable):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def prepare(self, free: Index) -> Flag:
        variable: Index
        for variable in self.reach:
            self.view.show(variable)
        return self.store.add_work(2000 + 20 * len(self.reach))

    @cython.cfunc
    @cython.exceptval(-1)
    def admits(self, free: Index, value: Index) -> Flag:
        view = self.view
        if free < 0:
            return bool(self.revise(view.host_domains, view.assignments, False))
        self.store.add_work(2000)
        view.assignments[view.names[free]] = self.store.values[free][value]
        try:
            return bool(self.revise(view.host_domains, view.assignments, False))
        finally:
            del view.assignments[view.names[free]]
