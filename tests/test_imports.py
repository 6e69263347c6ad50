"""Who may import whom. The source is only parsed, so an import counts wherever it stands."""

import ast
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

PACKAGE = Path(__file__).parents[1] / "stc_toolkit"
LAYERS = [
    "cli",
    "features",
    "result",
    "analysis",
    "labeling",
    "files",
    "tables",
    "solver",
    "runtime",
]


class Import(NamedTuple):
    """Modules of the toolkit are named without the package, as in `solver.plan`."""

    importer: str
    imported: str
    is_own: bool
    runs_on_import: bool


def module_name(file):
    return ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


def defers(node):
    is_for_typing = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    return is_for_typing or isinstance(node, ast.FunctionDef)


def imports_in(importer, tree):
    deferred = {node for block in filter(defers, ast.walk(tree)) for node in ast.walk(block)}
    for node in ast.walk(tree):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        assert not getattr(node, "level", 0), f"{importer} has a relative import"
        for alias in node.names:
            name = f"{node.module}.{alias.name}" if hasattr(node, "module") else alias.name
            library, _, inner = name.partition(".")
            if library == "stc_toolkit":
                module = inner if inner in TREES else inner.rpartition(".")[0]
                yield Import(importer, module or "__init__", True, node not in deferred)
            else:
                yield Import(importer, library, False, node not in deferred)


def layer(module):
    return module.split(".")[0]


def feature(module):
    return module.split(".")[1] if module.startswith("features.") else None


TREES = {module_name(file): ast.parse(file.read_bytes()) for file in PACKAGE.rglob("*.py")}
IMPORTS = [found for name, tree in TREES.items() for found in imports_in(name, tree)]
OWN = [found for found in IMPORTS if found.is_own]


def test_every_folder_is_a_layer():
    assert {file.parent.name for file in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("name", LAYERS)
def test_imports_point_down_the_layers(name):
    """So `analysis` never imports `Result`, which hands in what a question needs."""
    below = [*LAYERS[LAYERS.index(name) :], "version", *["__init__"] * (name == "cli")]
    found = [found for found in OWN if layer(found.importer) == name]
    assert found and [one for one in found if layer(one.imported) not in below] == []


def test_there_is_no_circle_of_imports():
    graph = nx.DiGraph((found.importer, found.imported) for found in OWN)
    assert set(graph) <= TREES.keys()
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_a_feature_loads_no_other_until_it_is_called():
    """So the others still work once a feature is deleted."""
    among = [found for found in OWN if feature(found.importer) and feature(found.imported)]
    across = [found for found in among if feature(found.importer) != feature(found.imported)]
    assert among and [found for found in across if found.runs_on_import] == []


def test_the_solver_knows_no_tables_and_prints_nothing():
    libraries = {found.imported for found in IMPORTS if layer(found.importer) == "solver"}
    assert "numpy" in libraries and not libraries & {"pandas", "pyarrow", "tqdm"}
    for name, tree in TREES.items():
        if layer(name) == "solver":
            assert "print" not in {getattr(node, "id", "") for node in ast.walk(tree)}, name
