"""What one cell holds: a gap, a number in either style of decimal mark, a date, or other text."""

from __future__ import annotations

import re
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

MARKS = ".", ","

_GAPS = {"", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "null", "none"}
_INVISIBLE = "\0\x1a\ufeff\u200b\u200e\u200f"
_PLAIN = str.maketrans(
    "\u2212\u2013\uff0d\uff0e\uff0c\xa0\u202f\u2009\u2019",  # minus signs, wide marks, thin spaces, a quote
    "---.,   '",
    _INVISIBLE,
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-/:]\d|\d\d?\.\d\d?\.(\d\d|\d{{4}})\b(?![.,])|\d\d?\.?[ -]{_MONTH}|{_MONTH}[ -]\d", re.IGNORECASE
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


def is_gap(cell: str) -> bool:
    return trimmed(cell).lower() in _GAPS


@lru_cache(1 << 14)
def content(cell: str) -> Content:
    if is_gap(cell):
        return Content.GAP
    if _DATE.match(trimmed(cell)):
        return Content.DATE
    return Content.NUMBER if any(reading(cell, mark) for mark in MARKS) else Content.TEXT


def reading(cell: str, mark: str) -> Reading | None:
    """With the other mark, spaces or apostrophes between thousands. Accountants write -5 as (5) or 5-."""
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


def as_cell(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;\t\n"]', text) else text
