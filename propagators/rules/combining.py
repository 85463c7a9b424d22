"""Making a rule of others: `&`, `reified`, `soft`, `after` and `named`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

from propagators.automata.semantics import Conjunction, Reified, Semantics, Single
from propagators.operations.engines import ENGINES
from propagators.operations.filtering import CONSISTENCIES
from propagators.reformulation.deriving import has_matrix
from propagators.rules.rule import Rule
from propagators.soft.prices import Prices
from propagators.soft.terms import Terms
from propagators.soft.whole import NoPieces, Whole


def plain_terms(semantics: Semantics, noun: str = "the result") -> Terms:
    """Return the terms of a hard rule whose one piece is the whole sequence."""
    return Terms(Whole(semantics, noun) if isinstance(semantics, Single) else NoPieces(semantics))


def conjunction(first: Rule, second: Rule) -> Rule:
    """Return both as one, with the weaker consistency, the lower limit, and networkx if either has it."""
    semantics = Conjunction([first.semantics, second.semantics])
    priced = [rule.priced or rule.semantics for rule in (first, second)]
    return Rule(
        semantics,
        f"{first} & {second}",
        max(first.consistency, second.consistency, key=CONSISTENCIES.index),
        max(first.engine_name, second.engine_name, key=ENGINES.index),
        min(first.memory_limit, second.memory_limit),
        plain_terms(semantics),
        Conjunction(priced) if first.priced or second.priced else None,
        conjuncts=(*first.parts, *second.parts),
    )


def reified(rule: Rule) -> Rule:
    if rule.is_soft:
        raise ValueError(f"{rule} is soft, so it has a penalty in place of a truth; reify the hard rule")
    semantics, options = Reified(rule.semantics), (rule.consistency, rule.engine_name, rule.memory_limit)
    return Rule(semantics, f"({rule}).reified()", *options, plain_terms(semantics), reifies=rule)


def softened(rule: Rule, prices: Prices, arguments: str) -> Rule:
    """Return the rule as a wish. Its label shows the `arguments`."""

    def soften(part: Rule) -> Rule:
        if part.semantics.arity:
            raise ValueError(f"{part} has a free result, so there is nothing to break; give it a result")
        return on_terms(part, replace(part.terms, prices=prices), f"{part}.soft({arguments})")

    return _by_parts(rule, soften)


def continued(rule: Rule, history: list[Any]) -> Rule:
    """Return the rule on a sequence that goes on from some values."""
    shown = repr(history) if len(history) <= 8 else f"[..., {repr(history[-8:])[1:]}"

    def go_on(part: Rule) -> Rule:
        if part.reifies is not None:
            return reified(continued(part.reifies, history))
        return on_terms(part, part.terms.after(history, part.label), f"{part}.after({shown})")

    return _by_parts(rule, go_on)


def named(rule: Rule, text: str) -> Rule:
    return replace(
        rule, label=text, is_named=True, conjuncts=tuple(named(part, text) for part in rule.conjuncts)
    )


def on_terms(rule: Rule, terms: Terms, label: str) -> Rule:
    """Return a rule that is no `&` with other pieces, prices or history."""
    semantics = terms.hard_semantics()
    has_lost_matrix = rule.consistency == "glue" and not has_matrix(semantics)
    options = "reformulation" if has_lost_matrix else rule.consistency, rule.engine_name, rule.memory_limit
    return Rule(semantics, label, *options, terms, terms.priced_semantics(), rule.find_turns)


def _by_parts(rule: Rule, derive: Callable[[Rule], Rule]) -> Rule:
    """Return the conjunction of what is derived from each part. All keep their names."""
    parts = [named(derive(part), part.label) if part.is_named else derive(part) for part in rule.parts]
    whole = reduce(conjunction, parts)
    return named(whole, rule.label) if rule.is_named and rule.conjuncts else whole
