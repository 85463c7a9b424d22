"""Constraints from users' own automata, transition lists and regular expressions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypedDict, Unpack

from propagators.automata.automaton import UNSET, Automaton
from propagators.automata.machine import Machine
from propagators.automata.regular import expression_machine, regular_machine, signature_automaton
from propagators.automata.results import read_allowed
from propagators.automata.ring import machine_of
from propagators.automata.semantics import Single
from propagators.constraints.base import SequenceConstraint
from propagators.inputs.sequences import collection
from propagators.inputs.values import one_of
from propagators.support.budget import DEFAULT_MEMORY_LIMIT


class Options(TypedDict, total=False):
    """The keywords of every constraint."""

    consistency: str
    engine: str
    memory_limit: int


class MachineConstraint(SequenceConstraint):
    """A constraint of one machine. `arguments` are what its `repr` shows."""

    def __init__(
        self,
        machine: Machine,
        automaton: Automaton | None,
        result: Any,
        default: Hashable,
        arguments: Iterable[str],
        options: Options,
    ) -> None:
        name = type(self).__name__
        for option in options:
            one_of(option, [*Options.__annotations__, "result", "default"], f"option of {name}")
        if machine.aggregator is None and (result is not None or default is not UNSET):
            raise ValueError(f"this {name} has no result, so it takes neither result= nor default=")
        if isinstance(result, Iterable) and getattr(result, "shape", None) != ():
            collection(result, "result")  # whose error is not one of hashing
        try:
            hash(default)
            allowed = None if result is None else read_allowed(result, "result")
        except TypeError as error:
            raise TypeError(f"the result and default of {name} must be hashable: {error}") from None
        shown = [*arguments]
        shown += [] if allowed is None else [f"result={allowed!r:.60}"]
        shown += [] if default is UNSET else [f"default={default!r}"]
        if default is UNSET:
            default = self._default(automaton)
        semantics = Single(machine, allowed, default)
        super().__init__(semantics, f"{name}({', '.join(shown)})", **options)

    def _default(self, automaton: Automaton | None) -> Hashable:
        return 0 if automaton is None else automaton.default


class AutomatonConstraint(MachineConstraint):
    """The sequences that an `Automaton` accepts.

    If it has an aggregator, `result=None` makes the first variable of the scope its result, and a
    number or a collection gives the allowed results. `default` is the result when no weight is emitted.
    """

    _needs_values = False

    def __init__(
        self,
        automaton: Automaton,
        result: Any = None,
        *,
        default: Hashable = UNSET,
        **options: Unpack[Options],
    ) -> None:
        if not isinstance(automaton, Automaton):
            raise TypeError(f"expected an Automaton, not {automaton!r}")
        self.automaton = automaton
        machine = machine_of(automaton, self._needs_values)
        super().__init__(machine, automaton, result, default, self._arguments(), options)

    def _arguments(self) -> list[str]:
        """Return what `repr` shows besides the result and the default."""
        return []


class SignatureConstraint(AutomatonConstraint):
    """The whole signature matches a regular expression over `<`, `=` and `>`."""

    _needs_values = True

    def __init__(self, expression: str, **options: Unpack[Options]) -> None:
        self.expression = expression
        limit = options.get("memory_limit", DEFAULT_MEMORY_LIMIT)
        automaton = signature_automaton(expression, limit, only_checks=options.get("consistency") == "check")
        super().__init__(automaton, **options)

    def _arguments(self) -> list[str]:
        return [repr(self.expression)]


class RegexConstraint(MachineConstraint):
    """The values match a regular `expression`, in which a word stands for the value that prints so."""

    def __init__(self, expression: str, **options: Unpack[Options]) -> None:
        self.expression = expression
        machine = expression_machine(expression, options.get("memory_limit", DEFAULT_MEMORY_LIMIT))
        super().__init__(machine, None, None, UNSET, [repr(expression)], options)


class RegularConstraint(MachineConstraint):
    """The sequence, of any hashable symbols, is a word of an automaton, deterministic or not.

    A transition is (state, symbol, state), with an integer cost as a fourth item or in `costs`. With
    costs the constraint has a result: the total of the cheapest accepting run.
    """

    def __init__(
        self,
        transitions: Iterable[tuple[Any, ...]],
        start: Hashable,
        accepting: Iterable[Hashable],
        result: Any = None,
        *,
        costs: Mapping[tuple[Hashable, Hashable, Hashable], int] | None = None,
        default: Hashable = UNSET,
        **options: Unpack[Options],
    ) -> None:
        limit = options.get("memory_limit", DEFAULT_MEMORY_LIMIT)
        machine = regular_machine(transitions, start, accepting, costs, limit)
        super().__init__(machine, None, result, default, [f"start={start!r}"], options)
