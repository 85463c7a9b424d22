"""Sets of ranks as Python ints, and their packing into arrays of 64-bit words."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable, Iterator

# A relation is a set of the ways in which the next rank may compare with this one.
ABOVE, SAME, BELOW, ANY = 1, 2, 4, 7


def bits(mask: int) -> Iterator[int]:
    digits = bin(mask)[:1:-1]
    rank = digits.find("1")
    while rank >= 0:
        yield rank
        rank = digits.find("1", rank + 1)


def spread(mask: int, relation: int, full: int) -> int:
    """The ranks in `full` that stand in `relation` to some rank of the non-empty `mask`."""
    if relation == ABOVE:
        return (mask ^ -mask) & full
    if relation == BELOW:
        return (1 << mask.bit_length() - 1) - 1
    return mask if relation == SAME else full


def words_for(size: int) -> int:
    return max(1, (size + 63) // 64)


def zeros(count: int, typecode: str = "Q") -> array[int]:
    return array(typecode, [0]) * max(count, 1)


def pack(masks: Iterable[int], words: int) -> array[int]:
    packed = array("Q", b"".join([mask.to_bytes(8 * words, "little") for mask in masks]))
    if sys.byteorder == "big":
        packed.byteswap()
    return packed or zeros(words)
