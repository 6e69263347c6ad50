"""A null test and a comparison of backbones in words: summaries, and paragraphs for a paper."""

from html import escape
from typing import NamedTuple

import pandas as pd

from stc_toolkit.tables.reading import count
from stc_toolkit.version import __version__
from stc_toolkit.views.sheet import Text

LEVEL = 0.05
HARDLY_MOVED = 0.1  # A draw with a smaller share of new ties is nearly the observed network.
MUCH_BY_LOT = 0.1  # From this share on, the seed decides much of a backbone.

DRAWS_ARE = {
    "shuffle": "shuffles",
    "degrees": "draws that keep degrees",
    "mixing": "draws that keep mixing",
}
CROSSING_IS = {
    "weak_crossing": "share of weak ties that cross {}",
    "strong_crossing": "share of strong ties that cross {}",
    "difference": "share of ties that cross {}: weak minus strong",
}
BESAG = (
    "Besag, J., and Clifford, P. (1989). Generalized Monte Carlo significance tests. Biometrika, "
    "76(4)."
)
NICK = (
    "Nick, B., Lee, C., Cunningham, P., and Brandes, U. (2013). Simmelian backbones: amplifying "
    "hidden homophily in Facebook networks. ASONAM 2013."
)
ONNELA = (
    "Onnela, J.-P., et al. (2007). Structure and tie strengths in mobile communication networks. "
    "PNAS, 104(18)."
)
SERRANO = (
    "Serrano, M. Á., Boguñá, M., and Vespignani, A. (2009). Extracting the multiscale backbone of "
    "complex weighted networks. PNAS, 106(16)."
)


class Setting(NamedTuple):
    """What a null test did, as far as its tables do not tell."""

    attribute: str
    null: str
    seed: int
    values: int
    lacking_people: int
    lacking_ties: int
    networks: int
    shares_people: bool
    """Whether some person has one value in several networks."""
    is_weighted: bool
    is_own_statistic: bool
    fixed: tuple[str, ...]
    """What the labels rest on that belongs to particular ties, such as "known labels"."""
    moved: float
    """The mean share of a draw's ties that the observed network does not have."""
    cut_short: int
    """The draws whose solving met the time limit."""


def as_text(headline: str, table: pd.DataFrame, notes: list[str]) -> Text:
    shown = table.rename_axis(None).to_string(float_format=_figure)
    return Text("\n".join([headline, shown, *notes]))


def as_html(headline: str, table: pd.DataFrame, notes: list[str]) -> str:
    small = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    shown = table.rename_axis(None).to_html(float_format=_figure, border=0)
    return f"<div><p>{escape(headline)}</p>{shown}{small}</div>"


def _figure(value: float) -> str:
    return f"{value:.3f}" if value == 0 or 0.01 <= abs(value) < 1e6 else f"{value:.2g}"


def null_headline(setting: Setting, draws: pd.DataFrame) -> str:
    return (
        f"Test of {setting.attribute} ({count(setting.values, 'group')}) against "
        f'{count(len(draws), "draw")} of the null "{setting.null}".'
    )


def null_notes(setting: Setting, table: pd.DataFrame, draws: pd.DataFrame) -> list[str]:
    notes = [] if setting.is_own_statistic else [_reading(table.loc["difference"], draws)]
    if notes and setting.null != "mixing" and table.loc["difference", "p"] <= LEVEL:
        notes.append(
            "Dense groups alone can give that, since this null does not keep them"
            + ("." if setting.fixed else '; null="mixing" does.')
        )
    if setting.null != "shuffle" and setting.moved >= HARDLY_MOVED and (table["p"] > LEVEL).all():
        notes.append(
            f"On average {setting.moved:.0%} of a draw's ties were new. The fewer, the more "
            f"easily the test misses an effect."
        )
    if (least := 2 / (1 + len(draws))) > LEVEL:
        notes.append(f"With so few draws, p cannot fall below {min(1, least):.2g}.")
    return notes + _caveats(setting, draws)


def _reading(row: pd.Series, draws: pd.DataFrame) -> str:
    if pd.isna(row["p"]):
        return "There is no difference to test: it needs both weak and strong ties that count."
    side = "above" if row["observed"] > row["null_mean"] else "below"
    if row["p"] > LEVEL:
        if draws["difference"].min() <= row["observed"] <= draws["difference"].max():
            return f"The difference is compatible with this null (p = {row['p']:.2g})."
        return f"The difference is {side} all draws, but they are too few to test it. Take more."
    return (
        f"The difference is {_figure(abs(row['observed'] - row['null_mean']))} {side} the null's "
        f"mean of {_figure(row['null_mean'])} (p = {row['p']:.2g})."
    )


def _caveats(setting: Setting, draws: pd.DataFrame) -> list[str]:
    """Sentences that belong both in the summary and in a paper."""
    caveats = []
    if setting.lacking_people:
        people = "1 person" if setting.lacking_people == 1 else f"{setting.lacking_people:,} people"
        apart = "formed a group of their own in each draw, and " * (setting.null != "degrees")
        caveats.append(
            f"Those who lack {setting.attribute} ({people}) {apart}had their "
            f"{count(setting.lacking_ties, 'tie')} left out of the statistics."
        )
    if setting.null != "shuffle" and setting.moved < HARDLY_MOVED:
        caveats.append(
            f"Rewiring could change only {setting.moved:.0%} of the ties, so the draws are close "
            f"to the observed network and the test has little power."
        )
    if setting.cut_short:
        caveats.append(
            f"The time limit cut {count(setting.cut_short, 'draw')} short, so another run can "
            f"give other figures."
        )
    for name, undefined in draws.isna().sum().items():
        if undefined:
            caveats.append(f"Left out for {name}: {count(undefined, 'draw')} with no value.")
    return caveats


