"""Put a labeling, Bokeh's script and our own into one HTML file."""

import json
import os
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from stc_toolkit.analysis.explorer.content import Record, content
from stc_toolkit.files.atomic import atomic_path
from stc_toolkit.files.writing import check_writable
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.summary import headline
from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.runtime.memory import show_bytes
from stc_toolkit.tables.ties import Ties

PathLike = str | os.PathLike[str]

# Larger pages take longer than a reader will wait, at each zoom and each change of the legend.
MOST_TIES, MOST_PEOPLE = 200_000, 50_000
SCRIPTS = ("network.js", "picture.js", "scenes.js", "elements.js", "panel.js", "main.js")
NOTEBOOK_HEIGHT = 720


class Explorer:
    """A web page that shows a labeled network. `Result.explore` makes one.

    A notebook shows it in place.

    Attributes
    ----------
    html
        The whole page. It loads nothing from anywhere.
    """

    def __init__(self, html: str, labeling: Labeling) -> None:
        self.html = html
        self._inputs, self._headline = labeling.rows.paths, headline(labeling.figures)

    def write(self, path: PathLike) -> None:
        """Save the page as an .html file. A failed write leaves an old file whole."""
        check_page_path(path, self._inputs)
        with atomic_path(path) as temporary:
            temporary.write_text(self.html, encoding="utf-8")

    def __repr__(self) -> str:
        return f"<Explorer: {self._headline}; a page of {show_bytes(len(self.html))}>"

    def _repr_html_(self) -> str:
        """The frame keeps the page's script and styles away from the notebook's."""
        return (
            f'<iframe title="Weak and strong ties" sandbox="allow-scripts" width="100%" '
            f'height="{NOTEBOOK_HEIGHT}" style="border: 0" srcdoc="{escape(self.html)}"></iframe>'
        )


def explore(
    labeling: Labeling, path: Any, color: Any, size: Any, layout: Any, show: Any, draws: Any
) -> Explorer:
    """Make the page, and write it if there is a `path`."""
    check_size(labeling.networks)
    import_extra("bokeh", "explore", "The explorer")
    if path is not None:
        check_page_path(path, labeling.rows.paths)
    names = list(show) if isinstance(show, Iterable) and not isinstance(show, str) else [show]
    explorer = Explorer(_page(content(labeling, color, size, layout, names, draws)), labeling)
    if path is not None:
        explorer.write(path)
    return explorer


def check_size(networks: list[Ties]) -> None:
    """Refuse networks that no page could show. They need not be solved yet."""
    ties = sum(one.instance.network.ties for one in networks)
    people = sum(one.instance.network.people for one in networks)
    if ties == 0:
        raise InputError("There is no tie to explore. The summary says what became of the rows.")
    if ties > MOST_TIES or people > MOST_PEOPLE:
        raise InputError(
            f"The explorer shows up to {MOST_TIES:,} ties and {MOST_PEOPLE:,} people, and this "
            f"network has {ties:,} and {people:,}. Solve and explore a part of it, such as one "
            f"group. For the whole, use Result.plot (--plot), or Result.explain for one tie."
        )


def check_page_path(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before any work, a path that the page could not or must not go to."""
    check_writable(path, inputs=inputs)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"Cannot write the explorer to {path}: end the name with .html.")
    import_extra("bokeh", "explore", "The explorer")


def _page(known: Record) -> str:
    from bokeh.resources import Resources

    def read(name: str) -> str:
        return (files(__package__) / "web" / name).read_text("utf-8")

    data = json.dumps({**known, "plot": _empty_plot()}, separators=(",", ":"), allow_nan=False)
    return Template(read("page.html")).substitute(
        style=read("page.css"),
        bokeh=Resources("inline", components=["bokeh"], log_level="warn").render_js(),
        data=data.replace("<", r"\u003c"),  # So that no id can end the element that holds it.
        script="\n".join(map(read, SCRIPTS)),
    )


def _empty_plot() -> Any:
    """A plot that pans and zooms. `picture.js` finds its sources by name, and fills them."""
    from bokeh import models
    from bokeh.embed import json_item

    zoom = models.WheelZoomTool(zoom_on_axis=False, maintain_focus=False, speed=0.002)
    plot = models.Plot(
        x_range=models.Range1d(),
        y_range=models.Range1d(),
        toolbar=models.Toolbar(tools=[models.PanTool(), zoom], active_scroll=zoom),
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
    )

    def add(name: str, glyph: type, columns: dict[str, str], level: str = "glyph") -> None:
        """`columns` says which column of the source gives each property of the glyph."""
        source = models.ColumnDataSource({column: [] for column in columns.values()}, name=name)
        plot.add_glyph(source, glyph(**columns), level=level)

    stroke = {"xs": "xs", "ys": "ys"}
    stroke |= {f"line_{name}": name for name in ("color", "alpha", "width", "dash")}
    fill = {"x": "x", "y": "y", "fill_color": "color", "fill_alpha": "alpha", "line_alpha": "alpha"}
    mark = fill | {"size": "size", "marker": "marker", "line_color": "outline"}
    add("disks", models.Circle, fill | {"radius": "radius", "line_color": "color"})
    add("others", models.Scatter, mark)
    add("strokes", models.MultiLine, stroke)
    add("cast", models.Scatter, mark)
    add("glow", models.MultiLine, stroke, "overlay")  # It is painted without all the rest.
    return json_item(plot)
