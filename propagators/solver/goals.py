"""What a search is for, why it stops, and what it did."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class Goal(Enum):
    """It decides which graphs are worth making and reading."""

    FIRST = auto()
    LIST = auto()
    COUNT = auto()
    SAMPLE = auto()
    BEST = auto()
    BRANCH = auto()  # never read or multiply graphs, so that strengths can be compared


class Stop(Enum):
    LEAF = auto()  # no variable is shared any more
    PAUSED = auto()
    EXHAUSTED = auto()


@dataclass
class Statistics:
    """What a search did. A node is one value tried; solutions read off a graph take none."""

    nodes: int = 0
    failures: int = 0
    propagations: int = 0
    time: float = 0.0
