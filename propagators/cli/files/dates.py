"""Dates and times, as python-dateutil reads them, and the place of each on one line."""

from __future__ import annotations

import re
import warnings
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from dateutil import parser

_MOST_PARTS = 100_000  # distinct days and times, each of which takes the library 50 microseconds
_DAY_AND_TIME = re.compile(r"([^:]*?)T?(\d\d?:.*|$)")
_YEARLESS = 1603, 1604  # the years, a common and a leap one, of dates that name none
_DAY = 86_400
_NAMES = parser.parserinfo()


def is_month(text: str) -> bool:
    """Tell whether a text is the name of a month, and no more."""
    return _NAMES.month(text.removesuffix(".")) is not None


def names_a_month(text: str) -> bool:
    return any(map(is_month, re.findall(r"[^\W\d]+", text)))


def is_date(text: str) -> bool:
    """Tell whether a text is a date or a time. One number is too little, though the library takes T1."""
    parts = len(re.findall(r"\d+", text)) + names_a_month(text)
    return parts > 1 and len(text) < 60 and _parsed(text) is not None


def timelines(cells: Sequence[str]) -> Iterator[list[float]]:
    """Give the cells as evenly scaled numbers, for each way of reading them that suits them all."""
    if cells[0].isdecimal():
        if not re.fullmatch(r"(19|20)\d{4}(\d\d)?", cells[0]):
            return
        cells = [f"{cell[:4]}-{cell[4:6]}-{cell[6:] or 1}" for cell in cells]
    days, times = _days_and_times(cells)
    seconds = {time: _seconds(time) for time in set(times)}
    if None in seconds.values():
        return
    clock = [seconds[time] or 0 for time in times]
    if not any(days):
        yield _unwrapped(clock, _DAY)
        return
    for read in _ways_to_read(set(days)):
        first = read[days[0]]
        if len(seconds) == 1 and _are_months(list(read.values())):
            line, period = [12.0 * read[day].year + read[day].month for day in days], 12
        else:
            line = [_DAY * read[day].toordinal() + time for day, time in zip(days, clock)]
            period = _DAY * (337 + monthrange(first.year, 2)[1])
        yield _unwrapped(line, period) if first.year in _YEARLESS else line


def _parsed(text: str, year: int = _YEARLESS[1], first: str = "month") -> datetime | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # of time zones that it does not know
            moment = parser.parse(
                text, default=datetime(year, 1, 1), dayfirst=first == "day", yearfirst=first == "year"
            )
        moment.utcoffset()  # raises if that is a day or more
    except (ValueError, ArithmeticError):
        return None
    return moment


def _days_and_times(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return each cell's day and its time of day. Apart, a long column has few of each."""
    days, times = [], []
    distinct: dict[str, str] = {}
    for parts in map(_DAY_AND_TIME.match, cells):
        if parts is None or len(distinct) > _MOST_PARTS:
            break
        day, time = parts.groups()
        days.append(distinct.setdefault(day, day))
        times.append(distinct.setdefault(time, time))
    return days, times


def _seconds(time: str) -> float | None:
    if (moment := _parsed(time or "0:00")) is None:
        return None
    offset = moment.utcoffset() or timedelta()
    return (
        3600 * moment.hour
        + 60 * moment.minute
        + moment.second
        + moment.microsecond / 1e6
        - offset.total_seconds()
    )


def _ways_to_read(days: set[str]) -> Iterator[dict[str, datetime]]:
    """Give the days with the year, the day or the month first, and if they name no year, in either kind."""
    begin_with_years = all(re.match(r"\d{4}", day) for day in days)
    for first in ["year"] if begin_with_years else ["year", "month", "day"]:
        for year in _YEARLESS:
            read = {}
            for day in days:
                if (moment := _parsed(day, year, first)) is None:
                    break
                read[day] = moment
            else:
                years = {moment.year for moment in read.values()}
                if year not in years or years == {year}:
                    yield read
                if year not in years:
                    break


def _are_months(days: list[datetime]) -> bool:
    """Tell whether all are on one day of their month, or on its last."""
    are_last = all(day.day == monthrange(day.year, day.month)[1] for day in days)
    return are_last or len({day.day for day in days}) == 1


def _unwrapped(line: list[float], period: int) -> list[float]:
    """Take each step the short way round a day or a year."""
    unwrapped = line[:1]
    for before, after in pairwise(line):
        unwrapped.append(unwrapped[-1] + (after - before + period / 2) % period - period / 2)
    return unwrapped
