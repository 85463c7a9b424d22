"""Floats of 16 and 32 bits, from containers that hand them out as Python's.

A float counts as the decimal that it prints as, and widened, a narrow 20.1 prints as 20.100000381469727.
NumPy's own scalars know their width; those of pandas, polars and `array` get it back here.
"""

from __future__ import annotations

import re
import struct
from array import array
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, ClassVar, Self, TypeVar

_T = TypeVar("_T")


class NarrowFloat(float):
    """Equal to the widened number, but it prints with the fewest digits that its own width needs."""

    __slots__ = ()
    code: ClassVar[str]  # of `struct`

    def __new__(cls, number: Any) -> Self:
        return super().__new__(cls, _rounded(cls.code, number))

    def __repr__(self) -> str:
        return _shortest(self.code, float(self))


class Float32(NarrowFloat):
    __slots__ = ()
    code = "f"


class Float16(NarrowFloat):
    __slots__ = ()
    code = "e"


_WIDTHS = {Float32: re.compile(r"\bfloat32\b|^float\["), Float16: re.compile(r"\bfloat16\b|^halffloat\[")}


def narrow_type(container: Any) -> type[NarrowFloat] | None:
    """The type for the floats of a container, if it stores narrow ones."""
    if isinstance(container, (array, memoryview)):
        code = container.typecode if isinstance(container, array) else container.format
        return next((kind for kind in _WIDTHS if kind.code == code), None)
    if (dtype := getattr(container, "dtype", None)) is None:
        return None
    name = str(getattr(getattr(dtype, "categories", None), "dtype", dtype)).lower()
    return next((kind for kind, pattern in _WIDTHS.items() if pattern.search(name)), None)


def narrowed(items: Iterable[_T], container: Any) -> Iterable[_T]:
    """The items of a container, with its floats as narrow as it stores them."""
    if (kind := narrow_type(container)) is None:
        return items
    restored: list[Any] = [kind(item) if type(item) is float else item for item in items]
    return restored


def _rounded(code: str, number: float) -> float:
    try:
        return float(struct.unpack(code, struct.pack(code, number))[0])
    except OverflowError:
        return number * float("inf")


@lru_cache(1 << 12)
def _shortest(code: str, number: float) -> str:
    near = (float(f"{number:.{digits}g}") for digits in range(1, 10))
    return repr(next((candidate for candidate in near if _rounded(code, candidate) == number), number))
