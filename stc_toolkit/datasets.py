"""Real networks that come with the package, and need no download."""

from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from stc_toolkit.runtime.errors import InputError

__all__ = ["catalog", "load"]

# A wheel has the files inside the package, and a checkout has them beside it.
_HOMES = (Path(__file__).parent / "bundled", Path(__file__).parent.parent / "datasets")


def catalog() -> pd.DataFrame:
    """Return a row for each data set: its name, size, description, source, citation and license."""
    return pd.read_csv(_folder() / "catalog.csv")


def load(name: str) -> pd.DataFrame:
    """Return a data set's edge table. Its first two columns are `source` and `target`.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> stc.datasets.load("karate").shape
    (78, 3)
    """
    file = _file(name)
    if file is None:
        names = catalog()["name"].tolist()
        close = get_close_matches(str(name), names, n=1)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise InputError(f"There is no data set {name!r}. {hint}They are: {', '.join(names)}.")
    return pd.read_parquet(file)


def _file(name: str) -> Path | None:
    files = {file.stem.lower(): file for file in _folder().glob("*.parquet")}
    return files.get(str(name).lower().replace("_", "-"))


def _folder() -> Path:
    return next(home for home in _HOMES if (home / "catalog.csv").is_file())
