"""Sets of ranks as Python ints, and their packing into arrays of 64-bit words."""

from __future__ import annotations

import re
import sys
from array import array
from collections.abc import Iterable, Sequence

from propagators.limits import briskly

# A relation is a set of the ways in which the next rank may compare with this one.
ABOVE, SAME, BELOW, ANY = 1, 2, 4, 7


def bits(mask: int) -> Sequence[int]:
    """The ranks in a mask, ascending."""
    count, stop = mask.bit_count(), mask.bit_length()
    if (mask >> stop - count).bit_count() == count:  # one run, as most are
        return range(stop - count, stop)
    return [one.start() for one in re.finditer("1", bin(mask)[::-1])]


def mask_of(ranks: list[int]) -> int:
    """The mask of ascending ranks, in time linear in its size."""
    if ranks[-1] - ranks[0] < len(ranks):
        return (1 << len(ranks)) - 1 << ranks[0]
    digits = bytearray(b"0") * (ranks[-1] + 1)
    for rank in ranks:
        digits[~rank] = ord("1")
    return int(digits, 2)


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
    packed = array("Q", b"".join([mask.to_bytes(8 * words, "little") for mask in briskly(masks)]))
    if sys.byteorder == "big":
        packed.byteswap()
    return packed or zeros(words)
