"""The presolve pass that makes one running sum of sums on nested prefixes, or of a chain of equations."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from constraint import FunctionConstraint

from propagators.mdd.building import Moves
from propagators.model.model import Model, ModelConstraint, Name, RunningSum
from propagators.model.values import place_of
from propagators.presolve.chains import SHORTEST, Link, chains_of
from propagators.presolve.tallies import Tally, may_be_tally, tally_of
from propagators.support.limits import check_deadline, interruptible

_Dropped = dict[Name, tuple[Callable[[list[Any]], Any], tuple[Name, ...]]]  # as `Objective.free_sums`


class _Step(NamedTuple):
    name: Name
    amounts: Sequence[int]
    then: Callable[[int], int | None]  # what a total becomes once its amount is added; `None` refuses it
    restarts: Sequence[int] | None = None  # or if it is not refused, the total that each value starts anew


class _Found(NamedTuple):
    members: list[ModelConstraint]
    steps: list[_Step]
    dropped: _Dropped


def find_running_sums(model: Model, most_moves: int) -> Model:
    """Replace sums on nested prefixes, and chains of equations, by running sums.

    Each stands where its first member stood. With an objective, the levels that nothing else reads go.
    """
    replaced: dict[ModelConstraint, RunningSum | None] = {}
    dropped: _Dropped = {}
    places = {constraint: place for place, constraint in enumerate(model.constraints)}
    for found in interruptible([*_in_prefixes(model), *_in_chains(model)] if most_moves else []):
        if replaced.keys().isdisjoint(found.members) and (moves := _moves_of(found.steps, most_moves)):
            scope = tuple(step.name for step in found.steps)
            holds = partial(_holds, moves, [model.domains[name] for name in scope])
            origins = tuple(sorted(origin for member in found.members for origin in member.origins))
            replaced |= dict.fromkeys(found.members)
            first = min(found.members, key=places.__getitem__)
            replaced[first] = RunningSum(scope, origins, FunctionConstraint(holds), holds, moves)
            dropped |= found.dropped
    if not replaced:
        return model
    kept = (replaced.get(constraint, constraint) for constraint in model.constraints)
    objective = model.objective and replace(
        model.objective, free_sums={**model.objective.free_sums, **dropped}
    )
    return replace(model.with_stand_ins(dropped), constraints=tuple(filter(None, kept)), objective=objective)


def _moves_of(steps: list[_Step], most_moves: int) -> tuple[Moves, ...] | None:
    if sum(len(step.amounts) ** 2 for step in steps if step.restarts) > most_moves:  # a total for each level
        return None
    totals, layers = {0}, []
    for _, amounts, then, restarts in steps:
        if (most_moves := most_moves - len(totals) * len(amounts)) < 0:
            return None
        moves: Moves = {}
        for total in interruptible(sorted(totals)):
            reached = enumerate(map(then, [total + amount for amount in amounts]))
            moves[total] = {
                value: restarts[value] if restarts else own for value, own in reached if own is not None
            }
        layers.append(moves)
        totals = {total for onward in moves.values() for total in onward.values()}
    return tuple(layers)


def _holds(moves: Sequence[Moves], domains: list[Sequence[Any]], *values: Any) -> bool:
    total: Any = 0
    for layer, domain, value in zip(moves, domains, values):
        if (total := layer[total].get(place_of(value, domain))) is None:  # type: ignore[arg-type]
            return False
    return True


def _in_prefixes(model: Model) -> Iterator[_Found]:
    """Yield the sums that begin as the longest one on their first variable does."""
    by_first: dict[Name, list[ModelConstraint]] = {}
    for constraint in interruptible(model.constraints):
        if constraint.scope and may_be_tally(constraint):
            by_first.setdefault(constraint.scope[0], []).append(constraint)
    for sums in by_first.values():
        longest = max(sums, key=lambda constraint: len(constraint.scope))
        nested = [each for each in interruptible(sums) if each.scope == longest.scope[: len(each.scope)]]
        if (
            len({len(each.scope) for each in nested}) < SHORTEST
            or (whole := tally_of(longest, model)) is None
        ):
            continue
        members, limits = [], dict[int, list[Container[int]]]()
        terms = list(whole.amounts.items())
        for constraint in interruptible(nested):
            if (tally := tally_of(constraint, model)) and list(tally.amounts.items()) == terms[
                : len(tally.amounts)
            ]:
                members.append(constraint)
                limits.setdefault(len(tally.amounts), []).append(tally.totals)
        if len(limits) >= SHORTEST:
            steps = [
                _Step(*term, partial(_within, limits.get(length, []))) for length, term in enumerate(terms, 1)
            ]
            yield _Found(members, steps, {})


def _within(limits: list[Container[int]], total: int) -> int | None:
    for totals in limits:
        if total not in totals:
            return None
    return total


def _in_chains(model: Model) -> Iterator[_Found]:
    chains = list(chains_of(model))
    private = _private_levels(model) if chains else set()
    for chain in chains:
        tallies = [tally for link in interruptible(chain) if (tally := tally_of(link.equation, model))]
        if len(tallies) == len(chain):
            found = _Found([link.equation for link in chain], [], {})
            for link, (tally, following) in zip(chain, pairwise([*tallies, None])):
                assert tally is not None
                _add_equation(found, link, tally, following, model, link.level_out in private)
            yield found


def _private_levels(model: Model) -> set[Name]:
    """Return the variables that two constraints read, and that the objective does not."""
    objective = model.objective
    if objective is None or model.has_global_constraint:
        return set()
    uses = model.uses()
    uses.update(name for criterion in objective.criteria for name in criterion.prices)
    uses.update(name for _, names in objective.free_sums.values() for name in names)
    return {name for name, count in uses.items() if count == 2}


def _add_equation(
    found: _Found, link: Link, tally: Tally, following: Tally | None, model: Model, is_private: bool
) -> None:
    """Add a step for each of its variables but the level that it starts from, which the total stands for."""
    check_deadline()
    others = [name for name in link.order if name != link.level_in]
    found.steps.extend(_Step(name, tally.amounts[name], partial(_within, [])) for name in others)
    last = found.steps.pop()
    closed = last._replace(then=partial(_within, [tally.totals]))
    if following is None:
        found.steps.append(closed)
        return
    assert isinstance(tally.totals, range)
    value_of = {
        target - amount: value for value, amount in enumerate(last.amounts) for target in tally.totals
    }
    restarts = following.amounts[last.name]
    if not (is_private and len(others) > 1 and len(value_of) == len(last.amounts)):
        found.steps.append(closed._replace(restarts=restarts))
        return
    found.steps[-1] = found.steps[-1]._replace(
        then={total: restarts[value] for total, value in value_of.items()}.get
    )
    known = tuple(name for name in link.order if name != last.name)
    columns = [(model.domains[name], tally.amounts[name]) for name in known]
    levels = {total: model.domains[last.name][value] for total, value in value_of.items()}
    found.dropped[last.name] = partial(_level_of, columns, levels), known


def _level_of(
    columns: list[tuple[Sequence[Any], Sequence[int]]], levels: dict[int, Any], values: list[Any]
) -> Any:
    return levels[sum(amounts[domain.index(value)] for (domain, amounts), value in zip(columns, values))]