def null_methods(setting: Setting, table: pd.DataFrame, draws: pd.DataFrame) -> Text:
    name = setting.attribute
    what = (
        f"the shares of weak and of strong ties that join people who differ in {name} "
        f"({count(setting.values, 'group')}), and the difference of the two,"
    )
    if setting.is_own_statistic:
        what = (
            f"our own measure of the labeled ties and {name} ({', '.join(map(str, table.index))})"
        )
    figures = "; ".join(
        f"{statistic} {_figure(row['observed'])} (null mean {_figure(row['null_mean'])}, middle "
        f"95% {_figure(row['null_low'])} to {_figure(row['null_high'])}, p = {row['p']:.2g})"
        for statistic, row in table.iterrows()
    )
    sentences = [
        f"We compared {what} with {count(len(draws), 'draw')} from a null model (stc_toolkit "
        f"{__version__}, seed {setting.seed}).",
        *(_shuffling(setting) if setting.null == "shuffle" else _rewiring(setting)),
        *_caveats(setting, draws),
        "Each p is two-sided: twice the smaller tail, at most 1, where a tail is (1 + the draws at "
        "or beyond the observed value) / (1 + the draws).",
        *["No correction for multiple tests was made."] * (len(table) > 1),
        f"We observed {figures}.",
    ]
    return Text(" ".join(sentences) + ("" if setting.null == "shuffle" else f"\n\n{BESAG}"))


def _shuffling(setting: Setting) -> list[str]:
    among = "the people"
    if setting.shares_people:
        among += " of networks that share people, so that each had one value in all their networks"
    elif setting.networks > 1:
        among += f" of each of the {setting.networks:,} networks"
    sentences = [
        f"Each draw kept the ties and their labels, and permuted {setting.attribute} among {among}."
    ]
    if setting.fixed:
        sentences.append(
            f"We did not rewire, because the labels rest on {' and '.join(setting.fixed)}, which "
            f"a rewired tie would not have."
        )
    return sentences


def _rewiring(setting: Setting) -> list[str]:
    is_mixing = setting.null == "mixing"
    which = f"each of the {setting.networks:,} networks apart" * (setting.networks > 1)
    keeps = f"number of ties to those with each value of {setting.attribute}"
    keeps = keeps if is_mixing else "degree"
    sentences = [
        f"Each draw rewired {which or 'the network'} by swaps of ties that keep every person's "
        f"{keeps}, and was labeled anew with the options and effort of the observed network.",
        f"All draws were rewired from one rewired network (the parallel method of Besag and "
        f"Clifford 1989), and on average {setting.moved:.0%} of their ties were new.",
    ]
    if setting.is_weighted:
        within = " within each pair of groups" * is_mixing
        sentences.append(f"The weights were dealt out to the ties at random{within}.")
    if setting.shares_people:
        sentences.append("The networks were taken as independent, although they share people.")
    return sentences


def backbones_headline(table: pd.DataFrame, ties: int) -> str:
    return f"{len(table)} backbones, each with {table['ties'].iloc[0]:,} of {count(ties, 'tie')}."


def backbones_notes(table: pd.DataFrame) -> list[str]:
    return [
        f"{method} chose {share:.0%} of its ties by lot, among equal scores."
        for method, share in (table["by_lot"] / table["ties"]).items()
        if share > MUCH_BY_LOT
    ]


def backbones_methods(table: pd.DataFrame, ties: int, networks: int, seed: int) -> Text:
    is_weighted, others = "disparity" in table.index, table.drop("stc")
    rivals = [
        "the Simmelian backbone without parameters (Nick et al. 2013), which scores a tie by the "
        "best Jaccard similarity of its two people's top-ranked neighbors, ranked by common "
        "neighbors",
        "neighborhood overlap (Onnela et al. 2007)",
        *["the disparity filter (Serrano et al. 2009), by the lower α of a tie's two ends"]
        * is_weighted,
        *["the heaviest ties"] * is_weighted,
    ]

    def each(rows: pd.DataFrame, column: str, form: str) -> str:
        shown = ("not defined" if pd.isna(v) else format(v, form) for v in rows[column])
        return ", ".join(f"{name} {text}" for name, text in zip(rows.index, shown, strict=True))

    within = f", in each of the {networks:,} networks" * (networks > 1)
    sentences = [
        f"We compared the backbone of strong ties (stc: {table['ties'].iloc[0]:,} of "
        f"{count(ties, 'tie')}) with those of {len(others)} other methods, using stc_toolkit "
        f"{__version__}: {'; '.join(rivals[:-1])}; and {rivals[-1]}.",
        f"With no threshold, each method kept as many of its best ties as were strong{within}.",
        f"Equal scores at the cutoff were decided by lot (seed {seed}; ties so chosen: "
        f"{each(others, 'by_lot', ',')}).",
        f"The shares of the strong ties that they kept were: "
        f"{each(others, 'overlap_with_stc', '.0%')}.",
        f"The people with a tie numbered: {each(table, 'people', ',')}.",
        f"Transitivity was: {each(table, 'transitivity', '.2f')}.",
    ]
    references = [NICK, ONNELA, *[SERRANO] * is_weighted]
    return Text(" ".join(sentences) + "\n\n" + "\n".join(references))
