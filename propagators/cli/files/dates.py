"""Knowing a date or a time as people write it, and placing those of a column on one line."""

from __future__ import annotations

import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import pairwise
from operator import add, itemgetter

# In English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish, Turkish and
# Russian, without accents. Any beginning of three letters or more counts.
_MONTHS = [
    "january januari janner janvier enero gennaio janeiro tammikuuta stycznia styczen ocak января январь",
    "february februari fevrier febrero febbraio fevereiro helmikuuta lutego luty subat февраля февраль",
    "march marz maerz mrz mars marts marzo marco maart mrt maaliskuuta marca marzec mart марта",
    "april avril abril aprile huhtikuuta kwietnia kwiecien nisan апреля апрель",
    "may mai mayo maggio maio mei maja toukokuuta mayıs мая маи",  # noqa: RUF001
    "june juni juin junio giugno junho kesakuuta czerwca czerwiec haziran июня июнь",
    "july juli juillet julio luglio julho heinakuuta lipca lipiec temmuz июля июль",
    "augusti augustus aout agosto elokuuta sierpnia sierpien agustos августа",
    "september septembre septiembre settembre setembro syyskuuta wrzesnia wrzesien eylul сентября сентябрь",
    "october oktober octobre octubre ottobre outubro lokakuuta pazdziernika ekim октября октябрь",
    "november novembre noviembre novembro marraskuuta listopada kasım ноября ноябрь",  # noqa: RUF001
    "december dezember decembre diciembre dicembre dezembro desember joulukuuta grudnia grudzien aralık "  # noqa: RUF001
    "декабря декабрь",
]
# The earlier month wins a shared beginning, so "mar" is March.
_BEGINNINGS = {
    name[:end]: month
    for month in range(12, 0, -1)
    for name in _MONTHS[month - 1].split()
    for end in range(3, len(name) + 1)
}
_WORD = re.compile(r"[^\W\d_]+")
_IN_DIGITS = re.compile(
    r"""(?:[^\W\d_]{2,10}\.?,?\ (?=\d+[-/.]\d+[-/.]))?  # a weekday
    (?:\d+[-/:]\d | \d\d?\.\ ?\d\d?\.\ ?(?:\d\d|\d{4})\b(?![.,]) | \d\d?\.\d\d?\.$
    | \d{4}\.\d\d?\.\d\d?\b(?!,) | \d{4}\ ?[年년] | \d{4}[-\ ]?[QMW]\d | Q[1-4][-\ /]?\d{4})""",
    re.VERBOSE,
)
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap])?\.?m?\.? ?(?:([-+]\d\d):?(\d\d)?)?", re.IGNORECASE
)
_ORDERS = "ymd", "dmy", "mdy"
_DAY = 86_400

Day = tuple[int | None, int, int | None]
"""A year, a month and a day of the month, as far as they are given."""


def is_date(text: str) -> bool:
    if _IN_DIGITS.match(text):
        return True
    words = _WORD.findall(text) if len(text) < 60 else []
    # It may also have a weekday, and such words as "de", "th" and "pm".
    is_terse = sum(len(word) > 3 for word in words) <= 2 and re.match(r"(\S+ ){0,2}\S*\d", text) is not None
    return is_terse and any(map(_month_named, words))


def is_month(text: str) -> bool:
    """Whether it is the name of a month, and no more."""
    return _month_named(text.removesuffix(".")) is not None


def timelines(cells: Sequence[str]) -> Iterator[list[float]]:
    """The cells as evenly scaled numbers, for each way of reading them that suits them all."""
    if cells[0].isdecimal() and not any(_day(cells[0], order) for order in _ORDERS):
        return
    days, times = _days_and_times(cells)
    seconds = {time: _seconds(time) for time in set(times)}
    if None in seconds.values():
        return
    clock = list(map({time: own or 0 for time, own in seconds.items()}.__getitem__, times))
    if not any(days):
        yield _unwrapped(clock, _DAY)
        return
    distinct = set(days)
    for order in _ORDERS:
        read = _all_days(distinct, order)
        if len({tuple(part is None for part in day) for day in read.values()}) != 1:
            continue
        if len(seconds) == 1 and _are_months(list(read.values())):
            months = {text: 12 * (year or 0) + month for text, (year, month, _) in read.items()}
            line, period = [float(months[day]) for day in days], 12
        else:
            is_leap = (None, 2, 29) in read.values()
            starts = {text: _midnight(day, is_leap) for text, day in read.items()}
            line = list(map(add, map(starts.__getitem__, days), clock))
            period = _DAY * (365 + is_leap)
        has_years = read[days[0]][0] is not None
        yield line if has_years else _unwrapped(line, period)


