"""The presolve pass that makes one sum of a lower and an upper limit on the same terms."""

from __future__ import annotations

from collections.abc import Sequence

from propagators.expressions.terms import Term
from propagators.host.stand_ins.arithmetic import Arithmetic
from propagators.inputs.summaries import are_ints, ends_of
from propagators.model.model import WIDE, Hidden, Linear, Model, ModelConstraint, Name
from propagators.support.limits import interruptible

_Terms = frozenset[tuple[Name, int]]  # variables and their factors


def join_bands(model: Model) -> Model:
    """Replace both limits by an equation with a hidden total. As two graphs, their totals would multiply."""
    by_terms: dict[_Terms, list[tuple[Linear, int]]] = {}
    for constraint in interruptible(model.constraints):
        if isinstance(constraint, Linear) and _is_limit(constraint.arithmetic, model):
            terms = frozenset((term.variable, term.factor) for term in constraint.arithmetic.terms)
            turned = frozenset((name, -factor) for name, factor in terms)
            key, sign = (turned, -1) if turned in by_terms else (terms, 1)
            by_terms.setdefault(key, []).append((constraint, sign))
    bands = [limits for limits in by_terms.values() if len(limits) > 1]
    if not bands or model.has_global_constraint:
        return model
    domains, replaced = dict(model.domains), dict[ModelConstraint, Linear | None]()
    for limits in interruptible(bands):
        first = limits[0][0]
        if 0 < len(totals := _totals(limits, model)) <= WIDE**2:
            domains[total := Hidden(len(domains))] = totals
            equation = Arithmetic(first.arithmetic.terms, "==", Term(total), domains, name=first.name)
            origins = tuple(sorted({origin for limit, _ in limits for origin in limit.origins}))
            replaced |= {limit: None for limit, _ in limits}
            replaced[first] = Linear(tuple(equation.scope), origins, equation, equation)
    return model.extended(domains, filter(None, (replaced.get(each, each) for each in model.constraints)))


def _is_limit(arithmetic: Arithmetic, model: Model) -> bool:
    """Tell whether it limits a sum of whole multiples of several narrow variables."""
    domains = [model.domains[name] for name in arithmetic.scope]
    return (
        arithmetic.relation in ("<=", ">=")
        and type(arithmetic.target) is int
        and 2 < len(domains) == len(arithmetic.terms)
        and all(term.is_affine for term in arithmetic.terms)
        and all(len(values) <= WIDE and are_ints(values) for values in domains)
    )


def _totals(limits: list[tuple[Linear, int]], model: Model) -> Sequence[int]:
    """Return the totals of the first limit's terms that all the limits allow."""
    ends = [ends_of(term.amounts(model.domains[term.variable])) for term in limits[0][0].arithmetic.terms]
    least, most = map(sum, zip(*ends))
    for limit, sign in limits:
        if (limit.arithmetic.relation == "<=") == (sign > 0):
            most = min(most, sign * limit.arithmetic.target)
        else:
            least = max(least, sign * limit.arithmetic.target)
    return range(least, most + 1)
