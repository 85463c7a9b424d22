"""Posting gives each constraint of a model the best propagator that fits.

`FORMS` has a row for each kind of constraint: the forms to try, the strongest first. A form that turns out
too large raises, and the report then names the next one that applies. The last of a row always works.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from propagators.model.model import (
    AllDifferent,
    AllEqual,
    Filtered,
    Linear,
    ModelConstraint,
    OnSequence,
    Predicate,
    RunningSum,
)
from propagators.solver.compile import other_forms as other
from propagators.solver.compile import sequence_forms as sequences
from propagators.solver.compile.space import Space
from propagators.solver.compile.tabulating import NoFormError
from propagators.support.limits import TooLargeError, interruptible


class Form(NamedTuple):
    """A form is one way to enforce a kind of constraint."""

    name: str  # as the report calls it
    post: Callable[[Space, Any], bool]  # returns false once there can be no solution
    applies: Callable[[Space, Any], object] | None = None  # by default it always does


def _post_parts(space: Space, constraint: OnSequence) -> bool:
    """Post each side of an `&` alone. Conjoining later joins those that fit together."""
    return all(post(space, part) for part in constraint.parts())


_CALLS = Form("calls in Python", other.post_calls)
_PAIR = Form("a table", other.post_table, other.is_pair_in_sequences)
_FORWARD_CHECKING = Form("forward checking", other.post_forward_checking)

FORMS: dict[type[ModelConstraint], Sequence[Form]] = {
    OnSequence: [
        Form("its parts", _post_parts, sequences.is_priced_conjunction),
        Form("priced MDDs", sequences.post_priced_mdds, sequences.wants_priced_mdds),
        Form("its penalty at leaves", sequences.post_unpriced, sequences.is_priced),
        Form("an MDD", sequences.post_mdd, sequences.wants_whole_mdd),
        Form("its path and its seam", sequences.post_ring, sequences.wants_ring_mdds),
        Form("the kernel", sequences.post_on_own_engine),
    ],
    Linear: [Form("an MDD", other.post_sum), _CALLS],
    AllEqual: [_PAIR, _CALLS],
    AllDifferent: [_PAIR, Form("a propagator", other.post_all_different), _CALLS],
    Predicate: [
        Form("a table", other.post_table, other.wants_table),
        Form("a lazy table", other.post_lazy_table, other.is_small),
        _FORWARD_CHECKING,
    ],
    Filtered: [Form("its filter", other.post_filter)],
    RunningSum: [Form("an MDD", other.post_running_sum), _FORWARD_CHECKING],
}
"""A kind that has no row is called, as the host's solvers would call it."""


def post_all(space: Space, constraints: Sequence[ModelConstraint]) -> bool:
    """Post constraints in their order, so that each is narrowed, and guarded, by those before it."""
    sequences.survey(space, constraints)
    return all(post(space, constraint) for constraint in interruptible(constraints))


def post(space: Space, constraint: ModelConstraint) -> bool:
    """Post a constraint in the first form that fits. Return false once there can be no solution."""
    forms, refusal = FORMS.get(type(constraint), [_CALLS]), None
    for form in forms:
        if form.applies is None or form.applies(space, constraint):
            if refusal is not None:
                space.fall_back(space.mention(constraint), form.name, refusal)
            try:
                return form.post(space, constraint)
            except (TooLargeError, NoFormError) as error:
                if form is forms[-1]:
                    raise
                space.is_cramped |= isinstance(error, TooLargeError)
                refusal = str(error)
    raise AssertionError("the last form of each row always applies")
