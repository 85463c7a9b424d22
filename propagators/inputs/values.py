"""Single values: checking them, ordering them, and arithmetic that suits every kind of number."""

from __future__ import annotations

import decimal
import math
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from enum import IntEnum
from fractions import Fraction
from functools import cache, lru_cache, reduce
from random import Random
from typing import Any

from propagators.inputs.narrow import Float16, Float32, NarrowFloat
from propagators.support.identity import spelling

MAXINT = 1_000_000
MININT = -1_000_000

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

_UNROUNDED = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[])


class Kind(IntEnum):
    """A kind says what a constraint needs its values to be, from the least to the most demanding."""

    SYMBOL = 0  # looked up, and never compared with its neighbour
    LABEL = 1  # only compared for equality
    REAL = 2
    INTEGER = 3


_SYMBOL, _LABEL, _REAL, _INTEGER = Kind


def is_number(value: Any) -> bool:
    convert = _converter(value.__class__)
    return convert is not None and (number := convert(value)) == number


def is_finite(value: Any) -> bool:
    """Tell whether a value is a number, and no infinity."""
    if type(value) is float:
        return math.isfinite(value)
    return type(value) is int or (is_number(value) and not _is_infinite(value))


def canonical(value: Any, kind: Kind, variable: Any = None) -> Any:
    """Return a value as a label or a built-in number that cannot overflow. An error names its variable."""
    if type(value) is int:
        return value
    convert = None if kind is _SYMBOL else _converter(value.__class__)
    if convert is None and kind <= _LABEL:
        return _label(value, kind, variable)
    if convert is None:
        raise TypeError(f"variable {variable!r} has the value {value!r}, which is not a real number")
    number = convert(value)
    if number != number:
        raise ValueError(f"variable {variable!r} has the value {value!r}, which cannot be ordered")
    if kind is not _INTEGER:
        return number
    if _is_infinite(number) or number != int(number):
        raise ValueError(f"variable {variable!r} has the value {value!r}, but adding values needs integers")
    return int(number)


def _label(value: Any, kind: Kind, variable: Any) -> Any:
    try:
        hash(value)
    except TypeError:
        raise TypeError(f"variable {variable!r} has the value {value!r}, which is not hashable") from None
    with suppress(TypeError):  # pandas' NA has no truth value
        if kind is _SYMBOL or value == value:
            return value
    raise ValueError(f"variable {variable!r} has the value {value!r}, which is not equal to itself")


@cache
def _converter(number_type: Any) -> Callable[[Any], Any] | None:
    if _is_numpys(number_type, "timedelta64"):  # it is registered as an integer, whatever its unit
        return None
    # Unlike Python's bool, NumPy's is not registered as a number. Its name ended in _ before NumPy 2.
    if issubclass(number_type, numbers.Integral) or _is_numpys(number_type, "bool", "bool_"):
        return int
    if issubclass(number_type, NarrowFloat):
        return lambda number: float(repr(number))
    if _is_numpys(number_type, "float32", "float16"):
        narrow = Float32 if number_type.__name__ == "float32" else Float16
        return lambda number: float(repr(narrow(number)))
    if issubclass(number_type, float):
        return float
    if issubclass(number_type, Decimal):
        return lambda number: math.nan if number.is_nan() else number
    if issubclass(number_type, numbers.Rational):
        return Fraction
    return _from_other_float if issubclass(number_type, numbers.Real) else None


def arithmetic_of(number_type: type) -> type:
    """int, float, Fraction or Decimal: the type whose arithmetic the canonical values of a type have."""
    convert = _converter(number_type)
    return convert if isinstance(convert, type) else Decimal if issubclass(number_type, Decimal) else float


def _is_numpys(number_type: type, *names: str) -> bool:
    return number_type.__module__ == "numpy" and number_type.__name__ in names


def _from_other_float(number: Any) -> Any:
    near = float(number)
    return near if near != near or near == number else Fraction(*number.as_integer_ratio())


def _is_infinite(number: Any) -> bool:
    return number in (math.inf, -math.inf)


def as_ratio(number: Any, what: str | Callable[[int], str] = "a number", index: int = 0) -> tuple[int, int]:
    """A finite number in lowest terms; a float as the decimal that it prints as. `what` is for errors."""
    if type(number) is int:
        return number, 1
    if type(number) is float and math.isfinite(number):
        return _printed_ratio(number)
    convert = _converter(number.__class__)
    plain = None if convert is None else convert(number)
    if plain is None or plain != plain or _is_infinite(plain):
        subject = what if isinstance(what, str) else what(index)
        raise (TypeError if plain is None else ValueError)(
            f"{subject} must be a finite number, not {number!r:.60}"
        )
    ratio: tuple[int, int] = _printed_ratio(plain) if isinstance(plain, float) else plain.as_integer_ratio()
    return ratio


@lru_cache(1 << 12)
def _printed_ratio(number: float) -> tuple[int, int]:
    return Decimal(repr(number)).as_integer_ratio()


def exact(number: Any, what: str = "a number") -> int | Fraction:
    return number if type(number) is int else Fraction(*as_ratio(number, what))


def by_decimal(value: Any) -> Any:
    """Return a key that compares and hashes as the decimal that a number prints as, or else the value."""
    if type(value) is int or not is_number(value):
        return value
    if not is_finite(value):
        return float(value)
    above, below = as_ratio(value)
    return above if below == 1 else Fraction(above, below)


