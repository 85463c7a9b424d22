"""Deriving the reformulation of any automaton. Nothing here knows of any one constraint.

It follows Beldiceanu, Carlsson, Flener, Francisco Rodríguez and Pearson (CP 2014). Each position has a
variable for each register of the machine, which are its state and its counters, and one for the aggregate so
far. A transition constraint ties those of two neighbours. It goes through all combinations of the registers'
values, also those that no sequence reaches: that is why it filters less than the automaton's graph. With
glue the reverse automaton does the same from the other end, and the matrix ties the halves at each position.

Each constraint is written as two tables that share one variable: the first gives a weight, and the second
aggregates it. They filter just as one table would, whose rows would be the product of theirs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import product
from math import prod
from typing import Any

from glue import REJECTED
from propagators.automata.machine import END, EQUAL, GREATER, LESS, READS_X, READS_Y, compared
from propagators.automata.outcomes import Outcome
from propagators.automata.semantics import Conjunction, Semantics, Single
from propagators.inputs.domains import Domains, Values
from propagators.inputs.values import Kind
from propagators.reformulation.network import Network, Variable
from propagators.support.budget import Budget
from propagators.support.limits import TimeLimitError, interruptible

VALUE, RESULT = "the value", "the result"  # the roles of the rule's own variables; no counter has such a name

Row = tuple[Any, ...]

_FORWARD = {"<": LESS, "=": EQUAL, ">": GREATER, "!=": LESS}
_BACKWARD = _FORWARD | {"<": GREATER, ">": LESS}


def has_matrix(semantics: Semantics) -> bool:
    """Tell whether a rule, or a side of its `&`, has a glue matrix."""
    parts = semantics.parts if isinstance(semantics, Conjunction) else [semantics]
    return any(part.machine.reverse is not None for part in parts)


def scope_of(domains: Domains) -> dict[Variable, Values]:
    """Return the variables that stand for a rule's own in its network, with their domains."""
    results = {Variable(RESULT, place): values for place, values in enumerate(domains.results)}
    return results | {Variable(VALUE, position): values for position, values in enumerate(domains.items)}


def reformulate(semantics: Semantics, domains: Domains, glues: bool, memory_limit: int) -> Network:
    """Return the network of a rule. Each side of an `&` has its own variables, but for the signature."""
    network = Network(scope_of(domains), Budget(memory_limit))
    results = [Variable(RESULT, place) for place in range(semantics.arity)]
    parts = list(semantics.spans()) if isinstance(semantics, Conjunction) else [(semantics, slice(None))]
    if any(part.machine.compares for part, _ in parts):
        _add_signature(network, domains)
    for number, (part, span) in enumerate(parts, 1):
        side = f"side {number} " if len(parts) > 1 else ""
        prefixes = _Chain(network, part, domains, results[span], side, is_reverse=False)
        prefixes.add_acceptance()
        if glues and part.machine.reverse is not None:
            suffixes = _Chain(network, part, domains, results[span], f"{side}reverse ", is_reverse=True)
            # A user's own reverse need only suit the matrix, and may not know how a whole sequence ends.
            if part.machine.is_built_in or part.machine.reverse is part.machine:
                suffixes.add_acceptance()
            for position in range(len(domains.items)):
                prefixes.add_glue(suffixes, position)
    return network


def _add_signature(network: Network, domains: Domains) -> None:
    """Tie each pair of neighbours to a variable that says how they compare."""
    for position in range(len(domains.items) - 1):
        scope = [Variable(VALUE, position), Variable(VALUE, position + 1), Variable("signature", position)]
        pairs = product(*domains.items[position : position + 2])
        network.add("signature", scope, ((x, y, _sign(domains.kind, x, y)) for x, y in pairs))


def _sign(kind: Kind, x: Any, y: Any) -> str:
    symbol = compared(kind, x, y)
    return "!=" if kind is Kind.LABEL and symbol != EQUAL else "<=>"[symbol]


