"""Reading values and domains as they are typed on the command line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from propagators.automata.alphabets import QUOTED
from propagators.inputs.between import Between
from propagators.inputs.sequences import VALUE_BYTES, size_of

_NUMBER = re.compile(r"[-+]?(\d+\.\d*|\.\d+|\d+)([eE][-+]?\d{1,3})?")
_MISTYPED_RANGE = re.compile(r"-?\d+[-:]-?\d+")


def number(text: str) -> int | Decimal:
    """Read a number. Decimals stay as typed, so that 0.3 - 0.1 is 0.2."""
    text = _plain(text)
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if _NUMBER.fullmatch(text):
        return Decimal(text)
    hint = "; write a range as low..high" if _MISTYPED_RANGE.fullmatch(text) else ""
    raise ValueError(f"{text!r} is not a number{hint}")


def number_or_label(text: str) -> int | Decimal | str:
    return number(text) if _NUMBER.fullmatch(_plain(text)) else text


def values(text: str, memory_limit: int, takes_labels: bool = False) -> Sequence[Any]:
    """The values of a comma-separated list with ranges, in the order given."""
    parts = _parts(text, takes_labels)
    refuse_huge(sum(map(size_of, parts)), f"{text.strip()!r} has", memory_limit)
    return parts[0] if len(parts) == 1 else [value for part in parts for value in part]


def results(text: str, memory_limit: int) -> Sequence[Any] | Between:
    """The same, but a lone low..high stands for limits, of which either may be left out."""
    if ".." not in text or not (ends := re.fullmatch(r"([^\s,]*?)\s*\.\.\s*([^\s,]*)", text.strip(" {}[]"))):
        return values(text, memory_limit)
    low, high = (number(end) if end else None for end in ends.groups())
    if low is not None and high is not None and low > high:
        raise ValueError(f"{text.strip()!r} has its limits the wrong way round; write low..high")
    return Between(low, high)


def pairs(text: str) -> list[tuple[str, str]]:
    """Return the texts on both sides of each = sign, in a text such as "a=1, b,c=2..3"."""
    pair = rf"""((?:{QUOTED}|[^=;'"])+)=\s*([^,;=\s]+)[,;\s]*"""
    if re.sub(pair, "", text) or not text:
        raise ValueError(f"{text!r} is not of the form values=number, values=number")
    return re.findall(pair, text)


def lengths(text: str) -> tuple[int, int | None]:
    if not (ends := re.fullmatch(r"(\d+)|(\d*)\.\.(\d*)", text)):
        raise ValueError(f"{text!r} is not a length, or a range of them such as 2..5, 2.. or ..5")
    least, greatest = ends[1] or ends[2], ends[1] or ends[3]
    return int(least or 0), int(greatest) if greatest else None


def as_typed(value: Any) -> str:
    return _quoted_if_need_be(value) if type(value) is str else str(value)


@lru_cache(1 << 12)
def _quoted_if_need_be(label: str) -> str:
    if _is_numeric(label) or not re.fullmatch(r"""[^\s,;='"{}\[\]|]+""", label):
        return f'"{label}"' if "'" in label else f"'{label}'"
    return label


def _parts(text: str, takes_labels: bool) -> list[Sequence[Any]]:
    parts: list[Sequence[Any]] = []
    for item in re.findall(rf"{QUOTED}|(?:\s*\.\.\s*|[^,\s])+", text.strip(" {}[]")):
        if takes_labels and re.fullmatch(QUOTED, item):
            parts.append([item[1:-1]])
        elif takes_labels and item[0] in "'\"":
            raise ValueError(f"{item!r} has a quotation mark that is left open")
        elif ".." not in item:
            parts.append([item if takes_labels and not _is_numeric(item) else number(item)])
        else:
            ends = re.fullmatch(r"([-+]?\d+)\s*\.\.\s*([-+]?\d+)", _plain(item))
            if ends is None or int(ends[1]) > int(ends[2]):
                raise ValueError(f"{item!r} is not a range of whole numbers, from low..high")
            parts.append(range(int(ends[1]), int(ends[2]) + 1))
    if not parts and text.strip() not in ("{}", "[]"):
        raise ValueError(f"{text!r} has no values; write an empty list as {{}}")
    return parts


def _is_numeric(item: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(item)) or _MISTYPED_RANGE.fullmatch(item)) or ".." in item


def _plain(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")


def refuse_huge(count: int, subject: str, memory_limit: int) -> None:
    if count * VALUE_BYTES > memory_limit:
        raise ValueError(
            f"{subject} {count:,} values, too many for the memory limit of {memory_limit >> 20} MiB"
        )
