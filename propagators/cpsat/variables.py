"""The variables of a `CpModel`, with the values that they stand for and a literal for each."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from propagators.inputs.values import Kind, by_decimal, canonical, is_number
from propagators.model.model import WIDE
from propagators.model.segments import segment_starts
from propagators.support.limits import TooLargeError, batch_interruptible, interruptible

Literal: TypeAlias = Any
Expression: TypeAlias = Any

LARGEST = 1 << 62
"""Neither a variable may reach it, nor the positive or the negative terms of a sum: CP-SAT's own rule."""

_MOST_VALUES = 1_000_000

_VALUES_PER_SEGMENT = 8
"""Segments are used if they are longer than this on average."""

_MOST_IN_SEGMENTS = 1 << 32
"""Larger amounts keep their literals, whose `extent` is known exactly, as they may come near `LARGEST`."""


class Extent(NamedTuple):
    """An extent says how far a term of a sum may go below 0, and above."""

    least: int
    most: int


class Segment(NamedTuple):
    """A segment is some neighbouring values, by their places. If it has the value, `along` says which."""

    start: int
    end: int
    is_chosen: Literal
    along: Expression


def _by_segment(segments: list[Segment], amounts: Sequence[int]) -> list[tuple[Expression, int]]:
    """Return the terms that add up to the amount of the value."""
    terms = [(is_chosen, amounts[start]) for start, _, is_chosen, _ in segments]
    return terms + [
        (along, amounts[start + 1] - amounts[start]) for start, end, _, along in segments if end > start + 1
    ]


class Variable(ABC):
    """A variable of a `CpModel`, with the values that it stands for.

    Its `number` in the model is one of `numbers`, and stands for the value at the same place.
    """

    number: Expression
    numbers: Sequence[int]
    values: Sequence[Any]
    reach: int  # `whole` gives its own whole values up to this size

    def __init__(self, model: cp_model.CpModel) -> None:
        self.model = model
        self._among: dict[tuple[int, ...], Literal] = {}
        self._by_starts: dict[tuple[int, ...], list[Segment]] = {}

    @abstractmethod
    def whole(self, code: Callable[[Any], int]) -> Expression:
        """The code of its value. Whole numbers within `reach` must be their own codes."""

    @abstractmethod
    def negated_extent(self, code: Callable[[Any], int]) -> Extent:
        """Return the extent that subtracting the variable's `whole` adds to a sum."""

    @abstractmethod
    def coded(self, codes: dict[Any, int]) -> Expression:
        """The code of its value, or 0."""

    @cached_property
    def literals(self) -> list[Literal]:
        if len(self.numbers) == 1:
            return [self.model.new_constant(1)]
        if len(self.numbers) == 2 and list(self.numbers) == [0, 1]:
            return [~self.number, self.number]
        literals = list(map(self._equals, interruptible(self.numbers)))
        self.model.add_exactly_one(literals)
        return literals

    def among(self, places: tuple[int, ...]) -> Literal:
        """Whether its value is at one of these places."""
        if len(places) == len(self.numbers):
            return self.model.new_constant(1)
        if len(places) == 1:
            return self.literals[places[0]]
        if places not in self._among:
            self._among[places] = self.model.new_bool_var("")
            self.model.add_exactly_one([~self._among[places], *map(self.literals.__getitem__, places)])
        return self._among[places]

    def amount(self, amounts: list[int], is_tight: bool = False) -> Expression:
        """The amount for its value. Those in step with its number need no literals.

        CP-SAT reckons that all the literals may be true at once. One variable for the amount `is_tight`.
        """
        if is_tight or not fits([self.extent(amounts)]):
            check_extents([tight_extent(amounts)])
            amount = self.model.new_int_var_from_domain(cp_model.Domain.from_values(amounts), "")
            for literal, value_amount in zip(self.literals, amounts):
                self.model.add(amount == value_amount).only_enforce_if(literal)
            return amount
        if (line := self._line(amounts)) is not None:
            return line[0] * self.number + line[1] if line[0] else line[1]
        if starts := self._few_segments(amounts):
            return weighted(_by_segment(self._segments(starts), amounts))
        return weighted([(literal, amount) for literal, amount in zip(self.literals, amounts) if amount])

    def _few_segments(self, amounts: list[int]) -> tuple[int, ...]:
        """Return where the segments start in which a wide variable's amounts go in even steps, if few."""
        if len(amounts) <= WIDE or max(map(abs, (*amounts, *self.numbers))) > _MOST_IN_SEGMENTS:
            return ()
        starts = segment_starts(self.numbers, [amounts])
        return tuple(starts) if _VALUES_PER_SEGMENT * len(starts) < len(amounts) else ()

    def _segments(self, starts: tuple[int, ...]) -> list[Segment]:
        """Return some segments, which take the place of a literal for each value."""
        if starts not in self._by_starts:
            model, segments = self.model, []
            for start, end in pairwise([*starts, len(self.numbers)]):
                is_chosen, along = model.new_bool_var(""), model.new_int_var(0, end - start - 1, "")
                model.add(along <= (end - start - 1) * is_chosen)
                segments.append(Segment(start, end, is_chosen, along))
            model.add_exactly_one(segment.is_chosen for segment in segments)
            model.add(self.number == weighted(_by_segment(segments, self.numbers)))
            self._by_starts[starts] = segments
        return self._by_starts[starts]

    def extent(self, amounts: list[int]) -> Extent:
        """Return the extent that CP-SAT reckons with for an `amount` that is not tight."""
        if (line := self._line(amounts)) is None:
            # The first of two literals is 1 less the second, so its amount counts on both sides.
            both = abs(amounts[0]) * (len(amounts) == 2)
            return Extent(
                sum(min(amount, 0) for amount in amounts) - both,
                sum(max(amount, 0) for amount in amounts) + both,
            )
        slope, offset = line
        least, most = tight_extent([slope * self.numbers[0], slope * self.numbers[-1]])
        return Extent(least + min(offset, 0), most + max(offset, 0))

    def _line(self, amounts: list[int]) -> tuple[int, int] | None:
        """The slope and the offset of amounts in step with its number."""
        first = self.numbers[0]
        last = self.numbers[-1]
        size = 2 * max(abs(amounts[0]), abs(amounts[-1]))
        slope = (amounts[-1] - amounts[0]) // (last - first or 1)
        offset = amounts[0] - slope * first
        in_step = all(amount == slope * number + offset for number, amount in zip(self.numbers, amounts))
        # With a larger offset, a small amount would be the difference of two huge terms.
        return (slope, offset) if in_step and abs(offset) <= size else None

    def _equals(self, number: int) -> Literal:
        literal = self.model.new_bool_var("")
        self.model.add(self.number == number).only_enforce_if(literal)
        self.model.add(self.number != number).only_enforce_if(~literal)
        return literal


