"""The presolve pass that writes orders and spreads as strings, for the next pass to rewrite."""

from __future__ import annotations

from collections.abc import Iterator

from propagators.automata.semantics import Single
from propagators.catalog.everyday.counts import SpreadConstraint
from propagators.host.lex import LexConstraint, pairs_of
from propagators.host.reading.strings import StringReader
from propagators.inputs.summaries import are_ints
from propagators.model.model import Formula, Model, ModelConstraint, Name, OnSequence
from propagators.presolve.rewriting.writer import Writer
from propagators.support.limits import interruptible

_MOST_SPREAD_VALUES = 12
"""The graph of a spread has an edge for each three values. With more than these, sums do better."""

_String = tuple[str, dict[str, Name]]


def spell_out(model: Model) -> Model:
    """Replace each lexicographic order by a chain of small steps, and each wide spread by its extremes."""
    kinds = {type(constraint.given) for constraint in model.constraints}
    if kinds.isdisjoint([LexConstraint, SpreadConstraint]) or model.has_global_constraint:
        return model
    writer = Writer(model)
    reader = StringReader(writer.domains)
    for constraint in interruptible(model.constraints):
        strings = list(
            _steps_of(constraint, writer)
            if type(constraint.given) is LexConstraint
            else _spread(constraint, model)
        )
        for text, renaming in strings:
            string, scope = reader.read(text, renaming)
            string.name = constraint.name
            writer.constraints.append(Formula(tuple(scope), constraint.origins, string, string.holds))
        writer.constraints += [] if strings else [constraint]
    return model.extended(writer.domains, writer.constraints)


def _steps_of(order: ModelConstraint, writer: Writer) -> Iterator[_String]:
    """Yield a step for each pair of an order. A hidden flag says whether all pairs so far are equal."""
    assert isinstance(order.given, LexConstraint)
    pairs = [(left, right) for left, right in pairs_of(order.scope) if left != right]
    before = writer.hidden((1,)) if pairs else None
    for number, (left, right) in enumerate(pairs, 1):
        after = writer.hidden((0,) if order.given.strict and number == len(pairs) else (0, 1))
        renaming = {"before": before, "left": left, "right": right, "after": after}
        yield "(not after if left < right else after and left == right) if before else not after", renaming
        before = after


def _spread(rule: ModelConstraint, model: Model) -> Iterator[_String]:
    if not (
        isinstance(rule, OnSequence) and type(rule.given) is SpreadConstraint and rule.is_exact_on_kernel
    ):
        return
    domains = [model.domains[name] for name in rule.sequence]
    if len(domains) < 2 or max(map(len, domains)) <= _MOST_SPREAD_VALUES or not all(map(are_ints, domains)):
        return
    renaming = {f"x{place}": name for place, name in enumerate(rule.sequence)}
    spread = f"max({', '.join(renaming)}) - min({', '.join(renaming)})"
    assert isinstance(rule.rule.semantics, Single)
    if (allowed := rule.rule.semantics.allowed) is None:
        yield f"result >= 0 and result == {spread}", renaming | {"result": rule.results[0]}
    elif (widest := max(map(max, domains)) - min(map(min, domains))) < 100_000:
        yield f"{spread} in {set(filter(allowed.__contains__, range(widest + 1))) or ()}", renaming
