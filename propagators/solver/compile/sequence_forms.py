"""The forms in which our own constraints are posted. `posting.py` says in which order they are tried."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from propagators.automata.semantics import Semantics
from propagators.host.calls.revising import post_rule
from propagators.kernel.planning import Purpose
from propagators.mdd.building import of_sequence
from propagators.mdd.diagram import MDD
from propagators.model.model import ModelConstraint, OnSequence
from propagators.operations.filtering import holds
from propagators.problems.report import GraphRecord
from propagators.solver.compile.space import OnKernel, Space, Unpriced
from propagators.solver.propagators.forward_checking import PredicatePropagator
from propagators.solver.propagators.hosted import HostedPropagator
from propagators.support.limits import TooLargeError, interruptible


def survey(space: Space, constraints: Sequence[ModelConstraint]) -> None:
    """Note the order of the sequences' variables, the result variables, and what stands alone."""
    sequences = [constraint for constraint in constraints if isinstance(constraint, OnSequence)]
    for constraint in interruptible(sequences):
        for name in constraint.sequence:
            space.places.setdefault(space.numbers[name], len(space.places))
        space.results.update(space.numbered(constraint.results))
    uses = Counter(name for constraint in constraints for name in constraint.scope)
    space.alone.update(each for each in constraints if all(uses[name] == 1 for name in each.scope))


def is_priced(space: Space, constraint: OnSequence) -> bool:
    return space.goal.has_costs and constraint.rule.priced is not None


def wants_priced_mdds(space: Space, constraint: OnSequence) -> bool:
    return is_priced(space, constraint) and _wants_mdds(space, constraint) and bool(constraint.sequence)


def is_priced_conjunction(space: Space, constraint: OnSequence) -> bool:
    return bool(constraint.rule.conjuncts) and wants_priced_mdds(space, constraint)


def wants_whole_mdd(space: Space, constraint: OnSequence) -> bool:
    """Tell whether one MDD pays. A ring's must remember how it began, which pays only if it is read off."""
    return _wants_mdds(space, constraint) and not (space.goal.wants_one and _is_ring(constraint))


def wants_ring_mdds(space: Space, constraint: OnSequence) -> bool:
    return _wants_mdds(space, constraint) and _is_ring(constraint)


def _wants_mdds(space: Space, constraint: OnSequence) -> bool:
    """Return whether a rule should get MDDs. A lone one keeps its own engine, which takes wider domains."""
    keeps_engine = constraint in space.alone and not space.goal.gathers
    return _may_read(space, constraint) and constraint.is_exact_on_kernel and not keeps_engine


def _may_read(space: Space, constraint: OnSequence) -> bool:
    return space.goal.reads_graphs and space.model.twins.isdisjoint(constraint.scope)


def _is_ring(constraint: OnSequence) -> bool:
    return any(implied.seam for implied in constraint.rule.semantics.implied)


def post_mdd(space: Space, constraint: OnSequence) -> bool:
    rule, variables = constraint.rule, space.numbered(constraint.scope)
    mdd = of_sequence(rule.semantics, variables, space.store, space.limits, rule.memory_limit)
    return space.add_built(constraint, mdd, rule.memory_limit)


def post_priced_mdds(space: Space, constraint: OnSequence) -> bool:
    rule = constraint.rule
    mdds = _priced_mdds(
        space, rule.priced_engine.semantics, space.numbered(constraint.scope), rule.memory_limit
    )
    return all(space.add_built(constraint, mdd, rule.memory_limit) for mdd in mdds)


def _priced_mdds(space: Space, semantics: Semantics, variables: list[int], memory_limit: int) -> list[MDD]:
    """Return a soft rule's one MDD if that is small; else those of what it implies, or else a large one."""
    with suppress(TooLargeError):
        quick = min(space.parameters.quick_limits, space.limits)
        return [of_sequence(semantics, variables, space.store, quick, memory_limit)]
    if not semantics.implied:
        return [of_sequence(semantics, variables, space.store, space.limits, memory_limit)]
    return [
        mdd
        for implied in semantics.implied
        for positions in implied.parts(len(variables))
        for mdd in _priced_mdds(space, implied.semantics, [variables[at] for at in positions], memory_limit)
    ]


def post_ring(space: Space, constraint: OnSequence) -> bool:
    """Post MDDs for the path and the seam, and a last check for rings that are too short for those."""
    semantics, memory_limit = constraint.rule.semantics, constraint.rule.memory_limit
    variables = space.numbered(constraint.scope)
    parts = [
        of_sequence(
            implied.semantics, [variables[at] for at in positions], space.store, space.limits, memory_limit
        )
        for implied in semantics.implied
        for positions in implied.parts(len(variables))
    ]
    check = PredicatePropagator(space.engine, variables, lambda *values: holds(semantics, list(values)))
    return all(space.add_built(constraint, part, memory_limit) for part in parts) and space.add(check)


def post_on_own_engine(space: Space, constraint: OnSequence) -> bool:
    return space.add(_hosted(space, constraint))


def post_unpriced(space: Space, constraint: OnSequence) -> bool:
    """Post a soft rule's hard sides, and leave its penalty to be added up at each leaf."""
    hosted = _hosted(space, constraint)
    space.unpriced.append(Unpriced(constraint.rule, space.numbered(constraint.sequence), hosted))
    return space.add(hosted)


def _hosted(space: Space, constraint: OnSequence) -> HostedPropagator:
    """Return the propagator that the rule has under the host's solvers."""
    revise, is_exact, graphs = post_rule(constraint.rule, list(constraint.scope), space.model.domains)
    origins, is_readable = space.mention(constraint), False
    if graphs is not None:
        graph = graphs.graph(Purpose.FILTER, graphs.root)
        step = "built" if len(origins) == 1 else "conjoined"
        space.report.graphs.append(
            GraphRecord(step, origins, graph.form, len(constraint.scope), graph.nodes, graph.size)
        )
        is_readable = _may_read(space, constraint) and (graph.has_paths or not space.goal.stops_at_first)
    elif constraint.rule.consistency == "domain" and constraint.sequence:
        space.fall_back(origins, "weaker filtering", "it has no exact graph within its memory limit")
    hosted = HostedPropagator(
        space.engine,
        space.numbered(constraint.scope),
        space.host_view,
        revise,
        is_ours=True,
        settles=graphs is not None,
        is_exact=is_exact,
        is_readable=is_readable,
    )
    if graphs is not None:
        space.on_kernel[hosted] = OnKernel(constraint.rule, graphs, space.numbered(constraint.scope))
        space.origins[hosted] = origins
    return hosted
