"""Axes to draw on, and the file that a picture goes to."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.writing import check_writable
from stc_toolkit.runtime.errors import InputError, import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes


PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_picture_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"Cannot draw to {path}: end the name with .png, .pdf, .svg or .jpg.")
    check_writable(path)
    import_extra("matplotlib", "plot", "Drawing")


def blank_axes(size: tuple[float, float] = (8.5, 7)) -> "Axes":
    """Axes that belong to no window, for a picture that goes to a file."""
    figure = import_extra("matplotlib.figure", "plot", "Drawing").Figure(figsize=size)
    return figure.add_subplot()


def save_picture(ax: "Axes", path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as temporary:
        ax.figure.savefig(temporary, dpi=170, bbox_inches="tight")  # type: ignore[union-attr]


def axes_or_new(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "Drawing")
    return pyplot.subplots(figsize=size, layout="compressed")[1]


def line_collection(segments: np.ndarray, **style: Any) -> Any:
    from matplotlib.collections import LineCollection

    return LineCollection(segments, rasterized=len(segments) > 20_000, **style)  # type: ignore[arg-type]
