"""Bring the files beside docs/ into the site, and list the public names for the API reference."""

import re
from pathlib import Path

from mkdocs.structure.files import File

import stc_toolkit as stc

ROOT = Path(__file__).parents[1]
PAGES = {"README.md": "index.md", "CHANGELOG.md": None, "CONTRIBUTING.md": None}


def on_files(files, config):
    contents = {page or name: (ROOT / name).read_text("utf-8") for name, page in PAGES.items()}
    contents |= {f"notebooks/{file.name}": file.read_bytes() for file in ROOT.glob("notebooks/*")}
    contents["reference.md"] = api_reference()
    for name, content in contents.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, **_):
    """Links are written to work in a checkout. On the site, all pages are in one folder."""
    return re.sub(r"\]\((docs/|\.\./)", "](", markdown)


def api_reference():
    public = [getattr(stc, name) for name in stc.__all__] + [
        stc.datasets.load,
        stc.datasets.people,
        stc.datasets.catalog,
    ]
    entries = [f"::: {item.__module__}.{item.__name__}" for item in public if callable(item)]
    lead = "Each public name with its docstring. The [options](api.md#options) are explained once."
    return "\n\n".join(["# API reference", lead, *entries])