class Ranked(Variable):
    """This variable is one of a `Problem`. Its number is the rank of its value, so the value may be anything.

    Most need only their literals. A number beside those slows the search, so it is made only if asked for.
    """

    reach = 1 << 40

    def __init__(self, model: cp_model.CpModel, values: list[Any]) -> None:
        super().__init__(model)
        self.values, self.numbers = values, range(len(values))

    @cached_property
    def number(self) -> Expression:
        number = self.model.new_int_var(0, len(self.values) - 1, "")
        for rank, literal in enumerate(vars(self).get("literals", ()) if len(self.values) > 2 else ()):
            self.model.add(number == rank).only_enforce_if(literal)
            self.model.add(number != rank).only_enforce_if(~literal)
        return number

    @property
    def rank(self) -> Expression:
        """Return the variable's number, in terms of what the model has already."""
        if "literals" in vars(self) and "number" not in vars(self):
            return weighted(list(zip(self.literals, self.numbers)))
        return self.number

    def hint(self, rank: int) -> None:
        """Have CP-SAT try a value first."""
        if len(self.values) > 1 and ("number" in vars(self) or "literals" not in vars(self)):
            self.model.add_hint(self.number, rank)
        for other, literal in enumerate(vars(self).get("literals", ()) if len(self.values) > 2 else ()):
            self.model.add_hint(literal, other == rank)

    def _equals(self, number: int) -> Literal:
        return super()._equals(number) if "number" in vars(self) else self.model.new_bool_var("")

    def whole(self, code: Callable[[Any], int]) -> Expression:
        return self.amount(*self._codes(code))

    def negated_extent(self, code: Callable[[Any], int]) -> Extent:
        codes, is_tight = self._codes(code)
        least, most = tight_extent(codes) if is_tight else self.extent(codes)
        return Extent(-most, -least)

    def _codes(self, code: Callable[[Any], int]) -> tuple[list[int], bool]:
        """The codes of its values, and whether they need a tight amount to leave a sum its room."""
        codes = [code(canonical(value, Kind.SYMBOL)) for value in batch_interruptible(self.values)]
        return codes, not fits([self.extent(codes)] * 64)

    def coded(self, codes: dict[Any, int]) -> Expression:
        return self.whole(lambda value: codes.get(by_decimal(value), 0))


