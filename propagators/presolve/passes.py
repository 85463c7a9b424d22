"""Presolve: a list of passes, each from a model to one with the same solutions.

A back end may add passes of its own, as our solver does with `merging.merge_sequences`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from propagators.host.reading.preprocessing import run_preprocessing
from propagators.model.model import Model
from propagators.presolve.bands import join_bands
from propagators.presolve.definitions import substitute_definitions
from propagators.presolve.duplicates import drop_duplicate_values
from propagators.presolve.equalities import merge_equal_variables
from propagators.presolve.free_sums import price_free_sums
from propagators.presolve.rewriting.formulas import rewrite_formulas
from propagators.presolve.rewriting.objectives import price_expressions
from propagators.presolve.rewriting.spelling_out import spell_out
from propagators.presolve.wishes import drop_wishes, lift_penalties

Pass = Callable[[Model], Model]

AFTER_THE_HOST: tuple[Pass, ...] = (
    drop_wishes,
    spell_out,
    rewrite_formulas,
    price_expressions,
    join_bands,
    merge_equal_variables,
    substitute_definitions,
    drop_duplicate_values,
    price_free_sums,
    lift_penalties,
)
"""These are the passes for a model that the host has handed to a solver, and so has preprocessed."""

ALL_PASSES: tuple[Pass, ...] = (run_preprocessing, *AFTER_THE_HOST)


def presolve(model: Model, passes: Iterable[Pass] = ALL_PASSES) -> Model:
    """Run the passes in order, until the model `is_empty`."""
    for rewrite in passes:
        if model.is_empty:
            break
        model = rewrite(model)
    return model
