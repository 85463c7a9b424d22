# cython: language_level=3
"""Finding the transitions that all positions share, by asking a machine for its moves."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from glue import REJECTED
from propagators.automata.machine import (
    END,
    EQUAL,
    GREATER,
    GUESS,
    LESS,
    READS_X,
    READS_Y,
    Calls,
    Machine,
    Move,
)
from propagators.automata.regular import SymbolMachine
from propagators.inputs.domains import Domains
from propagators.inputs.ranking import once_each
from propagators.kernel.transitions import States, Transitions, width_of
from propagators.support import uncompiled as cython
from propagators.support.bitsets import all_below, bit, bits, mask_of, spread, words_for
from propagators.support.budget import Budget
from propagators.support.limits import check_deadline, interruptible
from propagators.support.native import ABOVE, ANY, BELOW, SAME, Flag, Index, inverse

Layer = dict[int, int]
"""A layer has, for each state, the ranks with which it occurs at one position."""

_CLOCK_GAPS = 12  # so many are watched for states that come again


class TellsTimeError(Exception):
    """Each position has states of its own, so sharing them would multiply every layer by the length."""


def shared_transitions(
    machine: Machine, domains: Domains, budget: Budget, guesses: bool = False
) -> Transitions:
    """Return transitions for the sequences within the domains, or if possible for all of their values.

    A user's function may be undefined on a move that no sequence makes, so it is asked about no other: the
    positions are followed one by one, until what is left raises no new question, whatever its domains.
    """
    values, gaps = domains.values, len(domains.lists) - 1
    if machine.is_timed:
        raise TellsTimeError
    machine = machine.within([values])
    states = states_of(machine, [values] * (gaps + 1), True, budget)
    states.blame(f"the automaton's configurations over {len(values)} values", machine.describe)
    explorer = _Explorer(machine, values, gaps + 1, states, budget)
    if not machine.calls:
        explorer.search(guesses)
        return states.finish(deterministic=not guesses)
    ranks = {value: rank for rank, value in enumerate(values)}
    items = domains.items
    allowed = once_each(lambda at: mask_of(sorted(map(ranks.__getitem__, items[at]))), items, items)
    layer, settled = explorer.start(allowed[0]), False
    met, meetings = set[int](), 0
    for gap in budget.waves(gaps):
        if gap <= _CLOCK_GAPS:  # a user's counter may be a clock
            met.update(layer)
            meetings += len(layer)
            if gap == _CLOCK_GAPS and 10 * meetings < 11 * len(met):
                raise TellsTimeError
        if gap & (gap - 1) == 0 and explorer.knows_all_after(layer):
            allowed[gap + 1 :] = [all_below(len(values))] * (gaps - gap)
            break
        if not (settled and allowed[gap + 1] == allowed[gap]):
            previous = layer
            layer = explorer.cross(layer, allowed[gap + 1])
            settled = layer == previous
    else:
        explorer.end(layer)
    knows_all = explorer.knows_all_after(None)
    return states.finish(allowed=None if knows_all else allowed, is_closed=knows_all and explorer.is_closed)


def nondeterministic_transitions(
    machine: SymbolMachine, values: list[Any], length: int, budget: Budget
) -> Transitions:
    """Return transitions between the automaton's own states, where the others are between sets of them."""
    full = all_below(len(values))
    states = States([values] * length, True, words_for(len(values)), budget)
    masks = dict(alike(lambda value: (machine.symbol_of(value),), values, full, states))
    for (source, symbol), targets in machine.arcs.items():
        ys = masks.get((symbol,), 0)
        for target, _ in targets if ys else ():
            state = states.arrive((target,), ys)
            if source == machine.start:
                states.add(0, (0, 1, ANY, state, 0, None), ys)
            if length > 1:
                states.add(1, (states.arrive((source,), 0), full, ANY, state, 0, None), ys)
            if target in machine.accepting:
                states.add(length, (state, 0, ANY, 0, 1, None), full)
    return states.finish(deterministic=False)


