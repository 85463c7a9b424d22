"""Reading what one cell holds: a gap, a number in either style of decimal mark, a date, or other text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from propagators.cli.files.dates import is_date, names_a_month
from propagators.cli.files.summaries import may_be_summary

MARKS = ".", ","

_GAPS = {"", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"}
# Among numbers these are gaps too, but in a column of labels a dash is often a day off.
_GAP_MARKS = re.compile(
    r"[-—―]+|\.+|…|\*+|\?+|:|\\n|n\.?\ ?[ad]\.?|n/d|k\.\ ?a\.|nat|nil"
    r"|\#(nv|n/d|n/b|i/t|yok|н/д|saknas!|puuttuu!|není_k_dispozici)",  # #N/A in other languages
    re.IGNORECASE,
)
_LIKE_A_FORMULA = re.compile("[-=+@\t\r\uff0d\uff1d\uff0b\uff20]")  # the last four are their wide forms
_ONES = bytes.maketrans(b"23456789", b"11111111")
_INVISIBLE = "\x1a\ufeff\u200b\u200e\u200f"
_PLAIN = str.maketrans(
    "\u2212\u2013\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019",  # minus signs, wide marks, thin spaces, a quote
    "---.,   '",
    _INVISIBLE,
)
_NUMBERS = {
    mark: re.compile(
        rf"""(?P<sign>[-+]?) (?P<before>[$€£¥]?) \ ? (?P<late_sign>-?)
        (?P<digits> (?: [1-9]\d{{0,2}} (?:[{other}\ ']\d{{3}})+ | \d+ ) (?:[{mark}]\d+|\.)? | [{mark}]\d+ )
        (?P<exponent> [eE][-+]?\d{{1,3}} | )
        (?: \ ? (?P<after> (?:(?![\d_eE]$)[^\W\d]|[°%‰$€£¥℃℉]) [^\d\s,;]{{0,5}} ) )?""",
        re.VERBOSE,
    )
    for mark, other in (MARKS, MARKS[::-1])
}


class Content(Enum):
    GAP = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


class Reading(NamedTuple):
    number: Decimal
    unit: str


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() and cell.isprintable() else cell.translate(_PLAIN)).strip()


def folded(name: str) -> str:
    """Return a name in one letter case, and with its accents stored in one way."""
    return unicodedata.normalize("NFKC", trimmed(name)).casefold()


def all_trimmed(cells: Collection[str]) -> list[str]:
    text = "".join(cells)
    return list(map(str.strip if text.isascii() and text.isprintable() else trimmed, cells))


def patterns_of(cells: list[str]) -> list[str]:
    """A few cells that between them have the `content` of all these, none of which has several lines."""
    text = "\n".join(cells).encode().translate(_ONES)
    return [pattern.decode() for pattern in set(text.split(b"\n"))]


def is_gap(cell: str) -> bool:
    return trimmed(cell).lower() in _GAPS


def is_gap_mark(cell: str) -> bool:
    return bool(_GAP_MARKS.fullmatch(trimmed(cell)))


def as_written(cell: str) -> str:
    """Return a cell without the invisible characters at either end."""
    return cell.strip().strip(_INVISIBLE).strip()


def content(cell: str) -> Content:
    """Return what a cell holds where numbers are expected.

    That depends only on where its digits are, and which are 0.
    """
    return _content(cell.encode(errors="surrogatepass").translate(_ONES))


@lru_cache(1 << 14)
def _content(pattern: bytes) -> Content:
    cell = pattern.decode()
    if is_gap(cell) or is_gap_mark(cell):
        return Content.GAP
    may_be_date = not may_be_summary(cell) and (names_a_month(cell) or not may_be_number(cell))
    if may_be_date and is_date(trimmed(cell)):
        return Content.DATE
    return Content.NUMBER if may_be_number(cell) else Content.TEXT


@lru_cache(1 << 14)
def may_be_number(cell: str) -> bool:
    """Tell whether it is a number with either decimal mark. 1 May is, with a unit."""
    return any(reading(cell, mark) for mark in MARKS)


def reading(cell: str, mark: str) -> Reading | None:
    """Read a cell as a number with this decimal `mark`.

    The other mark, spaces or apostrophes may stand between thousands. Accountants write -5 as (5) or 5-.
    """
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", trimmed(cell))
    if not (parts := _NUMBERS[mark].fullmatch(text)):
        return None
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
    if parts["sign"] and parts["late_sign"]:
        return None
    number = Decimal(parts["sign"] + parts["late_sign"] + digits + parts["exponent"])
    return Reading(Decimal(as_number(number)), parts["before"] + (parts["after"] or ""))


def as_number(number: int | Decimal) -> str:
    """The same however it was written."""
    text = f"{Decimal(number):zf}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def as_cell(label: str) -> str:
    """A spreadsheet computes what begins like a formula, quoted or not, unless an apostrophe comes first."""
    text = f"'{label}" if _LIKE_A_FORMULA.match(label) else label
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;\t\r\n"]', text) else text


def unguarded(label: str) -> str:
    """Return a label without the apostrophe that `as_cell` has put before it."""
    return label[1:] if label[:1] == "'" and _LIKE_A_FORMULA.match(label, 1) else label
