"""The layers, the examples in the docstrings, and the notebooks."""

import ast
import doctest
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
LAYERS = [
    {name} for name in ["cli", "api", "views", "analysis", "files", "tables", "solver", "runtime"]
]


def test_imports_point_down_the_layers():
    depth = {name: level for level, names in enumerate(LAYERS) for name in names}
    for file in (ROOT / "stc_toolkit").glob("*/**/*.py"):
        own = file.relative_to(ROOT).parts[1]
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("stc_toolkit."):
                other = node.module.split(".")[1]
                assert other == own or depth.get(other, len(LAYERS)) > depth[own], (file, other)


@pytest.mark.parametrize(
    "name",
    ["datasets", "api.solving", "api.verifying", "api.kernels", "api.decisions", "api.sweeping"],
)
def test_docstring_examples(name):
    outcome = doctest.testmod(import_module(f"stc_toolkit.{name}"))
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("file", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda f: f.stem)
def test_a_notebook_has_outputs_and_runs(file, tmp_path):
    notebook = nbformat.read(file, as_version=4)
    assert any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
