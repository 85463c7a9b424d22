"""The value that each label of a column stands for, and the way back to the label as it was written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal

from propagators.automata.alphabets import QUOTED
from propagators.cli.files.cells import as_number, trimmed, unguarded
from propagators.cli.notation import number_or_label

Value = int | Decimal | str


class Spellings:
    """Labels that are written differently stay different, as 07 and 7 do.

    An option reads both as the number 7, so one of them stands for that: the one that the option has.
    """

    def __init__(self, labels: Iterable[str], options: Iterable[str], expression: str) -> None:
        """`options` has the text of each option that names values, but for the `expression`."""
        words = [word for text in options for word in re.findall(rf"{QUOTED}|[^\s,;=]+", text)]
        bare = [word for word in words if word[0] not in "'\""]
        # What an option has in quotes, or an expression in any way, is matched as text.
        texts = {word[1:-1] for word in words if word[0] in "'\""}
        texts |= {word.strip("'\"") for word in re.findall(rf"{QUOTED}|[^\s()|*+?{{}}\[\]^]+", expression)}
        texts |= {word for word in bare if isinstance(number_or_label(word), str)}
        alike: dict[Value, list[str]] = {}
        for label in labels:
            alike.setdefault(_plain(label), []).append(label)
        self.values: dict[str, Value] = {}
        self.written: dict[Value, str] = {_plain(word): word for word in bare if word not in texts}
        for value, synonyms in alike.items():
            usual = value if isinstance(value, str) else as_number(value)
            free = [label for label in synonyms if label not in texts]
            owner = next(
                (candidate for candidate in (self.written.get(value), usual, *free) if candidate in synonyms),
                None,
            )
            if owner in texts and owner != usual:
                owner = None
            self.values |= {label: value if label == owner else label for label in synonyms}
        self.written |= {value: label for label, value in self.values.items()}

    def of(self, value: Value) -> str:
        return self.written.get(value) or (value if isinstance(value, str) else as_number(value))


def _plain(label: str) -> Value:
    return number_or_label(trimmed(unguarded(label)))
