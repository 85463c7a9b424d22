"""The value that each label of a column stands for, and the way back to the label as it was written."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal

from propagators.automata.alphabets import QUOTED
from propagators.cli.files.cells import as_number, folded, trimmed, unguarded
from propagators.cli.notation import number_or_label

Value = int | Decimal | str

_SHORTEST_WORD = 3  # letters. Anything shorter is a code


class Spellings:
    """Spellings match a file's labels with those in the options.

    Labels that are written differently stay different, as 07 and 7 do.

    An option reads both as the number 7, so one of them stands for that: the one that the option has.
    But a label that an option has in another letter case is that one, and `recased` says which.
    """

    def __init__(self, labels: Iterable[str], options: Iterable[str], expression: str) -> None:
        """`options` has the text of each option that names values, but for the `expression`."""
        words = [word for text in options for word in re.findall(rf"{QUOTED}|[^\s,;=]+", text)]
        bare = [word for word in words if word[0] not in "'\""]
        # What an option has in quotes, or an expression in any way, is matched as text.
        texts = {word[1:-1] for word in words if word[0] in "'\""}
        texts |= {word.strip("'\"") for word in re.findall(rf"{QUOTED}|[^\s()|*+?{{}}\[\]^]+", expression)}
        texts |= {word for word in bare if isinstance(number_or_label(word), str)}
        labels = list(labels)
        quoted = {word[1:-1] for word in [*words, *re.findall(QUOTED, expression)] if word[0] in "'\""}
        self.named = {word for word in texts if word != word.swapcase()}  # those that have letters
        self.recased = _recased(labels, self.named, quoted)
        alike: dict[Value, list[str]] = {}
        for label in labels:
            if label not in self.recased:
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
        self.values |= self.recased
        self.written |= {self.values[label]: label for label in reversed(labels)}

    def of(self, value: Value) -> str:
        return self.written.get(value) or (value if isinstance(value, str) else as_number(value))


def _recased(labels: list[str], named: set[str], quoted: set[str]) -> dict[str, str]:
    """Return the word of the options for each label that is it in another letter case. Quotes forbid that."""
    words, found = defaultdict(list), Counter(map(folded, labels))
    for word in sorted(named):
        words[folded(word)].append(word)
    recased = {}
    for label in labels:
        meant = words[folded(label)]
        if label in named or _plain(label) in named or set(meant) <= quoted:
            continue
        # Rosters do use N and n for different duties.
        if len(meant) > 1 or (found[folded(label)] > 1 and len(label) < _SHORTEST_WORD):
            raise ValueError(
                f"{label!r:.40} and {meant[0]!r:.40} differ only in letter case, so may be one label or two; "
                f'spell them alike, or to keep them apart, quote the option, as in "{meant[0]!r:.40}"'
            )
        recased[label] = meant[0]
    return recased


def _plain(label: str) -> Value:
    return number_or_label(trimmed(unguarded(label)))