class _UnaskedError(Exception):
    """The transitions need a user's function on a move that may be impossible."""


@cython.final
@cython.cclass
class _Explorer:
    """The explorer asks about each move once, and about all the values that a move does not read together."""

    machine: Any
    values: Any
    length: Index
    budget: Any
    full: int
    states: Any
    relations: list[tuple[int, int]]
    careful: Flag  # whether the machine calls a user's functions
    is_closed: Flag  # whether the latest `knows_all_after` ran out of new nodes
    forbidden: Any  # the calls that must not be made now
    asked: dict[Any, int]
    leaving: dict[int, dict[tuple[int, int, int], int]]  # by state, the ys for each (xs, relation, target)

    def __init__(
        self, machine: Machine, values: list[Any], length: int, states: States, budget: Budget
    ) -> None:
        self.machine = machine
        self.values = values
        self.length = length
        self.budget = budget
        self.full, self.states = all_below(len(values)), states
        self.relations = (
            [(LESS, ABOVE), (EQUAL, SAME), (GREATER, BELOW)] if machine.compares else [(EQUAL, ANY)]
        )
        self.careful, self.forbidden = bool(machine.calls), ()
        self.asked, self.leaving = {}, {}

    def search(self, guesses: bool) -> None:
        """Find all moves, breadth first."""
        if guesses:
            self.relations.append((GUESS, SAME))
        self.start(self.full)
        for gap, state, configuration, xs in self.states.discoveries():
            if gap == self.length:
                self.finish_state(state, xs)
            else:
                self.expand(state, configuration, xs, self.full)

    def knows_all_after(self, layer: Layer | None) -> bool:
        """Find all moves after a layer (`None` for the origin), unless a user's function would be asked."""
        self.forbidden = self.machine.calls
        try:
            frontier = self.start(self.full) if layer is None else layer
            seen = dict(frontier)
            for _ in range(self.length - 1):
                reached = self.cross(frontier, self.full).items()
                frontier = {state: new for state, xs in reached if (new := xs & ~seen.get(state, 0))}
                seen |= {state: seen.get(state, 0) | new for state, new in frontier.items()}
                if not frontier:
                    break
            self.end(seen)
            self.is_closed = not frontier
        except _UnaskedError:
            return False
        finally:
            self.forbidden = ()
        return True

    def start(self, ys: int) -> Layer:
        new = self.unasked(Calls.FIRST, "first", ys, False)
        for (configuration, weight), some in alike(self.machine.first, self.values, new, self.states):
            target = self.states.arrive(configuration, some)
            self.states.add(0, (0, 1, ANY, target, 0, weight), some)
            self.lead(-1, 1, ANY, target, some)
        return self.reached({-1: 1}, ys)

    def cross(self, layer: Layer, ys: int) -> Layer:
        for state, xs in interruptible(self.budget.paced(layer.items())):
            self.expand(state, self.states.key(state), xs, ys)
        return self.reached(layer, ys)

    def end(self, layer: Layer) -> None:
        for state, xs in interruptible(layer.items()):
            if new := self.unasked(
                Calls.LAST, state, xs, not self.machine.reads(self.states.key(state), END)
            ):
                self.finish_state(state, new)

    def finish_state(self, state: int, xs: int) -> None:
        configuration = self.states.key(state)
        last = self.machine.last
        if self.machine.reads(configuration, END):
            endings = alike(lambda x: (last(configuration, x),), self.values, xs, self.states)
        else:
            endings = [((last(configuration, None),), xs)]
        for (weight,), some in endings:
            if weight is not REJECTED:
                self.states.add(self.length, (state, 0, ANY, 0, 1, weight), some)

    def reached(self, layer: Layer, ys: int) -> Layer:
        following: Layer = {}
        for state, xs in interruptible(layer.items()):
            for (sources, relation, target), some in self.leaving.get(state, {}).items():
                if xs & sources and (onto := spread(xs & sources, relation, self.full) & some & ys):
                    following[target] = following.get(target, 0) | onto
        return following

    @cython.cfunc
    def expand(self, state: int, configuration: Any, sources: int, ys: int) -> Any:
        """Record the moves from some ranks of a state to the ranks `ys`."""
        full, step = self.full, self.machine.step
        for symbol, relation in self.relations:
            xs = sources & spread(ys, inverse(relation), full)
            if not xs:
                continue
            reads = self.machine.reads(configuration, symbol)
            if not reads:
                xs = self.unasked(_STEP, (state, relation), xs, True) if self.careful else xs
                if xs and (move := step(configuration, symbol, None, None)):
                    self.onto_all(state, full, xs, relation, move)
            elif reads == READS_X or relation == SAME:
                xs = self.unasked(_STEP, (state, relation), xs, False) if self.careful else xs
                on_x = partial(_on_x_alone, step, configuration, symbol)
                for move, some in alike(on_x, self.values, xs, self.states):
                    self.onto_all(state, some, some, relation, move)
            elif reads == READS_Y:  # any x will do
                onto = spread(xs, relation, full) & ys
                self.onto_each(state, full, relation, partial(step, configuration, symbol, None), onto)
            else:
                for x in self.budget.paced(bits(xs)):
                    move = partial(step, configuration, symbol, self.values[x])
                    self.onto_each(state, bit(x), relation, move, spread(bit(x), relation, full) & ys)

    @cython.cfunc
    def onto_all(self, state: int, xs: int, reached: int, relation: int, move: Move) -> Any:
        target = self.states.arrive(move[0], spread(reached, relation, self.full))
        self.states.add(1, (state, 0, relation, target, self.full, move[1]), xs)
        self.lead(state, xs, relation, target, self.full)

    @cython.cfunc
    def onto_each(self, state: int, xs: int, relation: int, move: Any, ys: int) -> Any:
        ys = self.unasked(_STEP, (state, relation, xs), ys, False)
        for (configuration, weight), some in alike(move, self.values, ys, self.states):
            target = self.states.arrive(configuration, some)
            self.states.add(1, (state, xs, relation, target, 0, weight), some)
            self.lead(state, xs, relation, target, some)

    @cython.cfunc
    def lead(self, state: int, xs: int, relation: int, target: int, ys: int) -> Any:
        if self.careful:
            leaving = self.leaving.setdefault(state, {})
            leaving[xs, relation, target] = leaving.get((xs, relation, target), 0) | ys

    @cython.cfunc
    def unasked(self, call: Any, question: Any, ranks: int, one_move: Flag) -> int:
        """The ranks that are new to a question. With `one_move`, all have the same answer."""
        asked = self.asked.get(question, 0)
        if ranks & ~asked and not (one_move and asked) and call in self.forbidden:
            raise _UnaskedError
        self.asked[question] = asked | ranks
        return ranks & ~asked


_STEP = Calls.STEP


def _on_x_alone(step: Callable[..., Any], configuration: Any, symbol: int, x: Any) -> Any:
    return step(configuration, symbol, x, x)


def states_of(machine: Machine, values: list[list[Any]], shared: bool, budget: Budget) -> States:
    # A state takes a word in each layer at the least, and a bitset of values if there are no aggregates.
    budget.patience //= machine.effort
    return States(values, shared, 1 if machine.aggregator else words_for(width_of(values, shared)), budget)


@cython.ccall
def alike(move: Any, values: Any, ranks: int, states: Any) -> list[tuple[Any, int]]:
    """Return each answer other than `None` that some of the ranks get, with the mask of those ranks."""
    index: Index
    listed: list[int] = bits(ranks)
    if len(listed) == 1:
        answer = move(values[listed[0]])
        return [] if answer is None else [(answer, ranks)]
    found: dict[Any, list[int]] = {}
    for index in range(len(listed)):
        found.setdefault(move(values[listed[index]]), []).append(listed[index])
        if index & 1023 == 1023:
            check_deadline()
    found.pop(None, None)
    states.owe(0, len(listed) // 4)
    return [(answer, mask_of(some)) for answer, some in found.items()]
