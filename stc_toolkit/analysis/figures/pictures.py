"""Choose the picture that `Result.plot` draws."""

from typing import TYPE_CHECKING, Any

import numpy as np

from stc_toolkit.analysis.figures.network_plot import draw_network
from stc_toolkit.analysis.figures.person_plot import draw_person
from stc_toolkit.analysis.figures.scene import Scene
from stc_toolkit.runtime.errors import InputError
from stc_toolkit.tables.record import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(scene: Scene, ax: "Axes | None", person: Any, layout: Any, weak: bool | None) -> "Axes":
    if not isinstance(weak, bool | np.bool_ | None):
        raise InputError(f"weak must be True, False or None, not {show(weak)}.")
    if person is None:
        return draw_network(scene, ax, layout, weak)
    return draw_person(scene, ax, layout, weak, person)
