"""Machine words, interpreted. Compiled modules take these four functions from words.pxd instead.

There `as_words` and `as_ints` give raw pointers, so the array must be kept, and never be empty.
"""

from __future__ import annotations

from array import array


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


def highest_bit(word: int) -> int:
    return word.bit_length() - 1


def as_words(buffer: array[int]) -> array[int]:
    return buffer


def as_ints(buffer: array[int]) -> array[int]:
    return buffer