class _Chain:
    """A chain is the variables and constraints of one automaton, as it reads the sequence from one end."""

    def __init__(
        self,
        network: Network,
        semantics: Semantics,
        domains: Domains,
        results: list[Variable],
        prefix: str,
        is_reverse: bool,
    ) -> None:
        """All its roles begin with the `prefix`."""
        machine = semantics.machine.reverse if is_reverse else semantics.machine
        assert machine is not None
        self.network, self.semantics, self.machine = network, semantics, machine
        self.domains, self.results, self.prefix = domains, results, prefix
        self.symbols = _BACKWARD if is_reverse else _FORWARD
        self.positions = range(len(domains.items))[:: -1 if is_reverse else 1]
        self.has_weights = machine.aggregator is not None or not isinstance(semantics, Single)
        self.nothing_yet = 0 if isinstance(semantics, Single) and semantics.is_plain_sum else None
        self._has_run_all = False
        self._add_start(self.positions[0])
        for before, after in interruptible(zip(self.positions, self.positions[1:])):
            self._add_transition(before, after)

    def _add_start(self, position: int) -> None:
        """Tie the registers and the aggregate at the first position to the value there."""
        moves = [(y, move) for y in self.domains.items[position] if (move := self.machine.first(y))]
        scope = [Variable(VALUE, position), *self.registers(position)]
        rows = [(y, *self.machine.registers(configuration)) for y, (configuration, _) in moves]
        if self.has_weights:
            scope.append(self.own("aggregate", position))
            rows = [
                (*row, self.machine.combine(self.nothing_yet, move[1])) for row, (_, move) in zip(rows, moves)
            ]
        self.network.add("start", scope, rows)

    def _add_transition(self, before: int, after: int) -> None:
        """Tie the registers at two neighbours, the signature, and those values that the moves read."""
        machine, network = self.machine, self.network
        signature = [Variable("signature", min(before, after))] * machine.compares
        signs = network.domains[signature[0]] if signature else ["="]
        sources = list(product(self.configurations(before), signs))
        reads = {machine.reads(configuration, self.symbols[sign]) for (_, configuration), sign in sources}
        xs, ys = (
            [Variable(VALUE, position)] * any(flags & flag for flags in reads)
            for position, flag in ((before, READS_X), (after, READS_Y))
        )

        def rows() -> Iterator[Row]:
            for (registers, configuration), sign in interruptible(sources):
                for x, y in product(self._rows_of(xs), self._rows_of(ys)):
                    pair = (*x, *y)[:: self.positions.step]
                    if signature and x and y and _sign(self.domains.kind, *pair) != sign:
                        continue
                    move = self._asked(
                        machine.step, configuration, self.symbols[sign], *x or [None], *y or [None]
                    )
                    if move is not None and move is not REJECTED:
                        weight = [move[1]] * self.has_weights
                        yield (
                            *registers,
                            *[sign] * len(signature),
                            *x,
                            *y,
                            *machine.registers(move[0]),
                            *weight,
                        )

        weight = [self.own("weight", after)] * self.has_weights
        scope = [*self.registers(before), *signature, *xs, *ys, *self.registers(after), *weight]
        network.add("transition", scope, rows())
        if weight:
            scope = [self.own("aggregate", before), *weight]
            totals = ((*row, machine.combine(*row)) for row in self._rows_of(scope))
            network.add("aggregation", [*scope, self.own("aggregate", after)], totals)

    def add_acceptance(self) -> None:
        """Accept the last registers, and tie the aggregate and the final weight to the result."""
        machine, position = self.machine, self.positions[-1]
        configurations = self.configurations(position)
        xs = [Variable(VALUE, position)] * any(machine.reads(each, END) for _, each in configurations)
        endings = (
            ((*registers, *x), self._asked(machine.last, configuration, *x or [None]))
            for (registers, configuration), x in product(configurations, self._rows_of(xs))
        )
        scope, aggregates = [*self.registers(position), *xs], [self.own("aggregate", position)]
        self._add_outcome("acceptance", scope, endings, self.own("final weight", 0), aggregates)

    def add_glue(self, suffixes: _Chain, position: int) -> None:
        """Tie both halves at a position by the matrix, and their aggregates and the seam to the result."""
        halves = (
            self.configurations(position),
            self.domains.items[position],
            suffixes.configurations(position),
        )
        seams = (
            ((*own, x, *others), self._asked(self.machine.seam, prefix, x, suffix))
            for (own, prefix), x, (others, suffix) in interruptible(product(*halves))
        )
        scope = [*self.registers(position), Variable(VALUE, position), *suffixes.registers(position)]
        aggregates = [self.own("aggregate", position), suffixes.own("aggregate", position)]
        self._add_outcome("glue", scope, seams, self.own("seam", position), aggregates)

    def _add_outcome(
        self,
        name: str,
        scope: list[Variable],
        outcomes: Iterable[tuple[Row, Outcome]],
        weight: Variable,
        aggregates: list[Variable],
    ) -> None:
        """Allow the rows that are not rejected. Their `weight` and the `aggregates` must make the result."""
        rows = ((*row, outcome) for row, outcome in outcomes if outcome is not REJECTED)
        if not self.has_weights:
            return self.network.add(name, scope, (row[:-1] for row in rows))
        self.network.add(name, [*scope, weight], rows)
        results = [dict.fromkeys(self.network.domains[result]) for result in self.results]
        matches = (
            (*row, *match)
            for row in interruptible(self._rows_of([weight, *aggregates]))
            for match in self.semantics.matches(reduce(self.machine.combine, row, None), results)
        )
        return self.network.add("result", [weight, *aggregates, *self.results], matches)

    def own(self, role: str, position: int) -> Variable:
        return Variable(self.prefix + role, position)

    def registers(self, position: int) -> list[Variable]:
        state, *counters = self.machine.register_names
        taken = {state, "signature", "aggregate", "weight", "seam"}
        roles = [state, *(f"counter {name}" if name in taken else name for name in counters)]
        return [self.own(role, position) for role in roles]

    def _rows_of(self, scope: Sequence[Variable]) -> Iterator[Row]:
        return product(*(self.network.domains[variable] for variable in scope))

    def configurations(self, position: int) -> list[tuple[Row, Any]]:
        """Return each combination of the registers' values, with the configuration that it makes."""
        scope = self.registers(position)
        self.network.budget.check(
            200 * prod(len(self.network.domains[each]) for each in scope), "the registers"
        )
        return [(row, self.machine.configuration_of(row)) for row in interruptible(self._rows_of(scope))]

    def _asked(self, question: Callable[..., Any], *arguments: Any) -> Any:
        """Ask the machine, whose functions may fail on registers that no sequence brings together."""
        try:
            return question(*arguments)
        except TimeLimitError:
            raise
        except Exception:
            if not self._has_run_all:
                self._run_all()
            return REJECTED

    def _run_all(self) -> None:
        """Run the machine on all that the domains allow, so that any error on a real sequence is raised."""
        machine, reached = self.machine, {(None, None)}
        for position in self.positions:
            moves = (
                (machine.first(y) if position == self.positions[0] else machine.move(configuration, x, y), y)
                for (configuration, x), y in interruptible(product(reached, self.domains.items[position]))
            )
            reached = {(move[0], y) for move, y in moves if move is not None}
        for configuration, x in reached:
            machine.last(configuration, x)
        self._has_run_all = True
