"""The folders import in one direction, no modules import in a circle, and no test file imports another."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# Each may import only those before it. A module or a folder that is not named belongs to its folder.
LAYERS = [
    "glue",
    *(
        f"propagators.{name}"
        for name in [
            "support",
            "inputs",
            "automata",
            "soft",
            "graphs",
            "kernel",
            "reformulation",
            "operations",
            "rules",
            "mdd",
            "sets",
            "expressions",
            "host",
            "host.calls",
            "host.stand_ins",
            "host.protocol",
            "host.lex",
            "host.filters",
            "constraints",
            "catalog",
            "catalog.everyday",
            "catalog.lookup",
            "model",
            "host.reading",
            "model.objective",
            "presolve.rewriting",
            "presolve",
            "lp",
            "problems",
            "cpsat",
            "solver.parameters",
            "solver.engine",
            "solver.propagators",
            "solver.sweeps",
            "solver.compile",
            "solver.search",
            "solver.column_generation",
            "solver.mip",
            "solver.folding",
            "solver.enumerate",
            "solver.optimise",
            "solver.attempt",
            "solver.back_end",
            "solver.interface",
            "problems.questions",
            "host.problem",
            "parallel",
            "experiments",
            "plots",
            "cli.notation",
            "cli.files",
            "cli",
            "__main__",
        ]
    ),
]


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {
    name_of(path): path for package in ("glue", "propagators") for path in (ROOT / package).rglob("*.py")
}


def imports_of(path):
    """All the names that it imports from, those inside functions and for types too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in MODULES else node.module


IMPORTS = {name: MODULES.keys() & set(imports_of(path)) for name, path in MODULES.items()}


def layer_of(module):
    return max((layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")), key=len)


def test_every_folder_is_a_layer():
    folders = {name for name, path in MODULES.items() if path.name == "__init__.py"}
    assert folders - set(LAYERS) == {"propagators", "propagators.solver"}
    assert set(LAYERS) <= MODULES.keys() and not IMPORTS["propagators.solver"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_up_the_list(layer):
    inside = [
        name for name in MODULES.keys() - {"propagators", "propagators.solver"} if layer_of(name) == layer
    ]
    imported = {(name, other) for name in inside for other in IMPORTS[name]}
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    assert [(name, other) for name, other in imported if layer_of(other) not in allowed] == []


def test_no_modules_import_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_no_test_file_is_imported():
    imported = {(path.name, name) for path in (ROOT / "tests").rglob("*.py") for name in imports_of(path)}
    assert [(file, name) for file, name in imported if name.startswith("test_")] == []
