"""Find the networks that come with the package."""

from pathlib import Path

# A wheel has the files inside the package, and a checkout has them beside it.
_HOMES = (Path(__file__).parents[1] / "bundled", Path(__file__).parents[2] / "datasets")


def bundled_folder() -> Path:
    return next(home for home in _HOMES if (home / "catalog.csv").is_file())


def bundled_file(name: str) -> Path | None:
    files = {file.stem.lower(): file for file in bundled_folder().glob("*.parquet")}
    return files.get(str(name).lower().replace("_", "-"))
