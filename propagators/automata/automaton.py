"""The declaration of an automaton with counters over the signature of a sequence, or its values."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from enum import Enum
from functools import cached_property, reduce
from itertools import product
from operator import or_
from typing import Any, Final

from glue import Aggregator, Cell, GlueMatrix
from propagators.automata.arcs import Arc, check_overlaps, mirrored_symbols, read_symbols
from propagators.automata.formula import VALUE_NAMES, AutomatonError, Formula, negating
from propagators.automata.machine import GUESSING_SYMBOLS, SYMBOLS, Calls
from propagators.inputs.sequences import collection
from propagators.inputs.values import MAXINT, MININT, Kind, canonical, is_number, natural, negate, one_of
from propagators.support.identity import HoldsFunctions, shared_with_copy


class _Unset(Enum):
    UNSET = "unset"

    def __repr__(self) -> str:
        return "..."


UNSET: Final = _Unset.UNSET
POSITION = "i"
_DEFAULTS = {Aggregator.SUM: 0, Aggregator.MIN: MAXINT, Aggregator.MAX: MININT, None: None}


class Automaton(HoldsFunctions):
    """Named states, counters and guarded arcs. A sequence that finds no arc is rejected.

    The arcs read either the comparisons of neighbours, or else the values one by one.
    `start` defaults to the first state, and `accepting` to all of them, if their `final_guards` hold.
    `counters` gives each one's initial value: over comparisons, maybe a function of the first value `x`.
    With an `aggregator` ("sum", "min" or "max") the automaton has a result: the weights of the arcs taken
    and the `final` weight of the last state, folded, or `default` if there was none. `glue` joins it to
    `reverse`, which defaults to the automaton itself. `numbers=True` refuses labels, and `integers=True`
    all values that are not whole. With `ring=k` it reads on after the last value, for k more round the ring.
    """

    defined_everywhere = False
    _symbols = SYMBOLS
    make_guessing: Callable[[], Automaton] | None = None  # makes the automaton of `Machine.guessing`
    adds_no_less: Callable[[Any], bool] | None = None  # on values that pass it, no weight is negative
    # If its counters only add up positions, and no guard reads them: how often a result can count each one.
    counts_positions = 0
    opening_matters: Callable[[tuple[Any, ...]], bool] | None = None  # if not, a ring need not read so far

    def __init__(
        self,
        states: Iterable[str],
        arcs: Iterable[Arc],
        *,
        start: str | None = None,
        accepting: Iterable[str] | None = None,
        counters: Mapping[str, Any] | None = None,
        aggregator: str | Aggregator | None = None,
        final: Mapping[str, Any] | None = None,
        default: Hashable = UNSET,
        glue: GlueMatrix | None = None,
        reverse: Automaton | None = None,
        integers: bool = False,
        numbers: bool = False,
        final_guards: Mapping[str, Any] | None = None,
        ring: int = 0,
    ) -> None:
        self.states = tuple(collection(states, "the states"))
        if isinstance(states, (set, frozenset)) and len(states) > 1 and start is None:
            raise AutomatonError("a set of states has no first one to start in; pass a list, or start=")
        if not self.states or len(set(self.states)) < len(self.states):
            raise AutomatonError(f"an automaton needs states, each named once, not {list(self.states)}")
        self._known = frozenset(self.states)
        self.start = self._state(self.states[0] if start is None else start, "start")
        accepting = self.states if accepting is None else [accepting] if type(accepting) is str else accepting
        self.accepting = frozenset(self._state(state, "accepting") for state in accepting)
        if aggregator is not None and not isinstance(aggregator, Aggregator):
            aggregator = Aggregator(one_of(aggregator, ("sum", "min", "max"), "aggregator"))
        self.aggregator = aggregator
        self.default = _DEFAULTS[aggregator] if default is UNSET else default
        arcs = list(arcs)
        self.over_values = any(isinstance(arc, Arc) and not isinstance(arc.symbols, str) for arc in arcs)
        # What functions may read on an arc, and at either end: an automaton over values may never read one.
        self._on_arcs, self._at_ends = ("x", "") if self.over_values else ("xy", "x")
        self._on_arcs += "" if POSITION in (counters or {}) else POSITION
        self.counters = {name: self._counter(name, initial) for name, initial in (counters or {}).items()}
        self.arcs = tuple(map(self._arc, arcs))
        self.final = {
            self._state(state, "final"): self._weight(weight, self._at_ends, f"the final weight of {state!r}")
            for state, weight in (final or {}).items()
        }
        self.final_guards = {
            state: self._final_guard(state, guard) for state, guard in (final_guards or {}).items()
        }
        self.ring = natural(ring, "ring")
        if POSITION not in self.counters and any(
            POSITION in formula.reads for _, formula in self._formulas()
        ):
            self._add_clock()
        self.glue = glue
        self.reverse = reverse
        self.integers, self.numbers = integers, numbers
        self.shown: Callable[[Any], Any] = _abridged  # a counter's value in pictures and errors
        self.live = self._live_counters()
        check_overlaps(self.arcs)
        self._check_glue()

    def mirror(self, *, negate_result: bool = False, rename: Callable[[str], str] = str) -> Automaton:
        """The automaton for the sequence turned upside down: peaks for valleys, falls for rises.

        Its functions see negated values. Pass `negate_result=True` if the result is one of the values,
        not a count or a distance. `rename` rewords states, labels and the text of the glue matrix.
        """

        def mirrored(formula: Formula | None, is_weight: bool = False) -> Formula | None:
            return formula and formula.mirrored(is_weight and negate_result)

        arcs = [
            Arc(
                rename(arc.source),
                mirrored_symbols(arc),
                rename(arc.target),
                guard=mirrored(arc.guard),
                update={name: mirrored(formula) for name, formula in arc.update.items()},
                weight=mirrored(arc.weight, True),
                otherwise=arc.otherwise,
                label=rename(arc.label),
            )
            for arc in self.arcs
        ]
        default = self.default
        if negate_result and is_number(default):
            default = negate(canonical(default, Kind.REAL))
        return (BuiltIn if self.defined_everywhere else Automaton)(
            map(rename, self.states),
            arcs,
            start=rename(self.start),
            accepting=map(rename, self.accepting),
            counters={name: mirrored(formula) for name, formula in self.counters.items()},
            aggregator=self.aggregator.negated if self.aggregator and negate_result else self.aggregator,
            final={rename(state): mirrored(formula, True) for state, formula in self.final.items()},
            default=default,
            glue=self.glue and _mirror_glue(self.glue, negate_result, rename),
            reverse=self.reverse and self.reverse.mirror(negate_result=negate_result, rename=rename),
            integers=self.integers,
            numbers=self.numbers or self.over_values,
            final_guards={rename(state): mirrored(guard) for state, guard in self.final_guards.items()},
            ring=self.ring,
        )

    @cached_property
    def kind(self) -> Kind:
        """Over comparisons, labels will do if no function reads a value, and a rise does what a fall does."""
        if self.integers or self.numbers:
            return Kind.INTEGER if self.integers else Kind.REAL
        if self.over_values:
            return Kind.LABEL
        if self.reads_values or self._effects("<") != self._effects(">"):
            return Kind.REAL
        return Kind.LABEL if self.reverse is None else min(self.reverse.kind, Kind.REAL)

    @cached_property
    def reads_values(self) -> bool:
        return any(name in VALUE_NAMES for _, formula in self._formulas() for name in formula.reads)

    @cached_property
    def calls(self) -> Calls:
        calls = (
            [] if self.defined_everywhere else [call for call, formula in self._formulas() if formula.reads]
        )
        return reduce(or_, calls, Calls(0))

    @property
    def reads_position(self) -> bool:
        return POSITION in self.counters and self.counters[POSITION].function is _first_position

    def _add_clock(self) -> None:
        """The position is kept in a counter like any other, and only the kernel tells it apart."""
        if self.ring:
            raise AutomatonError("an arc of a ring cannot read the position i, as a ring has no first one")
        tick = Formula((POSITION,), _next_position)
        self.counters[POSITION] = Formula((), _first_position)
        self.arcs = tuple(replace(arc, update={**arc.update, POSITION: tick}) for arc in self.arcs)

    @cached_property
    def is_total(self) -> bool:
        """Whether it plainly rejects nothing: each state may end, and has an arc for each symbol."""
        named = {(arc.source, symbol) for arc in self.arcs for symbol in arc.symbols}
        certain = {(arc.source, symbol) for arc in self.arcs if arc.guard is None for symbol in arc.symbols}
        needed = set(product(self.states, [...] if self.over_values else SYMBOLS))
        return self.accepting == self._known and not self.final_guards and certain >= named | needed

    def endings(self, state: str) -> list[Formula]:
        """Return the formulas that are worked out if the sequence ends in a state."""
        return [formulas[state] for formulas in (self.final_guards, self.final) if state in formulas]

    def _formulas(self) -> Iterator[tuple[Calls, Formula]]:
        yield from ((Calls.FIRST, formula) for formula in self.counters.values())
        yield from ((Calls.LAST, formula) for state in self.states for formula in self.endings(state))
        for arc in self.arcs:
            for formula in filter(None, [arc.guard, arc.weight, *arc.update.values()]):
                yield Calls.FIRST | Calls.STEP if self.over_values else Calls.STEP, formula

    def _effects(self, symbol: str) -> dict[str, list[Any]]:
        """Return, for each state, what its arcs on the symbol do, in a form that can be compared."""

        def effect(formula: Formula | None) -> Any:
            return formula if formula is None or formula.reads else formula.function()

        effects: dict[str, list[Any]] = {}
        for arc in self.arcs:
            if symbol in arc.symbols:
                update = {name: effect(formula) for name, formula in arc.update.items()}
                arc_effect = arc.target, effect(arc.guard), arc.otherwise, update, effect(arc.weight)
                effects.setdefault(arc.source, []).append(arc_effect)
        return effects

    def _live_counters(self) -> dict[str, set[str]]:
        """Return, for each state, the counters whose value can still affect the outcome."""
        live = {
            state: {name for ending in self.endings(state) for name in ending.reads} for state in self.states
        }
        growing = bool(self.counters)
        while growing:
            growing = False
            for arc in self.arcs:
                needed = {name for formula in (arc.guard, arc.weight) if formula for name in formula.reads}
                for name in live[arc.target] & self.counters.keys():
                    needed.update(arc.update[name].reads if name in arc.update else [name])
                growing |= not needed <= live[arc.source]
                live[arc.source] |= needed
        return {state: names & self.counters.keys() for state, names in live.items()}

    def __repr__(self) -> str:
        return f"<Automaton with {len(self.states)} states and {len(self.arcs)} arcs>"

    __deepcopy__ = shared_with_copy

    def _state(self, state: str, where: object) -> str:
        if state not in self._known:
            raise AutomatonError(f"{where} names the unknown state {state!r}")
        return state

    def _counter(self, name: str, initial: Any) -> Formula:
        if not isinstance(name, str) or not name.isidentifier() or name in VALUE_NAMES:
            raise AutomatonError(f"a counter needs a Python name other than x and y, not {name!r}")
        if not isinstance(initial, Hashable):
            raise AutomatonError(f"counter {name!r} must hold hashable values, not {initial!r}")
        return Formula.of(initial, (), self._at_ends, f"the initial value of counter {name!r}")

    def _weight(self, weight: Any, values: str, where: str) -> Formula:
        if self.aggregator is None:
            raise AutomatonError(f"{where} needs the automaton to have an aggregator")
        return Formula.of(weight, self.counters, values, where)

    def _final_guard(self, state: str, guard: Any) -> Formula:
        if self._state(state, "final_guards") not in self.accepting:
            raise AutomatonError(f"the state {state!r} has a final guard, but is not accepting")
        return Formula.of(guard, self.counters, self._at_ends, f"the final guard of {state!r}")

    def _arc(self, arc: Arc) -> Arc:
        if not isinstance(arc, Arc):
            raise AutomatonError(f"{arc!r} is not an Arc")
        self._state(arc.source, arc)
        self._state(arc.target, arc)
        arc = replace(arc, symbols=read_symbols(arc, self._symbols, self.over_values))
        if arc.otherwise and arc.guard is not None:
            raise AutomatonError(f"{arc} has both a guard and otherwise=True")
        for name in arc.update:
            if name not in self.counters:
                raise AutomatonError(f"{arc} updates the unknown counter {name!r}")

        def formula(source: Any, role: str) -> Formula:
            return Formula.of(source, self.counters, self._on_arcs, f"the {role} of {arc}")

        return replace(
            arc,
            guard=None if arc.guard is None else formula(arc.guard, "guard"),
            update={name: formula(source, f"update of {name!r}") for name, source in arc.update.items()},
            weight=None
            if arc.weight is None
            else self._weight(arc.weight, self._on_arcs, f"the weight of {arc}"),
        )

    def _check_glue(self) -> None:
        if self.glue is None:
            return
        reverse = self.reverse or self
        if self.ring or reverse.ring:
            raise AutomatonError("a ring has no glue matrix, as its halves would meet in two places")
        if reverse.aggregator is not self.aggregator:
            raise AutomatonError("an automaton and its reverse must have the same aggregator")
        if reverse.over_values != self.over_values:
            raise AutomatonError("an automaton and its reverse must both read values, or both comparisons")
        for side, states, known in (
            ("row", self.states, self.glue.rows),
            ("column", reverse.states, self.glue.columns),
        ):
            for state in states:
                if state not in known:
                    raise AutomatonError(f"the glue matrix has no {side} for the state {state!r}")


class BuiltIn(Automaton):
    """A built-in automaton is one of the catalog's, and is trusted to have a move everywhere.

    Its functions take any values and counters, so one table can be made for all positions at once.
    """

    defined_everywhere = True
    _symbols = GUESSING_SYMBOLS

    def counting_positions(self, times: int = 1) -> BuiltIn:
        """Declare that its counters are sizes, which only add up to a result, each position so many times."""
        self.counts_positions = times
        return self


def _first_position() -> int:
    return 0


def _next_position(position: int) -> int:
    return position + 1


def _abridged(value: Any) -> Any:
    return "a huge number" if isinstance(value, int) and value.bit_length() > 128 else value


def _mirror_glue(matrix: GlueMatrix, negate_result: bool, rename: Callable[[str], str]) -> GlueMatrix:
    def on_negated_value(function: Callable[..., Any] | None) -> Callable[..., Any] | None:
        return function and (lambda prefix, x, suffix: function(prefix, negate(x), suffix))

    cells = {}
    for (row, column), cell in matrix.cells.items():
        weight = on_negated_value(cell.weight)
        if weight and negate_result:
            weight = negating(weight)
        cells[rename(row), rename(column)] = Cell(rename(cell.text), on_negated_value(cell.guard), weight)
    return GlueMatrix(map(rename, matrix.rows), map(rename, matrix.columns), cells)
