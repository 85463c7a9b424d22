"""How values and domains are typed on the command line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from propagators.sequences import VALUE_BYTES, size_of


def number(text: str) -> int | Decimal:
    """Decimals stay as typed, so that 0.3 - 0.1 is 0.2."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+|\d+)([eE][-+]?\d{1,3})?", text):
        return Decimal(text)
    hint = "; write a range as low..high" if re.fullmatch(r"-?\d+[-:]-?\d+", text) else ""
    raise ValueError(f"{text!r} is not a number{hint}")


def numbers(text: str, memory_limit: int) -> Sequence[Any]:
    """The numbers of a comma-separated list with ranges, in the order given."""
    parts: list[Sequence[Any]] = []
    for item in re.findall(r"[^,\s]+", re.sub(r"\s*\.\.\s*", "..", text.strip(" {}[]"))):
        if ".." not in item:
            parts.append([number(item)])
            continue
        ends = re.fullmatch(r"([-+]?\d+)\.\.([-+]?\d+)", item.replace("\N{MINUS SIGN}", "-"))
        if ends is None or int(ends[1]) > int(ends[2]):
            raise ValueError(f"{item!r} is not a range of whole numbers, from low..high")
        parts.append(range(int(ends[1]), int(ends[2]) + 1))
    if not parts and text.strip() not in ("{}", "[]"):
        raise ValueError(f"{text!r} has no numbers; write an empty domain as {{}}")
    refuse_huge(sum(map(size_of, parts)), f"{text.strip()!r} has", memory_limit)
    return parts[0] if len(parts) == 1 else [value for part in parts for value in part]


def refuse_huge(count: int, subject: str, memory_limit: int) -> None:
    if count * VALUE_BYTES > memory_limit:
        raise ValueError(
            f"{subject} {count:,} values, too many for the memory limit of {memory_limit >> 20} MiB"
        )