def same_decimals(number: Any, values: Mapping[Any, Any]) -> list[Any]:
    """Return those of some values that are a finite number by their decimals. Each value maps to itself."""
    key = by_decimal(number)
    forms = [key]
    with suppress(OverflowError):
        forms += [near := float(key), Float32(near), Float16(near)]
    found = (values[form] for form in dict.fromkeys(forms) if form in values)
    return [value for value in found if by_decimal(value) == key]


def in_arithmetic(whole: int, unit: int, kinds: set[type]) -> Any:
    """Return `whole / unit`, as the type that the `arithmetic_of` some numbers gives, or as a Fraction."""
    if kinds <= {int} and whole % unit == 0:
        return whole // unit
    if float in kinds and abs(whole) >> 1023 < unit:
        return whole / unit
    if kinds - {int} == {Decimal}:
        for digits in range(unit.bit_length() + 1):
            if whole * 10**digits % unit == 0:
                return _UNROUNDED.scaleb(whole * 10**digits // unit, -digits)
    return Fraction(whole, unit)


def are_equal(first: Any, other: Any) -> bool:
    try:
        return first is other or bool(first == other)
    except (TypeError, ValueError):  # pandas' NA and arrays have no truth value
        return False


def negate(number: Any) -> Any:
    return number.copy_negate() if isinstance(number, Decimal) else -number


def exact_difference(high: Any, low: Any) -> Any:
    """Return `high - low` with nothing rounded. Floats count as their decimals, and give a Decimal."""
    if type(high) is type(low) and type(high) in (int, Fraction):
        return high - low
    if _is_infinite(high) or _is_infinite(low):
        return 0 if high == low else math.inf if high > low else -math.inf
    if isinstance(high, Fraction) or isinstance(low, Fraction):
        return exact(high) - exact(low)
    return _UNROUNDED.subtract(_as_decimal(high), _as_decimal(low))


def difference(high: Any, low: Any) -> Any:
    """Return `high - low` in the type of those. For floats it is the nearest to their decimals' gap."""
    gap = exact_difference(high, low)
    if type(high) is not float and type(low) is not float:
        return gap
    are_floats = all(type(end) is float or (type(end) is int and abs(end) <= 1 << 53) for end in (high, low))
    # A huge float is equal to an int other than its decimal, for which a set of results would take it.
    return float(gap) if are_floats and -(1 << 53) <= gap <= 1 << 53 else by_decimal(gap)


def exact_sum(floats: Iterable[float]) -> Fraction:
    """Add up the decimals of some finite floats, several times as fast as `exact` would."""
    return Fraction(reduce(_UNROUNDED.add, map(Decimal, map(repr, floats)), Decimal(0)))


def _as_decimal(number: Any) -> Any:
    return _printed_decimal(number) if type(number) is float else number


@lru_cache(1 << 12)
def _printed_decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def in_order(values: Iterable[Any]) -> list[Any]:
    """Sorted; where that is impossible, numbers first and the others by type."""
    numeric: list[Any] = []
    others: dict[str, list[Any]] = {}
    for value in values:
        if type(value) is int or is_number(value):
            numeric.append(value)
        else:
            others.setdefault("str" if isinstance(value, str) else type(value).__name__, []).append(value)
    numeric.sort(key=lambda number: canonical(number, _REAL))
    for _, group in sorted(others.items()):
        group.sort(key=spelling)  # a fixed order for those that have none, or only a partial one
        try:
            numeric += sorted(group)
        except TypeError:
            numeric += group
    return numeric


def sorted_as(kind: Kind, values: Iterable[Any]) -> list[Any]:
    """Canonical values in the order of their ranks."""
    return in_order(values) if kind <= _LABEL else sorted(values)


def one_of(choice: Any, options: Iterable[str], what: str) -> str:
    """Return `choice` if it is an option, and otherwise raise a `ValueError` with the close matches."""
    options = list(options)
    if isinstance(choice, str) and choice in options:
        return choice
    close = get_close_matches(str(choice), options, n=4)
    if close:
        raise ValueError(f"unknown {what} {choice!r}; did you mean {' or '.join(map(repr, close))}?")
    hint = f"; choose from {', '.join(map(repr, options))}" if len(options) <= 25 else ""
    raise ValueError(f"unknown {what} {choice!r}{hint}")


def natural(number: Any, what: str) -> int:
    """Return `number` as an int, if it is a whole number and not negative."""
    if isinstance(number, bool) or not (isinstance(number, numbers.Integral) and is_number(number)):
        raise TypeError(f"{what} must be an integer, not {number!r}")
    if int(number) < 0:
        raise ValueError(f"{what} must not be negative, but is {number!r}")
    return int(number)


def flag(choice: Any, what: str) -> bool:
    """Return a choice that must be true or false. Its mere truth will not do, as "no" is true."""
    if not is_number(choice) or choice not in (0, 1):
        raise TypeError(f"{what} must be True or False, not {choice!r}")
    return bool(choice)


def check_seconds(time_limit: float | None) -> float | None:
    if time_limit is not None and not (is_number(time_limit) and time_limit >= 0):
        raise ValueError(f"time_limit must be a number of seconds, not {time_limit!r}")
    return None if time_limit is None else float(time_limit)


def seeded(seed: Any) -> Random:
    """Return a generator for a user's seed, which may be one of NumPy's integers."""
    return Random(operator.index(seed) if hasattr(seed, "__index__") else seed)
