"""Adding the counts that a group of counts implies, where they help the search.

No member sees the other values run out, so those are counted. And where another MDD on the group's variables
treats several kinds alike, as a window over an option does the models of car that have it, their total is
counted: the two are then conjoined, and the window knows how many are still to come.
"""

from __future__ import annotations

from propagators.mdd.building import of_sum
from propagators.solver.compile.count_groups import REST, Count, CountGroup, count_groups, counts_among
from propagators.solver.compile.double_counting import totals_agree
from propagators.solver.compile.space import Space
from propagators.solver.propagators.mdd import MddPropagator
from propagators.support.limits import TooLargeError, interruptible


def imply_counts(space: Space) -> bool:
    """Check the counts against each other, and add what they imply. False if there is no solution."""
    propagators = space.mdd_propagators()
    counts = counts_among(propagators, space.store)
    if space.goal.unranks:
        exact = {propagator: count for propagator, count in counts.items() if count.least == count.most}
        space.count_groups = count_groups(exact, space.store)
    groups = count_groups(counts, space.store) if space.parameters.implies_counts else []
    rests = [group.total_of([REST]) for group in groups]
    if space.parameters.counts_twice and not totals_agree([*counts.values(), *rests], space.store):
        return False
    if not space.goal.wants_one:  # an implied count would only stand in the way of reading solutions off
        return True
    shapes: dict[frozenset[int], list[MddPropagator]] = {}
    for propagator in propagators:
        if not propagator.mdd.is_sum:
            shapes.setdefault(frozenset(space.free(propagator.variables)), []).append(propagator)
    # All are read before any is added, since that may narrow the domains.
    implied = [
        (count, group)
        for group in interruptible(groups)
        for count in _implied_by(group, shapes.get(frozenset(group.kinds), []), space)
    ]
    return all(_add(count, group, space) for count, group in interruptible(implied))


def _implied_by(group: CountGroup, shapes: list[MddPropagator], space: Space) -> list[Count]:
    """Return a group's count of the rest and its totals for the `shapes`, unless the user gave them."""
    sets = [frozenset([REST])]
    for shape in shapes if space.parameters.implies_totals else ():
        sets += _alike_kinds(group, shape)
    totals = map(group.total_of, dict.fromkeys(sets))
    return [
        total for total in totals if not any(_covers(given, total, group) for given in group.counts.values())
    ]


def _alike_kinds(group: CountGroup, shape: MddPropagator) -> list[frozenset[int]]:
    """Return the sets of several kinds that an MDD does not tell apart.

    It is a guess: any set has a true total.
    """
    kinds = sorted({kind for kind_of in group.kinds.values() for kind in kind_of.values()})
    labels: dict[int, list[int]] = {kind: [] for kind in kinds}
    for layer in interruptible(shape.mdd.layers):
        examples = {kind: value for value, kind in group.kinds.get(layer.variable, {}).items()}
        if len(examples) == len(kinds):
            for kind, label in zip(examples, layer.labels_of(list(examples.values()))):
                labels[kind].append(label)
    classes: dict[tuple[int, ...], set[int]] = {}
    for kind in kinds:
        classes.setdefault(tuple(labels[kind]), set()).add(kind)
    sets = [frozenset(alike) for alike in classes.values() if 1 < len(alike) < len(kinds) - 1]
    return sets[:1] if len(classes) == 2 else sets  # of two, each total says as much as the other


def _covers(given: Count, implied: Count, group: CountGroup) -> bool:
    """Return whether a count of the same values, or of just the others, says all that an implied one does."""
    if given.counted == implied.counted:
        return implied.least <= given.least and given.most <= implied.most
    size = len(group.kinds)
    return (implied.least <= size - given.most and size - given.least <= implied.most) and all(
        sorted(given.counted[variable] + implied.counted[variable]) == list(kind_of)
        for variable, kind_of in group.kinds.items()
    )


def _add(count: Count, group: CountGroup, space: Space) -> bool:
    origins = space.origins_of(group.members)
    amounts = {variable: [0] * len(space.store.values[variable]) for variable in count.counted}
    for variable, values in interruptible(count.counted.items()):
        for value in values:
            amounts[variable][value] = 1
    try:
        mdd = of_sum(amounts, range(count.least, count.most + 1).__contains__, space.store, space.limits)
    except TooLargeError as error:
        space.fall_back(origins, "no implied count", error)
        return True
    always_holds = mdd.totals == b"\1"
    return always_holds or space.add_mdd(mdd, "implied", origins)
