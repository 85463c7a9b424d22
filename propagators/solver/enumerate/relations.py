"""All solutions of a model as a relation on the user's own variables."""

from __future__ import annotations

from propagators.model.model import Model
from propagators.presolve.passes import presolve
from propagators.problems import goals
from propagators.sets.combining import projected
from propagators.sets.editing import empty, renamed
from propagators.sets.relation import Relation
from propagators.sets.steps import ADVICE
from propagators.solver.compile.compiler import compile_model
from propagators.solver.enumerate.gathering import mdd_of
from propagators.solver.parameters import Parameters
from propagators.solver.search.portfolio import Portfolio
from propagators.support.budget import Budget


def relation_of(read: Model, parameters: Parameters) -> Relation:
    """Return the solutions of a model that has not been presolved."""
    memory, model = read.new_memory(), presolve(read)
    space = None if model.is_empty else compile_model(model, goals.GATHER, parameters, memory=memory)
    if space is None or not space.is_consistent:
        names = tuple(read.domains)
        return Relation(names, ((),) * len(names), empty(range(len(names))), memory.limit)
    shown = {
        name: space.numbers[own] for name, own in (model.shown or dict(zip(space.names, space.names))).items()
    }
    # A hidden variable has no column, and one into which others were merged has several.
    columns: dict[int, list[int]] = {}
    for column, variable in enumerate(shown.values()):
        columns.setdefault(variable, []).append(column)
    mdd = projected(mdd_of(Portfolio(space)), columns, Budget(memory.limit, advice=ADVICE))
    values = tuple(space.store.values[variable] for variable in shown.values())
    return Relation(tuple(shown), values, renamed(mdd, columns), memory.limit)
