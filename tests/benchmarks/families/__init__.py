"""Whole problems, each as a user of ours would write it, as an expert would for a peer, and as a checker.

A family has `instances(toy, folder)`, by name, and for each of them:

- `ours(instance)`: a `Problem`, and the objective to minimise or `None`;
- perhaps `translated(instance)`: the same, where `CpSatSolver` needs more;
- `cpsat(instance, model)`, and perhaps `choco(instance, model)`: each variable's expression, by name.
  CP-SAT gets the family's `CPSAT_SETTINGS`, if it has any;
- `check(instance, solution)`: the solution's cost, or 0. It asserts all rules, and uses no solver's code.

All instances have a solution, but for those that a family names in `IMPOSSIBLE`.
"""

from families import (
    cars,
    commitment,
    fairness,
    lookalike,
    lots,
    nonograms,
    nurses,
    power,
    rotating,
    tariff,
    wards,
)
from families.hills import Dispatch, Terrain

FAMILIES = {
    "dispatch": Dispatch,
    "terrain": Terrain,
    "tariff": tariff,
    "lookalike": lookalike,
    "nonograms": nonograms,
    "rotating": rotating,
    "cars": cars,
    "commitment": commitment,
    "power": power,
    "lots": lots,
    "fairness": fairness,
    "nurses": nurses,
    "wards": wards,
}