def _all_days(texts: set[str], order: str) -> dict[str, Day]:
    """Empty if one of them is no day in this order."""
    days = {}
    for text in texts:
        if (day := _day(text, order)) is None:
            return {}
        days[text] = day
    return days


def _midnight(day: Day, is_leap: bool) -> int:
    """In seconds. `is_leap` says which kind of year it is, where that is not given."""
    year, month, number = day
    return _DAY * date(year or (2000 if is_leap else 2001), month, number or 1).toordinal()


def _days_and_times(cells: Sequence[str]) -> tuple[list[str], list[str]]:
    """Each cell's day and its time of day. Apart, a long column has few of each."""
    if (cut := cells[0].find(":") - 2) > 0:  # mostly all are cut at one place
        days, times = list(map(itemgetter(slice(cut)), cells)), list(map(itemgetter(slice(cut, None)), cells))
        if all(time[:2].isdigit() and time[2:3] == ":" for time in set(times)) and ":" not in "".join(days):
            return days, times
    heads = [cell[: cell.find(":") + 1 or None] for cell in cells]  # up to the hour
    day_of = {
        head: head[: -3 if head[-3:-1].isdigit() else -2] if ":" in head else head for head in set(heads)
    }
    days = list(map(day_of.__getitem__, heads))
    return days, list(map(str.removeprefix, cells, days))


def _seconds(time: str) -> float | None:
    if not (parts := _TIME.match(time)):
        return None if time else 0
    hours, minutes, seconds, half, ahead, ahead_minutes = parts.groups()
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    offset = 3600 * int(ahead) + 60 * int(ahead[0] + (ahead_minutes or "0")) if ahead else 0
    return 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", ".")) - offset


def _day(text: str, order: str) -> Day | None:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, compact.groups()))
    numbers = re.findall(r"\d+", text)
    years = [int(number) for number in numbers if len(number) == 4]
    fields = {"y": years[0]} if years else {}
    months = list(filter(None, map(_month_named, _WORD.findall(text))))
    if months:
        fields["m"] = months[-1]  # a weekday comes first, and may be spelt like a month
    if months and not numbers:
        return None, fields["m"], None
    if quarter := re.search(r"Q([1-4])", text):
        fields["m"], numbers = 3 * int(quarter[1]), []
    if "W" in _WORD.findall(text) and len(numbers) == 2 and "y" in fields:
        return _monday(fields["y"], int(numbers[1]))
    short = [int(number) for number in numbers if len(number) < 3]
    if numbers and len(numbers[0]) == 4 and order != "ymd":
        return None
    names = [name for name in order if name not in fields]
    if len(short) < len(names):  # "May 31" may lack either
        lacks_day = "y" in fields or (order == "ymd" and bool(months))
        names = [name for name in names if name != ("d" if lacks_day else "y")]
    if len(names) != len(short):
        return None
    fields |= {name: 2000 + number if name == "y" else number for name, number in zip(names, short)}
    year = fields.get("y")
    month = fields.get("m", 0)
    day = fields.get("d")
    is_real = (
        year != 0 and 1 <= month <= 12 and (day is None or 1 <= day <= monthrange(year or 2000, month)[1])
    )
    return (year, month, day) if is_real else None


def _monday(year: int, week: int) -> Day | None:
    try:
        monday = date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return monday.year, monday.month, monday.day


def _are_months(days: list[Day]) -> bool:
    """Whether all are on one day of their month, or on its last."""
    are_last = all(day == monthrange(year or 2001, month)[1] for year, month, day in days)
    return are_last or len({day for _, _, day in days}) == 1


def _unwrapped(line: list[float], period: int) -> list[float]:
    """Each step taken the short way round a day or a year."""
    unwrapped = line[:1]
    for before, after in pairwise(line):
        unwrapped.append(unwrapped[-1] + (after - before + period / 2) % period - period / 2)
    return unwrapped


@lru_cache(1 << 10)
def _month_named(word: str) -> int | None:
    letters = unicodedata.normalize("NFD", word.casefold())
    return _BEGINNINGS.get("".join(letter for letter in letters if not unicodedata.combining(letter)))