class Given(Variable):
    """This variable is one of a user's own model. Its domain may be far too wide to list."""

    def __init__(self, model: cp_model.CpModel, number: Any, position: int) -> None:
        super().__init__(model)
        self.number, self.position = number, position
        variable = ~number if isinstance(number, cp_model.NotBooleanVariable) else number
        if isinstance(variable, cp_model.IntVar):
            if variable.model_proto is not model.proto:
                raise ValueError(f"variable {position} of the scope, {number}, belongs to another model")
            self.domain = variable.domain if variable is number else variable.domain.negation()
            self.domain = self.domain.addition_with(cp_model.Domain(*[int(variable is not number)] * 2))
        elif is_whole(number):
            check_extents([tight_extent([int(number)])])
            self.number = int(number)
            self.domain = cp_model.Domain(int(number), int(number))
        else:
            raise TypeError(
                f"variable {position} of the scope must be an IntVar or an int, not {number!r:.60}"
            )
        self.reach = 0 if self.domain.is_empty() else max(self.domain.max(), -self.domain.min())

    @cached_property
    def values(self) -> list[int]:  # type: ignore[override]
        if self.domain.size() > _MOST_VALUES:
            raise TooLargeError(f"variable {self.position} of the scope has over {_MOST_VALUES:,} values")
        ends = self.domain.flattened_intervals()
        return [number for low, high in zip(ends[::2], ends[1::2]) for number in range(low, high + 1)]

    @property
    def numbers(self) -> list[int]:  # type: ignore[override]
        return self.values

    def whole(self, code: Callable[[Any], int]) -> Expression:
        return self.number

    def negated_extent(self, code: Callable[[Any], int]) -> Extent:
        return tight_extent([0] if self.domain.is_empty() else [-self.domain.min(), -self.domain.max()])

    def coded(self, codes: dict[Any, int]) -> Expression:
        near = {
            int(value): code for value, code in codes.items() if is_whole(value) and abs(value) <= self.reach
        }
        return weighted(
            [(self._equals(value), code) for value, code in near.items() if self.domain.contains(value)]
        )


def weighted(terms: list[tuple[Literal, int]]) -> Expression:
    return cp_model.LinearExpr.weighted_sum([term[0] for term in terms], [term[1] for term in terms])


def is_whole(value: Any) -> bool:
    return is_number(value) and abs(value) != inf and bool(value == int(value))


def sum_of(
    terms: Sequence[tuple[Variable, list[int]]], beside: Sequence[Extent] = ()
) -> Callable[[], Expression]:
    """Return a function that makes the sum of some variables' amounts.

    Raise now if that sum cannot fit `beside` others.
    """
    is_tight = not fits([*beside, *(variable.extent(amounts) for variable, amounts in interruptible(terms))])
    if is_tight:
        check_extents([*beside, *(tight_extent(amounts) for _, amounts in terms)])
    return lambda: cp_model.LinearExpr.sum(
        [variable.amount(amounts, is_tight) for variable, amounts in interruptible(terms)]
    )


def tight_extent(amounts: Sequence[int]) -> Extent:
    return Extent(min(0, *amounts), max(0, *amounts))


def fits(extents: Sequence[Extent]) -> bool:
    return -sum(least for least, _ in extents) < LARGEST > sum(most for _, most in extents)


def check_extents(extents: Sequence[Extent]) -> None:
    if not fits(extents):
        raise OverflowError("its numbers can add up to 2 ** 62 or more, the limit of CP-SAT's 64 bits")
