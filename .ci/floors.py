"""Print pip constraints that hold each library a user installs at its floor in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

DEVELOPERS_EXTRAS = {"test", "docs", "dev", "benchmark"}

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
requirements = list(project["dependencies"])
for extra, more in project["optional-dependencies"].items():
    if extra not in DEVELOPERS_EXTRAS:
        requirements += more

for requirement in requirements:
    if floor := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
    elif not requirement.startswith(project["name"]) and "sys_platform" not in requirement:
        sys.exit(f"{requirement} declares no floor. Write it as name>=version.")
