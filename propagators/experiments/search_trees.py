"""`search_tree`, which records the search of `PropagatingSolver(as_written=True)` node by node."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import networkx as nx
from constraint import Problem

from propagators.host.reading.problems import read_problem, users_constraints
from propagators.host.stand_ins.meanings import name_of
from propagators.inputs.values import natural
from propagators.model.model import Name
from propagators.presolve import as_written
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.problems.goals import Stop
from propagators.problems.report import Report
from propagators.problems.solvers import time_limit_of
from propagators.solver.compile.posting import post
from propagators.solver.compile.sequence_forms import survey
from propagators.solver.compile.space import Space
from propagators.solver.engine.propagation import Propagator
from propagators.solver.interface import parameters_of
from propagators.solver.search.portfolio import Portfolio
from propagators.solver.search.tree import RULED_OUT, Step
from propagators.support.limits import time_limited
from propagators.support.work_clock import WorkClock


class _FullError(Exception):
    """The tree has as many nodes as it may."""


def search_tree(problem: Problem, *, node_limit: int = 10_000) -> nx.DiGraph[int]:
    """Return the search for all solutions as a tree, whose nodes are numbered in its order from the root 0.

    A node has its `decision`, the values that each constraint `removed`, whether it `failed`, and its
    `solution` or `None`. At the limit the search stops, and `tree.graph["complete"]` is false.
    """
    if not natural(node_limit, "node_limit"):
        raise ValueError("node_limit must be at least 1, for the root")
    with time_limited(time_limit_of(problem, None)):
        model = presolve(read_problem(problem), as_written.ALL_PASSES)
        parameters = parameters_of(problem)
        if parameters.branching == "beliefs":  # they need graphs
            parameters = replace(parameters, branching="auto")
        space = Space(model, goals.AS_WRITTEN, parameters, model.new_memory(), Report(), WorkClock(), False)
        recorder = _Recorder(space, [name_of(each) for each, _ in users_constraints(problem)], node_limit)
        with suppress(_FullError):
            recorder.search()
        return recorder.tree


class _Recorder:
    """A recorder watches the engine and the search, and sees what has gone by comparing the domains."""

    def __init__(self, space: Space, names: list[str], node_limit: int) -> None:
        self.names = names  # of the user's constraints
        self.space = space
        self.store = space.store
        self.node_limit = node_limit
        self.may_reach_all = space.model.has_global_constraint
        self.tree: nx.DiGraph[int] = nx.DiGraph(complete=False)
        self.labels: list[str] = []  # of the constraint of each propagator, by its number
        self.posting = ""  # the label of the constraint that is being posted
        self.domains = list(map(self.store.domain, range(self.store.count)))  # as they were last seen
        self.above: list[int] = []  # the nodes on the path from the root
        self.removed: dict[str, dict[Name, list[Any]]] = {}  # at the node in hand

    def search(self) -> None:
        engine = self.space.engine
        engine.observer = self._see_propagation
        is_alive = not self.space.model.is_empty and self._post()
        self._add_node(None, is_alive)
        if is_alive:
            portfolio = Portfolio(self.space)
            portfolio.search.observer = self._see_step
            stop = portfolio.first()
            while stop is Stop.LEAF:
                engine.raise_held_error()
                solution = {
                    name: self.store.objects(number)[0] for name, number in self.space.numbers.items()
                }
                self.tree.nodes[self.above[-1]]["solution"] = solution
                stop = portfolio.next()
        self.tree.graph["complete"] = True

    def _see_step(self, path: list[Step], is_left: bool) -> bool:
        """Propagate the last step of a path, which the search has taken, and add its node."""
        if len(self.tree) == self.node_limit:
            raise _FullError
        variable, value, _, kind = path[-1]
        self.domains = list(map(self.store.domain, range(self.store.count)))
        is_alive = is_left and self.space.engine.propagate()
        del self.above[len(path) :]
        relation = "!=" if kind == RULED_OUT else "=="
        self._add_node((self.space.names[variable], relation, self.store.values[variable][value]), is_alive)
        return is_alive

    def _add_node(self, decision: tuple[Name, str, Any] | None, is_alive: bool) -> None:
        node = len(self.tree)
        self.tree.add_node(node, decision=decision, removed=self.removed, failed=not is_alive, solution=None)
        self.tree.add_edges_from((parent, node) for parent in self.above[-1:])
        self.above.append(node)
        self.removed = {}

    def _post(self) -> bool:
        space = self.space
        survey(space, space.model.constraints)
        with space.memory.charged():
            for constraint in space.model.constraints:
                self.posting = f"#{constraint.origins[0]} {self.names[constraint.origins[0]]}"
                if not post(space, constraint):
                    return False
                self.labels += [self.posting] * (len(space.engine.propagators) - len(self.labels))
        return True

    def _see_propagation(self, propagator: Propagator) -> None:
        label = self.labels[propagator.number] if propagator.number < len(self.labels) else self.posting
        # A user's own class may hide the values of any variable.
        for variable in range(self.store.count) if self.may_reach_all else propagator.variables:
            if self.store.size(variable) < len(self.domains[variable]):
                left = self.store.domain(variable)
                gone = sorted(set(self.domains[variable]).difference(left))
                values = self.removed.setdefault(label, {}).setdefault(self.space.names[variable], [])
                values += [self.store.values[variable][value] for value in gone]
                self.domains[variable] = left
