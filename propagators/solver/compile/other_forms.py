"""The forms of sums, functions and all-different. `posting.py` says in which order they are tried."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from propagators.inputs.summaries import count_rows
from propagators.mdd.building import of_moves, of_sum, of_table
from propagators.model.model import (
    WIDE,
    AllDifferent,
    AllEqual,
    Filtered,
    Linear,
    ModelConstraint,
    Numeric,
    Opaque,
    Predicate,
    RunningSum,
)
from propagators.model.sums import whole_sum
from propagators.model.values import are_distinct
from propagators.presolve import as_written
from propagators.solver.compile.space import BoundedSum, Space
from propagators.solver.compile.tabulating import NoFormError, tabulated
from propagators.solver.propagators.all_different import AllDifferentPropagator
from propagators.solver.propagators.filters import FilterPropagator
from propagators.solver.propagators.forward_checking import PredicatePropagator
from propagators.solver.propagators.hosted import HostedPropagator
from propagators.solver.propagators.lazy_table import LazyTablePropagator
from propagators.solver.propagators.linear import LinearPropagator
from propagators.support.limits import TooLargeError

_NO_WORDS = "its values have no form in machine words"


def post_sum(space: Space, constraint: Linear) -> bool:
    """Filter by bounds first, which makes the MDD smaller, and keep to that if the MDD does not fit."""
    arithmetic = constraint.arithmetic
    if not (whole := whole_sum(arithmetic, space.model.domains)):
        raise NoFormError(_NO_WORDS)
    if arithmetic.relation == "==" and len(arithmetic.terms) > arithmetic.count:
        space.results.add(space.numbers[arithmetic.terms[-1].variable])
    amounts = {space.numbers[name]: by_value for name, by_value in whole.amounts.items()}
    bounds = LinearPropagator(space.store, amounts, whole.least, whole.most)
    if not space.add(bounds):
        return False
    if bounds.free() < 2 or (arithmetic.relation != "==" and not space.goal.reads_graphs):
        return True  # bounds filter those exactly
    try:
        _check_width(space, constraint, amounts)
        mdd = of_sum(amounts, range(whole.least, whole.most + 1).__contains__, space.store, space.limits)
    except (TooLargeError, NoFormError) as error:
        space.fall_back(space.mention(constraint), "bounds", error)
        if not space.goal.reads_graphs:
            as_written.warn(constraint, error)
        space.is_cramped |= isinstance(error, TooLargeError)
        space.bounded_sums.append(BoundedSum(amounts, whole.least, whole.most, constraint.origins))
        return True
    space.engine.subsume(bounds)
    return space.add_built(constraint, mdd)


def _check_width(space: Space, constraint: Linear, amounts: dict[int, Sequence[int]]) -> None:
    """Refuse an MDD to a sum of wide variables that are in no sequence, unless it is to be read off.

    Bounds filter an inequality exactly, and an equation nearly so. One wide total still pays for its MDD.
    """
    if space.goal.wants_one and constraint not in space.alone and space.parameters.keeps_wide_sums_by_bounds:
        ranges = (variable for variable in amounts if isinstance(amounts[variable], range))
        wide = [each for each in ranges if space.store.size(each) > WIDE and each not in space.places]
        if len(wide) > (constraint.arithmetic.relation == "=="):
            raise NoFormError("its variables are wide")


def post_running_sum(space: Space, constraint: RunningSum) -> bool:
    mdd = of_moves(space.numbered(constraint.scope), constraint.moves, space.store, space.limits)
    return space.add_built(constraint, mdd)


def post_all_different(space: Space, constraint: AllDifferent) -> bool:
    """Post its own propagator, if the variables come once each and the values are hashable and unequal."""
    variables = space.numbered(constraint.scope)
    if not (are_distinct(variables) and all(are_distinct(space.store.values[each]) for each in variables)):
        raise NoFormError(_NO_WORDS)
    propagator = AllDifferentPropagator(space.store, variables)
    space.all_different[propagator] = constraint.origins
    return space.add(propagator)


def wants_table(space: Space, constraint: Predicate) -> bool:
    """Tell whether a table pays. It filters more and can be conjoined, but costs a call for each row."""
    if not (space.goal.reads_graphs and (space.goal.tabulates_all or space.places)):
        return False
    scope = set(space.numbered(constraint.scope))
    may_pay = space.goal.tabulates_all or not space.places.keys().isdisjoint(scope)
    return may_pay and len(space.free(scope)) > 1


def is_pair_in_sequences(space: Space, constraint: AllDifferent | AllEqual) -> bool:
    """Tell whether it is on two variables of sequences, whose graphs could take in its table."""
    scope = space.numbered(constraint.scope)
    return len(scope) == 2 == len(space.free(set(scope))) and all(each in space.places for each in scope)


def post_table(space: Space, constraint: Predicate | AllDifferent | AllEqual) -> bool:
    scope, places = space.numbered(constraint.scope), space.places
    variables = sorted(set(scope), key=lambda variable: places.get(variable, len(places) + variable))
    rows = tabulated(
        constraint.function, scope, variables, space.engine, space.parameters.most_tabulated_rows
    )
    return space.add_built(constraint, of_table(variables, rows, space.store, space.limits))


def is_small(space: Space, constraint: Predicate) -> bool:
    """Tell whether a function has few rows, and several variables that each come once."""
    is_plain = len(constraint.scope) > 1 and are_distinct(constraint.scope)
    most_rows = space.parameters.most_tabulated_rows if space.goal.reads_graphs else as_written.MOST_ROWS
    return is_plain and count_rows(space.model.domains[name] for name in constraint.scope) <= most_rows


def post_lazy_table(space: Space, constraint: Predicate) -> bool:
    return space.add(LazyTablePropagator(space.engine, space.numbered(constraint.scope), constraint.function))


def post_forward_checking(space: Space, constraint: Predicate) -> bool:
    return space.add(PredicatePropagator(space.engine, space.numbered(constraint.scope), constraint.function))


def post_filter(space: Space, constraint: Filtered) -> bool:
    variables = {name: space.numbers[name] for name in constraint.scope}
    return space.add(
        FilterPropagator(space.store, variables, partial(constraint.filter.keeps, constraint.scope))
    )


def post_calls(space: Space, constraint: ModelConstraint) -> bool:
    """Call the constraint's checker, as the host's solvers would."""
    hosted = HostedPropagator(
        space.engine,
        space.numbered(constraint.scope),
        space.host_view,
        partial(constraint.checker, list(constraint.scope)),
        is_ours=not isinstance(constraint, Opaque),
        settles=isinstance(constraint, Numeric) and constraint.arithmetic.exact,
    )
    return space.add(hosted)
