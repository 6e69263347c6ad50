"""A null test in words: its summary, and a paragraph for a paper."""

from typing import NamedTuple

import pandas as pd

from stc_toolkit.labeling.report import Report, Text, figure, paragraph
from stc_toolkit.tables.record import count
from stc_toolkit.version import __version__

LEVEL = 0.05
HARDLY_MOVED = 0.1  # A draw with a smaller share of new ties is nearly the observed network.
MOSTLY_FREE = 0.9  # If a shuffle can move a smaller share of the values, the summary says so.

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
    """Whether some person has a value in several networks."""
    is_weighted: bool
    is_own_statistic: bool
    fixed: tuple[str, ...]
    """What the labels rest on that belongs to particular ties, such as "known labels"."""
    free: float
    """The share of the values that a shuffle can move."""
    moved: float
    """The mean share of a draw's ties that the observed network does not have."""
    cut_short: int
    """The networks, observed or drawn, whose labeling met the time limit."""
    labelings: int
    """How many of each network a statistic is averaged over."""


def report(setting: Setting, table: pd.DataFrame, draws: pd.DataFrame) -> Report:
    title = (
        f"Test of {setting.attribute} ({count(setting.values, 'group')}) against "
        f'{count(len(draws), "draw")} of the null "{setting.null}".'
    )
    return Report(title, table=table, notes=_notes(setting, table, draws))


def _notes(setting: Setting, table: pd.DataFrame, draws: pd.DataFrame) -> list[str]:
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
        f"The difference is {figure(abs(row['observed'] - row['null_mean']))} {side} the null's "
        f"mean of {figure(row['null_mean'])} (p = {row['p']:.2g})."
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
    if setting.null == "shuffle" and setting.free < MOSTLY_FREE:
        caveats.append(
            f"Only {setting.free:.0%} of the values could move, as the other people had nobody "
            f"in the same networks to trade with. That lowers the test's power."
        )
    if setting.cut_short:
        caveats.append(
            f"The time limit cut {count(setting.cut_short, 'run')} short, so another run can "
            f"give other figures."
        )
    for name, undefined in draws.isna().sum().items():
        if undefined:
            caveats.append(f"Left out for {name}: {count(undefined, 'draw')} with no value.")
    return caveats


def methods(setting: Setting, table: pd.DataFrame, draws: pd.DataFrame) -> Text:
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
        f"{statistic} {figure(row['observed'])} (from {figure(row['observed_low'])} to "
        f"{figure(row['observed_high'])}; null mean {figure(row['null_mean'])}, middle "
        f"95% {figure(row['null_low'])} to {figure(row['null_high'])}, p = {row['p']:.2g})"
        for statistic, row in table.iterrows()
    )
    sentences = [
        f"We compared {what} with {count(len(draws), 'draw')} from a null model (stc_toolkit "
        f"{__version__}, seed {setting.seed}).",
        _averaging(setting),
        *(_shuffling(setting) if setting.null == "shuffle" else _rewiring(setting)),
        *_caveats(setting, draws),
        "Each p is two-sided: twice the smaller tail, at most 1, where a tail is (1 + the draws at "
        "or beyond the observed value) / (1 + the draws).",
        *["No correction for multiple tests was made."] * (len(table) > 1),
        f"We observed {figures}.",
    ]
    return paragraph(sentences, [] if setting.null == "shuffle" else [BESAG])


def _averaging(setting: Setting) -> str:
    if setting.labelings == 1:
        return "The labels were tested as they are, and no other labeling was drawn."
    return (
        f"Each value, observed or drawn, is a mean over {setting.labelings} labelings of the same "
        f"or nearly the same cost, so that it rests on no single choice among them."
    )


def _shuffling(setting: Setting) -> list[str]:
    among = "the people"
    if setting.shares_people:
        among += " who had it in the same networks, moving each person's values in all together"
    elif setting.networks > 1:
        among += f" of each of the {setting.networks:,} networks"
    sentences = [
        f"Each draw kept the ties and labelings, and permuted {setting.attribute} among {among}."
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
        "Its labelings came from one run of the sampler, and the observed ones from several, which "
        "errs toward a larger p.",
        f"All draws were rewired from one rewired network (the parallel method of Besag and "
        f"Clifford 1989), and on average {setting.moved:.0%} of their ties were new.",
    ]
    if setting.is_weighted:
        within = " within each pair of groups" * is_mixing
        sentences.append(f"The weights were dealt out to the ties at random{within}.")
    if setting.shares_people:
        sentences.append(
            "The networks share people, but their ties did not recur much more than the draws' did."
        )
    return sentences
