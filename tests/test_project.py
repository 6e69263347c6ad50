"""The table of options, the examples in the docstrings, and the notebooks."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

import stc_toolkit as stc
from stc_toolkit.cli.arguments import parse_arguments
from stc_toolkit.labeling.one_group import Unset
from stc_toolkit.tables.option_checks import FORMATS
from stc_toolkit.tables.options import OPTIONS, Options, help_texts

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "stc_toolkit"
FUNCTIONS = [f for name in stc.__all__ if inspect.isfunction(f := getattr(stc, name))]
FUNCTIONS += [stc.Kernel.solve]
ANSWERS = [name for name in stc.__all__ if hasattr(getattr(stc, name), "methods")] + ["Kernel"]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__qualname__)
def test_a_signature_follows_the_table_of_options(function):
    own_defaults = {"decide.exact", "edge_coloring.exact", "parameters.time_limit", "verify.types"}
    help_text = " ".join(function.__doc__.split())
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if name in OPTIONS:
            assert f"{name} {help_texts()[name]}" in help_text
            is_own = f"{function.__name__}.{name}" in own_defaults
            if not (is_own or parameter.default is parameter.empty):
                default = parameter.default
                assert isinstance(default, Unset) or default == OPTIONS[name].default, name
    assert ">>> " in help_text and "References" in help_text


@pytest.mark.parametrize("function", [stc.solve, stc.label_ties, stc.decide])
def test_the_solving_functions_take_every_option(function):
    taken = [name for name in inspect.signature(function).parameters if name != "max_weak"]
    assert taken == ["edges", *OPTIONS]


@pytest.mark.parametrize(
    "command", ["label", "verify", "kernelize", "cliques", "add-ties", "timeline", "sweep"]
)
def test_a_command_has_flags_only_for_options_of_its_function(command, capsys):
    with pytest.raises(SystemExit):
        parse_arguments([command, "--help"])
    shown = {flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", capsys.readouterr().out)}
    function = getattr(stc, "solve" if command == "label" else command.replace("-", "_"))
    flags, taken = shown & OPTIONS.keys(), inspect.signature(function).parameters.keys()
    assert flags == OPTIONS.keys() if command == "label" else {"weight", "sep"} < flags < taken


def test_the_help_and_the_docs_name_every_format_and_option():
    assert set(FORMATS) <= set(re.findall(r"\w+", help_texts()["format"]))
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in OPTIONS if f"`{name}`" not in page] == []


def test_the_flags_load_no_heavy_library():
    code = (
        "import sys; from stc_toolkit.cli.arguments import parse_arguments as parse; "
        "parse(['label', 'x']); print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_docstring_examples(name):
    outcome = doctest.testmod(import_module(name))
    assert outcome.attempted and not outcome.failed


@pytest.mark.slow
def test_a_notebook_runs_in_a_kernel(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "quick_start.ipynb", as_version=4)
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"][:1]
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert "<table>" in notebook.cells[0].outputs[-1].data["text/html"]


@pytest.fixture
def little_effort(monkeypatch):
    plan = Options.plan
    monkeypatch.setattr(Options, "plan", lambda *given: replace(plan(*given), effort=0.02))


def display(*values):
    """Work out all that a notebook would show."""
    for value in values:
        repr(value), getattr(value, "_repr_html_", str)()


@pytest.mark.slow
@pytest.mark.parametrize("file", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda f: f.stem)
def test_a_notebook_has_outputs_and_runs(file, in_a_folder, little_effort):
    cells = [cell for cell in nbformat.read(file, as_version=4).cells if cell.cell_type == "code"]
    assert any(cell.outputs for cell in cells)
    names = {"display": display}
    for cell in cells:
        *steps, last = map(ast.unparse, ast.parse(cell.source).body)
        exec("\n".join(steps), names)
        is_value = isinstance(ast.parse(last).body[0], ast.Expr)
        exec(f"display({last})" if is_value else last, names)
        pyplot.close("all")


@pytest.mark.parametrize("name", ANSWERS)
def test_a_class_of_answers_says_what_to_call(name, karate):
    with pytest.raises(TypeError, match=rf"A {name} is not made by calling the class. Call \w+\."):
        getattr(stc, name)(karate)
