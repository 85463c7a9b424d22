"""Rules on the groups of a sequence: its maximal runs within some values."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar, Unpack

from glue import FAILS, HOLDS, GlueMatrix
from propagators.automata.arcs import Arc
from propagators.automata.automaton import Automaton, BuiltIn
from propagators.catalog.everyday.rule import (
    RUN_STATES,
    RUNS_ADD_UP,
    EverydayRule,
    ResultOptions,
    joined_sizes,
    number_of_runs,
)
from propagators.constraints.declared import Options
from propagators.inputs.sequences import labels, ordered
from propagators.inputs.values import natural, one_of

MEASURES = "groups", "min_size", "max_size", "min_dist", "max_dist"


class OnGroups(EverydayRule):
    """One of several measures of the runs within `values`."""

    _measures: ClassVar[tuple[str, ...]] = MEASURES

    def __init__(
        self,
        result: Any = None,
        *,
        values: Iterable[Any],
        measure: str = "groups",
        **options: Unpack[ResultOptions],
    ) -> None:
        values = labels(values, "values")
        automaton = self._measuring(one_of(measure, self._measures, "measure"), values)
        super().__init__(automaton, result, options, values=values, measure=measure)

    def _measuring(self, measure: str, values: list[Any]) -> Automaton:
        raise NotImplementedError


class GroupConstraint(OnGroups):
    """The number of maximal runs within `values`, or a size of theirs or of the other runs; 0 with none."""

    def _measuring(self, measure: str, values: list[Any]) -> Automaton:
        if measure == "groups":
            return number_of_runs(values, ..., glue=RUNS_ADD_UP)
        aggregator, what = measure.split("_")
        return _size_of_runs(aggregator, *((values, ...) if what == "size" else (..., values)))


def _size_of_runs(aggregator: str, within: Any, others: Any) -> Automaton:
    """The greatest size can be told as a run grows, so that one too long is cut off. The least must wait."""
    grows, ends = (lambda size: size + 1), (lambda size: size)
    on_the_way, at_the_end = (grows, None) if aggregator == "max" else (None, ends)
    arcs = [
        *(Arc(state, within, "inside", update={"size": grows}, weight=on_the_way) for state in RUN_STATES),
        Arc("inside", others, "outside", update={"size": 0}, weight=at_the_end),
        Arc("outside", others, "outside"),
    ]
    return BuiltIn(
        RUN_STATES,
        arcs,
        counters={"size": 0},
        aggregator=aggregator,
        final={"inside": ends},
        default=0,
        glue=joined_sizes(aggregator),
    ).counting_positions()


class GlobalContiguityConstraint(EverydayRule):
    """Zeros and ones, with the ones in at most one run."""

    def __init__(self, **options: Unpack[Options]) -> None:
        states = "before", "ones", "after"
        arcs = [
            Arc("before", [0], "before"),
            Arc("before", [1], "ones"),
            Arc("ones", [1], "ones"),
            Arc("ones", [0], "after"),
            Arc("after", [0], "after"),
        ]
        glue = GlueMatrix(states, states, {("after", "after"): FAILS}, HOLDS)
        super().__init__(BuiltIn(states, arcs, glue=glue), None, options)


class ConsecutiveGroupsOfOnesConstraint(EverydayRule):
    """Zeros and ones, whose runs of ones have these `sizes` in order."""

    def __init__(self, sizes: Iterable[int], **options: Unpack[Options]) -> None:
        listed = [natural(size, "each of sizes") for size in labels(ordered(sizes, "sizes"), "sizes")]
        if 0 in listed:
            raise ValueError(
                f"each of sizes must be at least 1, but they are {listed!r:.60}; [] is all zeros"
            )
        begin = {"begun": lambda begun: begun + 1, "owed": lambda begun: listed[begun] - 1}
        arcs = [
            Arc("zeros", [0], "zeros"),
            Arc(
                "zeros", [1], "ones", guard=lambda begun: begun < len(listed), update=begin, label="next run"
            ),
            Arc(
                "ones",
                [1],
                "ones",
                guard=lambda owed: owed > 0,
                update={"owed": lambda owed: owed - 1},
                label="if owed",
            ),
            Arc("ones", [0], "zeros", guard=lambda owed: owed == 0, label="if not owed"),
        ]
        ends = {
            "zeros": lambda begun: begun == len(listed),
            "ones": lambda begun, owed: begun == len(listed) and owed == 0,
        }
        automaton = BuiltIn(["zeros", "ones"], arcs, counters={"begun": 0, "owed": 0}, final_guards=ends)
        super().__init__(automaton, None, options, sizes=listed)
