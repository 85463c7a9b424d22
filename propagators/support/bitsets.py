# cython: language_level=3
"""Sets of ranks as Python ints, and their packing into arrays of 64-bit words."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable

from propagators.support.native import ABOVE, BELOW, SAME, Index, Word, as_words, lowest_bit


def bit(rank: int) -> int:
    """Return `1 << rank`, which compiled code would shift in a machine word if the rank were a C integer."""
    return 1 << rank


def all_below(rank: int) -> int:
    return bit(rank) - 1


def bits(mask: int) -> list[int]:
    """The ranks in a mask, ascending."""
    index: Index
    words: Index = words_for(mask.bit_length())
    packed = pack([mask], words) if words > 1 else None
    ranks = []
    for index in range(words):
        word: Word = mask if packed is None else as_words(packed)[index]
        while word:
            ranks.append(64 * index + lowest_bit(word))
            word &= word - 1
    return ranks


def mask_of(ranks: list[int]) -> int:
    """The mask of ascending ranks, in time linear in its size."""
    if ranks[-1] - ranks[0] < len(ranks):
        return bit(ranks[-1] + 1) - bit(ranks[0])
    digits = bytearray(b"0") * (ranks[-1] + 1)
    for rank in ranks:
        digits[~rank] = ord("1")
    return int(digits, 2)


def spread(mask: int, relation: Index, full: int) -> int:
    """The ranks in `full` that stand in `relation` to some rank of the non-empty `mask`."""
    if relation == ABOVE:
        return (mask ^ -mask) & full
    if relation == BELOW:
        return all_below(mask.bit_length() - 1)
    return mask if relation == SAME else full


def words_for(size: int) -> int:
    return max(1, (size + 63) // 64)


def zeros(count: int, typecode: str = "Q") -> array[int]:
    return array(typecode, [0]) * max(count, 1)


def pack(masks: Iterable[int], words: int) -> array[int]:
    if words == 1:
        return array("Q", masks)
    packed = array("Q", b"".join([mask.to_bytes(8 * words, "little") for mask in masks]))
    if sys.byteorder == "big":
        packed.byteswap()
    return packed


def unpack(packed: array[int]) -> int:
    return sum(word * bit(64 * index) for index, word in enumerate(packed))
