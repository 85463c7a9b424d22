"""Machine words, interpreted. Compiled modules take these functions from native.pxd instead.

There `as_words` and its kin give raw pointers, so the array must be kept, and never grow.
"""

from __future__ import annotations

from array import array
from math import exp as exp
from math import inf
from math import log as log
from typing import Any, TypeAlias, cast

Flag = bool
Index = int
Int = int  # signed, of 64 bits
Word = int  # 64 bits of a set
Real = float
Ints: TypeAlias = "array[int]"
Halves: TypeAlias = "array[int]"  # signed, of 32 bits
Words: TypeAlias = "array[int]"
Reals: TypeAlias = "array[float]"
Bytes: TypeAlias = Any  # a memoryview
Cells: TypeAlias = Any  # `Reals` or a list: a function that takes these is compiled once for each

INFINITY = inf
FAR = 1 << 61
"""Beyond every integer that is kept in a machine word; two of them still add up in one."""

# A relation is a set of the ways in which the next rank may compare with this one.
ABOVE = 1
SAME = 2
BELOW = 4
ANY = 7

# A loss is what a cost makes of a difference.
PLAIN, ABSOLUTE, SQUARED, CHANGED = range(4)

# The places of an edge's fields in the solver's arrays, and how many it has. As the step of a `range`,
# FIELDS would make Cython loop over Python's objects.
SOURCE, TARGET, LABEL, SHIFT, FIELDS = range(5)


def soft_min(first: float, other: float, softness: float) -> float:
    """The lesser, and a little less where they are within `softness` of each other."""
    least = min(first, other)
    overlap = least + softness - max(first, other)
    return least - overlap * overlap / (4 * softness) if overlap > 0 else least


def inverse(relation: int) -> int:
    return BELOW if relation == ABOVE else ABOVE if relation == BELOW else relation


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


def highest_bit(word: int) -> int:
    return word.bit_length() - 1


def count_bits(word: int) -> int:
    return word.bit_count()


def small_int(value: object) -> int:
    """The value if it is an int between `-FAR` and `FAR`, and else `FAR`."""
    return value if type(value) is int and abs(value) < FAR else FAR


def as_words(buffer: array[int]) -> array[int]:
    return buffer


def as_ints(buffer: array[int]) -> array[int]:
    return buffer


def as_reals(buffer: array[float]) -> array[float]:
    return buffer


def as_halves(buffer: array[int]) -> array[int]:
    return buffer


def held_ints(holder: list[Any], buffer: array[int]) -> array[int]:
    """Return `as_ints` of an array that then lives as long as the `holder`."""
    holder.append(buffer)
    return buffer


held_words = held_halves = held_ints


def held_reals(holder: list[Any], buffer: array[float]) -> array[float]:
    holder.append(buffer)
    return buffer


def blank_like(buffer: array[float], count: int) -> array[float]:
    """Compiled, it holds whatever the memory did."""
    return array("d", [0]) * count


def onward(buffer: array[float], start: int) -> array[float]:
    """The same memory, from an index on."""
    return cast("array[float]", memoryview(buffer)[start:])


def ints_from(buffer: array[int], start: int) -> array[int]:
    return cast("array[int]", memoryview(buffer)[start:])


def as_bytes(view: memoryview) -> Bytes:
    return view


def bytes_from(buffer: Bytes, start: int) -> Bytes:
    return buffer[start:]


def sort_pairs(buffer: array[int], count: int) -> None:
    """Sort so many pairs of neighbouring items, from the start of the buffer. No item is negative."""
    pairs = sorted(zip(buffer[0 : 2 * count : 2], buffer[1 : 2 * count : 2]))
    buffer[: 2 * count] = array("i", [item for pair in pairs for item in pair])


def as_objects(items: list[Any]) -> list[Any]:
    return items


def any_word(buffer: array[int], start: int, count: int) -> bool:
    return any(buffer[start : start + count])


def clear_words(buffer: array[int], start: int, count: int) -> None:
    buffer[start : start + count] = array("Q", [0]) * count


def copy_words(source: array[int], start: int, target: array[int], offset: int, count: int) -> None:
    target[offset : offset + count] = source[start : start + count]


def copy_reals(source: array[float], target: array[float], count: int) -> None:
    memoryview(target)[:count] = memoryview(source)[:count]


def push(buffer: array[int], number: int) -> None:
    buffer.append(number)
