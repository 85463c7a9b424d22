"""The variables of a `CpModel`, with the values that they stand for and a literal for each."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from propagators.inputs.values import Kind, canonical, is_number
from propagators.support.limits import TooLargeError, breathing, briskly

Literal: TypeAlias = Any
Expression: TypeAlias = Any

LARGEST = 1 << 61
"""No side of an equation may reach it, so that CP-SAT can take their difference in 64 bits."""

_MOST_VALUES = 1_000_000


class Variable(ABC):
    """Its `number` in the model is one of `numbers`, and stands for the value at the same place."""

    number: Expression
    numbers: Sequence[int]
    values: Sequence[Any]
    reach: int  # `whole` gives its own whole values up to this size

    def __init__(self, model: cp_model.CpModel) -> None:
        self.model = model
        self._among: dict[tuple[int, ...], Literal] = {}

    @abstractmethod
    def whole(self, code: Callable[[Any], int]) -> Expression:
        """The code of its value. Whole numbers within `reach` must be their own codes."""

    @abstractmethod
    def coded(self, codes: dict[Any, int]) -> Expression:
        """The code of its value, or 0."""

    @cached_property
    def literals(self) -> list[Literal]:
        if len(self.numbers) == 1:
            return [self.model.new_constant(1)]
        if len(self.numbers) == 2 and list(self.numbers) == [0, 1]:
            return [~self.number, self.number]
        literals = list(map(self._equals, breathing(self.numbers)))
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

    def amount(self, amounts: list[int]) -> Expression:
        """The amount for its value. Those in step with its number need no literals."""
        first, last, size = self.numbers[0], self.numbers[-1], 2 * max(abs(amounts[0]), abs(amounts[-1]))
        slope = (amounts[-1] - amounts[0]) // (last - first or 1)
        offset = amounts[0] - slope * first
        in_step = all(amount == slope * number + offset for number, amount in zip(self.numbers, amounts))
        if in_step and abs(offset) <= size:  # or a small amount would be the difference of two huge terms
            check_size(size)
            return slope * self.number + offset
        check_size(sum(map(abs, amounts)))
        return weighted([(literal, amount) for literal, amount in zip(self.literals, amounts) if amount])

    def _equals(self, number: int) -> Literal:
        literal = self.model.new_bool_var("")
        self.model.add(self.number == number).only_enforce_if(literal)
        self.model.add(self.number != number).only_enforce_if(~literal)
        return literal


class Ranked(Variable):
    """One of a `Problem`. Its number is the rank of its value, so that may be anything."""

    reach = 1 << 40

    def __init__(self, model: cp_model.CpModel, values: list[Any]) -> None:
        super().__init__(model)
        self.values, self.numbers = values, range(len(values))
        self.number = model.new_int_var(0, len(values) - 1, "")

    def whole(self, code: Callable[[Any], int]) -> Expression:
        return self.amount([code(canonical(value, Kind.SYMBOL)) for value in briskly(self.values)])

    def coded(self, codes: dict[Any, int]) -> Expression:
        return self.whole(lambda value: codes.get(value, 0))


class Given(Variable):
    """One of a user's own model. Its domain may be far too wide to list."""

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
            check_size(abs(int(number)))
            self.number, self.domain = int(number), cp_model.Domain(int(number), int(number))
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

    def coded(self, codes: dict[Any, int]) -> Expression:
        near = {
            int(value): code for value, code in codes.items() if is_whole(value) and abs(value) <= self.reach
        }
        return weighted(
            [(self._equals(one), code) for one, code in near.items() if self.domain.contains(one)]
        )


def weighted(terms: list[tuple[Literal, int]]) -> Expression:
    return cp_model.LinearExpr.weighted_sum([term[0] for term in terms], [term[1] for term in terms])


def is_whole(value: Any) -> bool:
    return is_number(value) and abs(value) != inf and bool(value == int(value))


def check_size(size: int) -> None:
    if size >= LARGEST:
        raise OverflowError("its numbers can add up to more than CP-SAT's 64 bits hold")
