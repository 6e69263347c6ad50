"""The colors and dashes that all figures share."""

from typing import Any

from stc_toolkit.tables.typeset import TypeSet

# Okabe and Ito's palette for color-blind readers. Later types repeat it with dashes.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
DASHES = ("solid", "dashed", "dotted")
BLUE, VERMILION, SKY = COLORS[0], COLORS[1], COLORS[5]
WEAK_COLOR, HAZE_COLOR, PERSON_COLOR = "#9A9A9A", "#D0D0D0", "#333333"
AMONG_COLOR = "#B59B6B"  # Of no type, and not the gray of weak ties.
LATER_STYLE = ("#665C1E", "dashdot")

# For categories of people: that palette without black, and two darker hues. Later ones repeat them.
HUES = (BLUE, "#E69F00", "#009E73", "#CC79A7", SKY, VERMILION, "#F0E442", "#332288", "#882255")
OTHER_COLOR, MISSING_COLOR = "#BBBBBB", "#FFFFFF"

# Where color shows the people, types differ by dashes and shades of gray, and never by hue.
INKS = ("#111111", "#444444", "#2B2B2B", "#5C5C5C")
INK_DASHES = ("solid", (0, (3, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
LATER_INK = ("#707070", (0, (1, 3)))


def type_styles(is_gray: bool = False) -> list[tuple[str, Any]]:
    """Return the color and dashes of each type. All later types share the last."""
    if is_gray:
        return [*zip(INKS, INK_DASHES, strict=True), LATER_INK]
    return [*((color, dashes) for dashes in DASHES for color in COLORS), LATER_STYLE]


def type_style(label: int) -> tuple[str, Any]:
    """Return the color and dashes of a label, which may be weak."""
    styles = [(WEAK_COLOR, "solid"), *type_styles()]
    return styles[min(int(label), len(styles) - 1)]


def label_name(types: TypeSet, label: int) -> str:
    """Return what a legend calls a label."""
    if types.names or label == 0:
        return ("weak", *(types.names or ()))[label]
    return f"type {label}" if types.count > 1 else "strong"
