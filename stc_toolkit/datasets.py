"""Real networks that come with the package, and need no download."""

from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from stc_toolkit.runtime.bundled import bundled_file, bundled_folder
from stc_toolkit.runtime.errors import InputError

__all__ = ["catalog", "load", "people"]


def catalog() -> pd.DataFrame:
    """Return a row for each data set.

    It has the name, size, description, source, citation, license and the people's attributes.
    """
    return pd.read_csv(bundled_folder() / "catalog.csv")


def load(name: str) -> pd.DataFrame:
    """Return a data set's edge table. Its first two columns are `source` and `target`.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> stc.datasets.load("karate").shape
    (78, 3)
    """
    return pd.read_parquet(_existing_file(name))


def people(name: str) -> pd.DataFrame:
    """Return what a data set's source says about its people, with a row for each.

    The first column, `person`, holds the ids of `load(name)`. The others are:

    - karate: `club`, the side that a member took when the club split.
    - football: `conference`, as Girvan and Newman give it, and `conference_evans`, the numbers of
      T. S. Evans's corrected assignment.
    - aucs: research `group` and `role`. Some are missing, and two people have two groups ("G2/G3").
    - hep-th and cond-mat: the author's `name`.

    The other sources have no attributes, and asking for them raises an InputError. `catalog()`
    has the works to cite.

    Examples
    --------
    >>> import stc_toolkit as stc
    >>> stc.datasets.people("karate")["club"].value_counts().to_dict()
    {'Mr. Hi': 17, 'Officer': 17}
    """
    edges = _existing_file(name)
    file = edges.parent / "people" / edges.name
    if not file.is_file():
        others = catalog().query("attributes != 'none'")
        listing = ", ".join(f"{row.name} ({row.attributes})" for row in others.itertuples())
        raise InputError(
            f"The source of {edges.stem!r} has no attributes of its people. "
            f"These data sets have some: {listing}."
        )
    return pd.read_parquet(file)


def _existing_file(name: str) -> Path:
    file = bundled_file(name)
    if file is None:
        names = catalog()["name"].tolist()
        close = get_close_matches(str(name), names, n=1)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise InputError(f"There is no data set {name!r}. {hint}They are: {', '.join(names)}.")
    return file
