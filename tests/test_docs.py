"""The examples of the pages that can be followed from top to bottom."""

import re
from pathlib import Path

import pytest

import stc_toolkit as stc

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/other-solvers.md"])
def test_a_page_runs_and_gives_the_values_in_its_comments(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S))
    code, claims = re.subn(r"(?m)^(\S.*?)  # ([(<].*[)>])$", r"assert repr((\1)) == '\2'", code)
    assert claims
    exec(code, {})


def test_the_citation_and_the_changelog_have_this_version():
    assert f"\nversion: {stc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {stc.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
