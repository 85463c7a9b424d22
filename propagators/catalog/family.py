"""The 25 constraints of the peak and valley family. Each class names its automaton, and no more."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, ClassVar, Unpack

from propagators.automata.automaton import UNSET, Automaton
from propagators.catalog.relations import read_tolerance
from propagators.catalog.time_series import TIME_SERIES, TimeSeriesConstraint
from propagators.catalog.turns import PEAKS, VALLEYS, TurnPieces, Turns
from propagators.catalog.valleys import (
    all_equal_valley_min,
    big_valley,
    no_valley,
    ordered_valleys,
    upside_down,
)
from propagators.constraints.declared import AutomatonConstraint, Options

_NO_VALLEY = no_valley()
_ALL_EQUAL_VALLEY = ordered_valleys("==")
_INCREASING_VALLEY = ordered_valleys("<=")
_DECREASING_VALLEY = ordered_valleys(">=")
_ALL_EQUAL_VALLEY_MIN = all_equal_valley_min()


class _Condition(AutomatonConstraint):
    """A constraint with no result."""

    _declared: ClassVar[Automaton]
    _needs_values = True

    def __init__(self, **options: Unpack[Options]) -> None:
        super().__init__(self._declared, **options)


class _OnEachTurn(_Condition):
    """This constraint's pieces are its valleys or peaks: those out of `_order`, or with none all."""

    _order: ClassVar[str | None]

    def __init__(self, **options: Unpack[Options]) -> None:
        super().__init__(**options)
        self._declare(TurnPieces(self._semantics, self._find_turns == PEAKS, self._order))


class _Big(AutomatonConstraint):
    _mirrored: ClassVar[bool]

    def __init__(
        self, result: Any = None, *, tolerance: Any, default: Hashable = UNSET, **options: Unpack[Options]
    ) -> None:
        self.tolerance = tolerance
        automaton = big_valley(read_tolerance(tolerance))
        self._find_turns = Turns(not self._mirrored, self._mirrored, read_tolerance(tolerance))
        super().__init__(
            upside_down(automaton) if self._mirrored else automaton, result, default=default, **options
        )

    def _arguments(self) -> list[str]:
        return [f"tolerance={self.tolerance!r}"]


class _Alias(TimeSeriesConstraint):
    """A time-series constraint under its name in the catalog's first volume."""

    _same_as: ClassVar[str]
    _zero_by_default: ClassVar[bool] = False

    def __init__(self, result: Any = None, *, default: Hashable = UNSET, **options: Unpack[Options]) -> None:
        super().__init__(*TIME_SERIES[self._same_as], result, default=default, **options)

    def _arguments(self) -> list[str]:
        return []

    def _default(self, automaton: Automaton | None) -> Hashable:
        return 0 if self._zero_by_default else super()._default(automaton)


class NoValleyConstraint(_OnEachTurn):
    """There is no valley."""

    _declared = _NO_VALLEY
    _find_turns = VALLEYS
    _order = None


class NoPeakConstraint(_OnEachTurn):
    """There is no peak."""

    _declared = upside_down(_NO_VALLEY)
    _find_turns = PEAKS
    _order = None


class AllEqualValleyConstraint(_OnEachTurn):
    """All valleys have one value."""

    _declared = _ALL_EQUAL_VALLEY
    _find_turns = VALLEYS
    _order = "=="


class AllEqualPeakConstraint(_OnEachTurn):
    """All peaks have one value."""

    _declared = upside_down(_ALL_EQUAL_VALLEY)
    _find_turns = PEAKS
    _order = "=="


class IncreasingValleyConstraint(_OnEachTurn):
    """No valley is lower than the valley before it."""

    _declared = _INCREASING_VALLEY
    _find_turns = VALLEYS
    _order = "<="


class DecreasingPeakConstraint(_OnEachTurn):
    """No peak is higher than the peak before it."""

    _declared = upside_down(_INCREASING_VALLEY)
    _find_turns = PEAKS
    _order = ">="


class DecreasingValleyConstraint(_OnEachTurn):
    """No valley is higher than the valley before it."""

    _declared = _DECREASING_VALLEY
    _find_turns = VALLEYS
    _order = ">="


class IncreasingPeakConstraint(_OnEachTurn):
    """No peak is lower than the peak before it."""

    _declared = upside_down(_DECREASING_VALLEY)
    _find_turns = PEAKS
    _order = "<="


class AllEqualValleyMinConstraint(_Condition):
    """Every valley equals the minimum of the whole sequence."""

    _declared = _ALL_EQUAL_VALLEY_MIN
    _find_turns = VALLEYS


class AllEqualPeakMaxConstraint(_Condition):
    """Every peak equals the maximum of the whole sequence."""

    _declared = upside_down(_ALL_EQUAL_VALLEY_MIN)
    _find_turns = PEAKS


class BigValleyConstraint(_Big):
    """The number of falls of more than `tolerance` that a rise of more than `tolerance` follows."""

    _mirrored = False
    _noun = "the number of big valleys"


class BigPeakConstraint(_Big):
    """The number of rises of more than `tolerance` that a fall of more than `tolerance` follows."""

    _mirrored = True
    _noun = "the number of big peaks"


class DeepestValleyConstraint(_Alias):
    """The value of the lowest valley; `MAXINT` with none."""

    _same_as = "min_min_valley"
    _noun = "the deepest valley"


class HighestPeakConstraint(_Alias):
    """The value of the highest peak; `MININT` with none."""

    _same_as = "max_max_peak"
    _noun = "the highest peak"


class ValleyConstraint(_Alias):
    """The number of valleys."""

    _same_as = "nb_valley"
    _noun = "the number of valleys"


class PeakConstraint(_Alias):
    """The number of peaks."""

    _same_as = "nb_peak"
    _noun = "the number of peaks"


class InflexionConstraint(_Alias):
    """The number of valleys and peaks."""

    _same_as = "nb_inflexion"


class MinWidthValleyConstraint(_Alias):
    """The least width of a valley, its slopes included; 0 with none."""

    _same_as = "min_width_valley"


class MinWidthPeakConstraint(_Alias):
    """The least width of a peak, its slopes included; 0 with none."""

    _same_as = "min_width_peak"


class LongestIncreasingSequenceConstraint(_Alias):
    """The largest gain over a stretch that never falls."""

    _same_as = "max_range_increasing_sequence"


class LongestDecreasingSequenceConstraint(_Alias):
    """The largest loss over a stretch that never rises."""

    _same_as = "max_range_decreasing_sequence"


class MaxIncreasingSlopeConstraint(_Alias):
    """The largest rise between neighbours; 0 with none."""

    _same_as = "max_range_increasing"


class MaxDecreasingSlopeConstraint(_Alias):
    """The largest fall between neighbours; 0 with none."""

    _same_as = "max_range_decreasing"


class MinIncreasingSlopeConstraint(_Alias):
    """The smallest strict rise between neighbours; 0 with none."""

    _same_as = "min_range_increasing"
    _zero_by_default = True


class MinDecreasingSlopeConstraint(_Alias):
    """The smallest strict fall between neighbours; 0 with none."""

    _same_as = "min_range_decreasing"
    _zero_by_default = True
