"""Regular expressions, whose operators have the meaning that Python's `re` gives them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from typing import TypeVar

from propagators.automata.alphabets import Alphabet, MalformedError
from propagators.automata.formula import AutomatonError
from propagators.automata.machine import SYMBOLS
from propagators.automata.subsets import ARC_BYTES, Nfa
from propagators.support.budget import Budget

_A = TypeVar("_A", bound=Alphabet)

_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass(frozen=True)
class _Choice:
    """A choice is one of several sequences of items."""

    options: list[list[_Item]]


@dataclass(frozen=True)
class _Repeat:
    item: _Item
    least: int
    most: int | None


_Item = frozenset[str] | _Choice | _Repeat


def expression_nfa(expression: str, over: type[_A], memory_limit: int) -> tuple[Nfa, _A]:
    """The automaton of the sequences that match as a whole, and the alphabet of its symbols."""
    if not isinstance(expression, str):
        raise TypeError(f"the {over.what} must be a string, not {expression!r}")
    try:
        alphabet = over(expression.strip().removeprefix("^").removesuffix("$"))
        tree = _Parser(alphabet).whole()
        budget = Budget(memory_limit, advice="fewer repeats")
        budget.take(_size(tree) * ARC_BYTES, "the expression with its repeats unrolled")
        return _nfa(tree), alphabet
    except MalformedError as fault:
        raise AutomatonError(f"the {over.what} {expression!r} has {fault}") from None
    except RecursionError:
        raise AutomatonError(f"the {over.what} {expression!r:.60} is nested too deeply") from None


class _Parser:
    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self.tokens = ["", *reversed(alphabet.tokens)]  # the next one last; "" is the end

    def whole(self) -> _Item:
        tree = self.choice()
        if self.tokens[-1]:
            raise MalformedError(f"a stray {self.tokens[-1]!r}")
        return tree

    def choice(self) -> _Choice:
        options: list[list[_Item]] = [[]]
        while self.tokens[-1] not in ("", ")"):
            token = self.tokens.pop()
            if token == "|":
                options.append([])
            else:
                options[-1].append(self.repeated(self.atom(token)))
        return _Choice(options)

    def atom(self, token: str) -> _Item:
        if token in ("(", "(?:"):
            group = self.choice()
            if self.tokens.pop() != ")":
                raise MalformedError("a '(' that is not closed")
            return group
        if token == ".":
            return self.alphabet.symbols
        named = self.alphabet.named(token)
        return self.alphabet.symbols - named if token.startswith("[^") else named

    def repeated(self, item: _Item) -> _Item:
        token = self.tokens[-1]
        if token in _REPEATS:
            return _Repeat(item, *_REPEATS[self.tokens.pop()])
        if not (token.startswith("{") and token.endswith("}")):
            return item
        limits = "".join(self.tokens.pop()[1:-1].split()).split(",")
        least = int(limits[0] or 0)
        most = int(limits[-1]) if limits[-1] else None
        if most is not None and most < least:
            raise MalformedError(f"the repeat {token}, whose least is above its most")
        return _Repeat(item, least, most)


def _size(item: _Item) -> int:
    if isinstance(item, _Repeat):
        return max(_size(item.item), 1) * (item.least + 1 if item.most is None else item.most)
    if isinstance(item, _Choice):
        return sum(_size(part) for option in item.options for part in option)
    return max(len(item) // len(SYMBOLS), 1)  # up to so many arcs are paid for as one


def _nfa(tree: _Item) -> Nfa:
    """Thompson's construction."""
    fresh = count(1)
    arcs: list[tuple[int, str, int]] = []
    skips: list[tuple[int, int]] = []

    def after(source: int, item: _Item) -> int:
        """Add the item from `source` on, with no way back into `source`, and return where it ends."""
        end = next(fresh)
        if isinstance(item, frozenset):
            arcs.extend((source, symbol, end) for symbol in sorted(item))
        elif isinstance(item, _Choice):
            for option in item.options:
                state = source
                for part in option:
                    state = after(state, part)
                skips.append((state, end))
        else:
            for _ in range(item.least):
                source = after(source, item.item)
            skips.append((source, end))
            if item.most is None:
                skips.append((after(end, item.item), end))
            for _ in range(item.least, item.most or 0):
                source = after(source, item.item)
                skips.append((source, end))
        return end

    end = after(0, tree)
    return Nfa(arcs, 0, [end], skips)
