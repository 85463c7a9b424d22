"""The command `show`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from propagators.catalog.lookup import CLASSES, parameters
from propagators.catalog.statements import STATEMENTS
from propagators.catalog.time_series import TIME_SERIES, meaning_of
from propagators.cli.output import as_json
from propagators.cli.rules import catalog_name, constraint_of, flag_of, missing_options
from propagators.constraints.base import SequenceConstraint
from propagators.host.protocol import rule_of


def show(arguments: Namespace) -> bool:
    """Print what a constraint means, and its automaton if the options that it needs are given."""
    name = catalog_name(arguments.name)
    if missing_options(arguments) == ["--tolerance"]:
        arguments.tolerance = "0"  # the description is the same for each
    prose = (CLASSES[name].__doc__ or "") if name in CLASSES else meaning_of(*TIME_SERIES[name])
    facts: dict[str, Any] = {
        "name": name,
        "meaning": " ".join(prose.split()),
        "options": list(map(flag_of, parameters(name))),
    }
    if name in STATEMENTS:
        facts["stated"] = list(STATEMENTS[name])
    if not missing_options(arguments):
        facts |= _automaton(constraint_of(arguments))
    print(as_json(facts) if arguments.json else _as_text(facts))
    return True


def _automaton(constraint: SequenceConstraint) -> dict[str, Any]:
    machine = rule_of(constraint).semantics.machine
    automaton = getattr(constraint, "automaton", None)
    sketch = machine.sketch()
    return {
        "aggregator": machine.aggregator and machine.aggregator.value,
        "states": list(sketch.states),
        "counters": sorted(set().union(*automaton.live.values())) if automaton else [],
        "ring": automaton.ring if automaton else 0,
        "arcs": list(sketch.arcs),
        "glue": constraint.glue and str(constraint.glue),
    }


def _as_text(facts: dict[str, Any]) -> str:
    lines = [f"{facts['name']}: {facts['meaning']}", ""]
    for key in "options", "aggregator", "states", "counters", "ring":
        if fact := facts.get(key):
            lines.append(f"{key}: {', '.join(map(str, fact)) if isinstance(fact, list) else fact}")
    if "arcs" in facts:
        lines += ["arcs:", *(f"  {source} -> {target} on {label}" for source, label, target in facts["arcs"])]
    if facts.get("glue"):
        legend = "x is the shared value, C an aggregate, and ' marks the reversed suffix"
        lines += ["", f"glue matrix ({legend}):", facts["glue"]]
    if "stated" in facts:
        lines += ["", "the catalog states:", *(f"  {statement}" for statement in facts["stated"])]
    return "\n".join(lines)
