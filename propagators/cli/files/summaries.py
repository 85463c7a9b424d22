"""The words that spreadsheets and people put beside a sum or a summary of the readings."""

from __future__ import annotations

import re
from functools import lru_cache

_TOTALS = (
    "(sub|grand|zwischen|gesamt)?(total|totals|totale|totaal|totalt|sum|sums|summe|summa|somme|somma|suma|soma)"
    "|mean|average|avg|gesamt|insgesamt|mittel(wert)?|durchschnitt|moyenne|promedio|gemiddelde?|razem"
    "|yhteensä|toplam|итого|всего|среднее|合計|合计|总计|平均|합계|σ|∑"  # noqa: RUF001
)
# These are also names, or labels.
_STATISTICS = (
    r"m[aá]x(imum|imo)?|m[ií]n(imum|imo)?|median[ae]?|m[eé]dia|mode|count|anzahl|range|all|overall|annual|ytd"
    r"|std|sd|st\.?\s?dev|standard\ deviation|variance|highest|lowest|ø"
)
_TOTAL = re.compile(rf"(grand\ )?({_TOTALS})\.?:?\s*([(\[].*[)\]])?:?", re.IGNORECASE)
_SUMMARY = re.compile(rf"(?<![^\W\d_])({_TOTALS}|{_STATISTICS})(?![^\W\d_])", re.IGNORECASE)


@lru_cache(1 << 10)
def is_total(text: str) -> bool:
    """Whether it can only be the name of a summary, perhaps with a unit."""
    return bool(_TOTAL.fullmatch(text))


def may_be_summary(text: str) -> bool:
    """Whether it has such a word anywhere, as "Max" and "Total for 2031" do."""
    return bool(_SUMMARY.search(text))
