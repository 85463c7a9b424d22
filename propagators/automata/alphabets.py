"""The alphabets of regular expressions: the comparisons of a signature, or words for values."""

from __future__ import annotations

import re
from collections.abc import Hashable
from fractions import Fraction
from math import isfinite
from typing import Any, Protocol

from propagators.automata.machine import SYMBOLS
from propagators.inputs.values import exact, is_number

_REPEAT = r"\{\s*(?:[0-9]+|[0-9]*\s*,\s*[0-9]*)\s*\}"
_PLAIN = r"""[^\s()|*+?{}\[\]^$.,\\'"]+"""
QUOTED = r"""'[^']*'|"[^"]*\""""
_WORD = re.compile(rf"{QUOTED}|{_PLAIN}(?:\.{_PLAIN})*")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(/[1-9][0-9]*|(\.[0-9]+)?([eE][-+]?[0-9]{1,3})?)")
_NAMED_NUMBERS = {"True": 1, "False": 0, "inf": float("inf"), "-inf": float("-inf")}
_SPAN = re.compile(r"(-?[0-9]+)-(-?[0-9]+)")
_LONGEST_SPAN = 10_000
_OTHER = "..."


class MalformedError(Exception):
    """An expression is malformed. Its argument is the fault, as the object of "the expression has"."""


class Alphabet(Protocol):
    what: str
    tokens: list[str]  # of its one expression
    symbols: frozenset[str]

    def __init__(self, text: str) -> None: ...

    def named(self, token: str) -> frozenset[str]:
        """The symbols that a token or a class lists. Raises `MalformedError` for anything else."""


class Comparisons:
    """This alphabet has the comparisons. It refuses what `re` would take for a literal character."""

    what, symbols = "signature expression", frozenset(SYMBOLS)

    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(rf"\(\?:|\[\^?[^\[\]\\-]+\]|{_REPEAT}|.", "".join(text.split()))

    def named(self, token: str) -> frozenset[str]:
        symbols = frozenset(_members(token) if token[0] == "[" else [token])
        excludes = token.startswith("[^") and token != "[^]"  # and to exclude a stray does no harm
        if (strays := sorted(symbols - self.symbols)) and not excludes:
            raise MalformedError(f"a stray {strays[0]!r}")
        return symbols


class Words:
    """A word stands for what prints so, and for every value equal to that: 1 for 1.0 too, as in a dict.

    A symbol stands for the values that match just the same words.
    """

    what = "expression"

    def __init__(self, text: str) -> None:
        self.tokens: list[str] = re.findall(
            rf"""\(\?:|\[(?:[^\[\]'"]|{QUOTED})+\]|{_REPEAT}|{_WORD.pattern}|\S""", text
        )
        self._words = {
            token: _words_of(token) for token in self.tokens if token[0] == "[" or _WORD.match(token)
        }
        matched: dict[Hashable, set[str]] = {}
        for word in set().union(*self._words.values()):
            for value in word, *_numbers(word):
                matched.setdefault(value, set()).add(word)
        self._symbols = {value: " ".join(sorted(map(_written, words))) for value, words in matched.items()}
        self.symbols = frozenset([*self._symbols.values(), _OTHER])

    def named(self, token: str) -> frozenset[str]:
        if token not in self._words:
            raise MalformedError(f"a stray {token!r}")
        return frozenset(
            self._symbols[value] for word in self._words[token] for value in (word, *_numbers(word))
        )

    def symbol_of(self, value: Any) -> str:
        if (symbol := self._symbols.get(value)) is not None:
            return symbol
        # Equal numbers or strings may print differently, but must match alike.
        return _OTHER if isinstance(value, str) or is_number(value) else self._symbols.get(str(value), _OTHER)


def _members(token: str) -> str:
    """Return the symbols between the brackets of a character class."""
    return token[1:-1].removeprefix("^") or token[1:-1] or token


def _words_of(token: str) -> list[str]:
    is_class, words = token[0] == "[", list[str]()
    for word in re.findall(rf"{_WORD.pattern}|\S", _members(token)) if is_class else [token]:
        if not _WORD.match(word):
            raise MalformedError(f"a stray {word!r}")
        if span := is_class and _SPAN.fullmatch(word):
            if not 0 <= int(span[2]) - int(span[1]) < _LONGEST_SPAN:
                raise MalformedError(f"the range {word}, which is not of 1 to {_LONGEST_SPAN:,} numbers")
            words += map(str, range(int(span[1]), int(span[2]) + 1))
        else:
            words.append(word[1:-1] if word[0] in "'\"" else word)
    if not words:
        raise MalformedError("an empty class")
    return words


def _numbers(word: str) -> list[Any]:
    """The number that a word spells, and the float that prints as that."""
    if not _NUMBER.fullmatch(word):
        return [_NAMED_NUMBERS[word]] if word in _NAMED_NUMBERS else []
    if word.lstrip("-").isdecimal():
        return [int(word)]
    number = Fraction(word)
    if "/" in word:
        return [number]
    near = float(word)
    return [number, near] if isfinite(near) and exact(near) == number else [number]


def _written(word: str) -> str:
    return word if _WORD.fullmatch(word) and word[0] not in "'\"" else repr(word)
