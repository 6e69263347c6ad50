"""Axes to draw on, their legend, and the file that a picture goes to."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.writing import check_writable
from stc_toolkit.runtime.errors import InputError, import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
LEGEND_LINES = 30  # More go into a further column.
MOST_VECTORS = 20_000  # More lines or marks become an image in SVG and PDF, which stay quick.

Key = tuple[str, dict[str, Any]]
"""A line of the legend: its text, and the style of its sample. A heading has no style."""


def check_picture_path(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in PICTURE_FORMATS:
        raise InputError(f"Cannot draw to {path}: end the name with .png, .pdf, .svg or .jpg.")
    check_writable(path)
    import_extra("matplotlib", "plot", "Drawing")


def blank_axes(size: tuple[float, float] = (8.5, 7)) -> "Axes":
    """Axes that belong to no window, for a picture that goes to a file."""
    figures = import_extra("matplotlib.figure", "plot", "Drawing")
    return figures.Figure(figsize=size, layout="compressed").add_subplot()


def save_picture(ax: "Axes", path: str | os.PathLike[str]) -> None:
    with atomic_path(path) as temporary:
        ax.figure.savefig(temporary, dpi=170, bbox_inches="tight")  # type: ignore[union-attr]


def axes_or_new(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    """Return axes whose figure keeps its text as text when it is saved."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "Drawing")
        ax = pyplot.subplots(figsize=size, layout="compressed")[1]
    # Matplotlib has only global settings for this, and reads them while it saves.
    figure = ax.figure.canvas.figure
    vars(figure).setdefault("savefig", partial(_save_with_text, figure))
    return ax


def _save_with_text(figure: "Figure", fname: Any, **options: Any) -> None:
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    settings: Any = {"svg.fonttype": "none", "pdf.fonttype": 42}
    # PdfPages embeds its fonts when it closes, and each page must fit the settings of that time.
    with rc_context({} if isinstance(fname, PdfPages) else settings):
        type(figure).savefig(figure, fname, **options)


def side_of(ax: "Axes") -> float:
    """Return the shorter side of the room that the axes have, in points."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return 72 * min(box.size) / ax.figure.dpi


def draw_lines(ax: "Axes", segments: Any, **style: Any) -> None:
    from matplotlib.collections import LineCollection

    ax.add_collection(LineCollection(segments, rasterized=len(segments) > MOST_VECTORS, **style))


def counted(text: str, total: int, drawn: int) -> str:
    return f"{text} ({total:,})" if drawn == total else f"{text} ({total:,}, {drawn:,} drawn)"


def stroke(color: Any, dashes: Any, width: Any) -> dict[str, Any]:
    return {"color": color, "linestyle": dashes, "linewidth": width}


def finish_chart(ax: "Axes", across: str, counts: str, **legend: Any) -> Any:
    """Name the axes of a chart whose heights are counts, and return its legend."""
    ax.set(xlabel=across, ylabel=counts)
    ax.locator_params("y", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    return ax.legend(frameon=False, fontsize=8.5, **legend)


def finish(ax: "Axes", keys: list[Key]) -> None:
    """Write the legend beside a drawing of people and ties, and take the frame off."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **(style or {"linestyle": "none"})) for _, style in keys]
    texts = [f" {text}" if text.startswith("_") else text for text, _ in keys]
    placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    columns = max(1, -(-len(keys) // LEGEND_LINES))
    legend = ax.legend(handles, texts, ncols=columns, fontsize=10, handlelength=2.4, **placing)
    for text, (_, style) in zip(legend.get_texts(), keys, strict=True):
        text.set_fontweight("normal" if style else "bold")
    if np.isfinite(box := ax.dataLim.get_points()).all():  # People in one line need room too.
        least = np.ptp(box, axis=0).max() / 5
        ax.update_datalim([box.mean(axis=0) - least, box.mean(axis=0) + least])
    ax.set_aspect("equal")
    ax.margins(0.05)
    ax.set_axis_off()
