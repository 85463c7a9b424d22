"""Transitions as flat arrays, for compiled loops."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from operator import itemgetter
from typing import Any

from propagators.kernel.transitions import Transition, Transitions
from propagators.support.bitsets import pack, words_for, zeros
from propagators.support.limits import batch_interruptible, interruptible

_SOURCE, _XS, _RELATION, _TARGET, _YS = map(itemgetter, range(5))


class PackedTransitions:
    """An array for each field of the transitions, which are sorted by stage and source state.

    Those that leave a state in a stage begin at `first[stage * states + state]`.
    """

    def __init__(self, transitions: Transitions, states: int) -> None:
        counts = zeros(len(transitions.stages) * states, "q")
        self.ordered: list[Transition] = []
        for number, stage in interruptible(enumerate(transitions.stages)):
            self.ordered += sorted(stage, key=_SOURCE)
            for source, count in Counter(map(_SOURCE, stage)).items():
                counts[number * states + source] = count
        self.first = array("q", accumulate(counts, initial=0))
        self.sources = array("q", self._column(_SOURCE))
        self.relations = array("q", self._column(_RELATION))
        self.targets = array("q", self._column(_TARGET))
        self.xs = pack(self._column(_XS), words_for(transitions.width))
        self.ys = pack(self._column(_YS), words_for(transitions.width))

    def _column(self, field: itemgetter[Any]) -> Iterator[int]:
        return map(field, batch_interruptible(self.ordered))
