"""The presolve pass that rewrites a model's strings, so that all ways to write a rule cost the same."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from itertools import compress

from propagators.expressions.terms import Term
from propagators.expressions.tree import Expression, Operator
from propagators.host.guards import GUARDED_ERRORS
from propagators.host.stand_ins.strings import StringConstraint
from propagators.inputs.summaries import are_ints, python_number
from propagators.inputs.values import RELATIONS, is_number
from propagators.model.model import WIDE, AllDifferent, AllEqual, Formula, Model, Predicate
from propagators.model.values import compact
from propagators.presolve.rewriting.decomposing import SMALL_TABLE, Decomposer
from propagators.presolve.rewriting.forms import NoMeaningError
from propagators.presolve.rewriting.writer import Writer
from propagators.support.limits import interruptible

_ROUNDING = Fraction(1, 10**9)
"""The share of a sum's size by which rounding cannot move it, even in a million steps."""

_TURNED = str.maketrans("<>", "><")


def rewrite_formulas(model: Model, may_hide: bool = True) -> Model:
    """Replace each string by constraints of other kinds. Unless it `may_hide`, it adds no variable."""
    if not any(isinstance(constraint, Formula) for constraint in model.constraints):
        return model
    writer, may_hide = Writer(model), may_hide and not model.has_global_constraint
    for constraint in interruptible(model.constraints):
        if not isinstance(constraint, Formula):
            writer.constraints.append(constraint)
            continue
        writer.begin(constraint)
        for conjunct in interruptible(_conjuncts_of(constraint, model)):
            _Conjunct(writer, constraint, conjunct).write(may_hide)
    return model.extended(writer.domains, writer.constraints)


def _conjuncts_of(formula: Formula, model: Model) -> list[Expression]:
    """Return a string's parts, unless all are on the same two narrow variables, and so make one table."""
    expression = formula.given.expression
    conjuncts = list(expression.conjuncts())
    is_pair = len(formula.scope) == 2 and all(len(model.domains[name]) <= WIDE for name in formula.scope)
    return [expression] if is_pair and all(len(each.names) == 2 for each in conjuncts) else conjuncts


class _Conjunct:
    """A conjunct is a part of a string that must be true. It takes the first form that suits it."""

    def __init__(self, writer: Writer, formula: Formula, expression: Expression) -> None:
        self.writer = writer
        self.formula = formula
        self.expression = expression
        self.decomposer = Decomposer(writer, formula.variables)
        self.scope = tuple(self.decomposer.scope(expression))
        self.given = StringConstraint(expression, formula.given.name, formula.given.converts)

    def write(self, may_hide: bool) -> None:
        is_small = self.decomposer.rows(self.expression) <= SMALL_TABLE
        if self._as_domain() or self._as_pair(is_small):
            return
        if may_hide and self.decomposer.has_long_range(self.expression) and self._decomposed(True):
            return
        if self._as_linear() or self._as_product():
            return
        if is_small or not self._decomposed(may_hide):
            self._as_function()

    def _as_domain(self) -> bool:
        """Narrow the domain of its one variable, unless it raises on a value that a guard may rule out."""
        if len(self.scope) != 1 or self.scope[0] in self.writer.custom:
            return False
        domains, (name,) = self.writer.domains, self.scope
        try:
            kept = tuple(compress(domains[name], map(self.given.holds, interruptible(domains[name]))))
        except GUARDED_ERRORS:
            return False
        if kept:  # later forms need a value, so an empty domain is left for the search to find
            domains[name] = compact(kept) if len(kept) < len(domains[name]) else domains[name]
            self.writer.known.clear()
        return bool(kept)

    def _as_pair(self, is_small: bool) -> bool:
        """Write `a == b` or `a != b` as the kind that says so."""
        operator, operands = self.expression.operator, self.expression.operands
        kind = {Operator.EQUAL: AllEqual, Operator.UNEQUAL: None if is_small else AllDifferent}.get(operator)
        is_pair = len(set(self.scope)) == 2 and all(each.operator is Operator.VARIABLE for each in operands)
        if kind is None or not is_pair or not all(are_ints(self.writer.domains[name]) for name in self.scope):
            return False
        self.writer.constraints.append(kind(self.scope, self.formula.origins, self.given))
        return True

    def _as_linear(self) -> bool:
        """Write a comparison of sums whose terms each have one variable."""
        operator = self.expression.operator
        return operator.compares and operator is not Operator.UNEQUAL and self._decomposed(False, 1)

    def _as_product(self) -> bool:
        """Write a comparison of a product of variables with a number or a variable."""
        relation = self.expression.operator.value
        if not self.expression.operator.compares or relation not in RELATIONS or relation == "!=":
            return False
        product, other = self.expression.operands
        if product.operator is not Operator.MULTIPLY:
            product, other, relation = other, product, relation.translate(_TURNED)
        factors: list[Expression] = []
        while product.operator is Operator.MULTIPLY:
            product, factor = product.operands
            factors.insert(0, factor)
        if not factors or any(each.operator is not Operator.VARIABLE for each in (product, *factors)):
            return False
        terms = [Term(self.decomposer.scope(each)[0]) for each in (product, *factors)]
        with suppress(*GUARDED_ERRORS):
            if other.operator is Operator.VARIABLE or (not other.names and is_number(other())):
                target = Term(self.decomposer.scope(other)[0]) if other.names else python_number(other())
                self.writer.add_arithmetic(terms, relation, target, multiplies=True)
                return True
        return False

    def _decomposed(self, may_hide: bool, most_constraints: float = float("inf")) -> bool:
        writer, count = self.writer, len(self.writer.constraints)
        writer.may_hide = may_hide
        with suppress(NoMeaningError), writer.trying():
            self.decomposer.require(self.expression)
            if len(writer.constraints) > count + most_constraints:
                raise NoMeaningError
            return True
        return False

    def _as_function(self) -> None:
        """Leave it to Python. A comparison that Python rounds also gets linear limits, a little wider."""
        operator, writer = self.expression.operator, self.writer
        if operator.compares and operator is not Operator.UNEQUAL and len(self.scope) > 1:
            writer.may_hide = False
            with suppress(NoMeaningError), writer.trying():
                left, right = map(self.decomposer.number, self.expression.operands)
                gap = (left - right).in_decimals()
                for sign, relations in (1, ("<", "<=", "==")), (-1, (">", ">=", "==")):
                    if operator.value in relations and (left.rounds or right.rounds):
                        writer.at_most_zero(gap * (sign * gap.unit) - int(gap.size * gap.unit * _ROUNDING))
        if self.scope:
            writer.constraints.append(
                Predicate(self.scope, self.formula.origins, self.given, self.given.holds)
            )
        else:  # a constraint needs a variable
            writer.add_function(lambda _: self.given.holds(), self.formula.scope[:1])
