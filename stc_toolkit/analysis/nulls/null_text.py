"""A null test in words: its summary, and a paragraph for a paper."""

from collections.abc import Iterator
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


class Findings(NamedTuple):
    """A null test's tables, and what it did to get them."""

    table: pd.DataFrame
    draws: pd.DataFrame
    name: str
    """That of the attribute."""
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
    fixed: str
    """What the labels rest on that belongs to particular ties, such as "known labels"."""
    free: float
    """The share of the values that a shuffle can move."""
    moved: float
    """The mean share of a draw's ties that the observed network does not have."""
    cut_short: int
    """The networks, observed or drawn, whose labeling met the time limit."""
    labelings: int
    """How many of each network a statistic is averaged over."""

    def report(self) -> Report:
        title = (
            f"Test of {self.name} ({count(self.values, 'group')}) against "
            f'{count(len(self.draws), "draw")} of the null "{self.null}".'
        )
        return Report(title, table=self.table, notes=[*self._notes(), *self._caveats()])

    def methods(self) -> Text:
        what = f"our own measure of the labeled ties and {self.name} "
        what += f"({', '.join(map(str, self.table.index))})"
        if not self.is_own_statistic:
            what = "the shares of weak and of strong ties that join people who differ in "
            what += f"{self.name} ({count(self.values, 'group')}), and the difference of the two,"
        figures = "; ".join(
            f"{statistic} {figure(row['observed'])} (from {figure(row['observed_low'])} to "
            f"{figure(row['observed_high'])}; null mean {figure(row['null_mean'])}, middle "
            f"95% {figure(row['null_low'])} to {figure(row['null_high'])}, p = {row['p']:.2g})"
            for statistic, row in self.table.iterrows()
        )
        sentences = [
            f"We compared {what} with {count(len(self.draws), 'draw')} from a null model "
            f"(stc_toolkit {__version__}, seed {self.seed}).",
            "The labels were tested as they are, and no other labeling was drawn."
            if self.labelings == 1
            else f"Each value, observed or drawn, is a mean over {self.labelings} labelings of the "
            f"same or nearly the same cost, so that it rests on no single choice among them.",
            *(self._shuffling() if self.null == "shuffle" else self._rewiring()),
            *self._caveats(),
            "Each p is two-sided: twice the smaller tail, at most 1, where a tail is (1 + the "
            "draws at or beyond the observed value) / (1 + the draws).",
            *["No correction for multiple tests was made."] * (len(self.table) > 1),
            f"We observed {figures}.",
        ]
        return paragraph(sentences, [] if self.null == "shuffle" else [BESAG])

    def _notes(self) -> Iterator[str]:
        if not self.is_own_statistic:
            yield from self._reading()
        if self.moved >= HARDLY_MOVED and (self.table["p"] > LEVEL).all():
            yield (
                f"On average {self.moved:.0%} of a draw's ties were new. The fewer, the more "
                f"easily the test misses an effect."
            )
        if (least := 2 / (1 + len(self.draws))) > LEVEL:
            yield f"With so few draws, p cannot fall below {min(1, least):.2g}."

    def _reading(self) -> Iterator[str]:
        observed, mean, p = self.table.loc["difference"][["observed", "null_mean", "p"]]
        side, draws = "above" if observed > mean else "below", self.draws["difference"]
        if pd.isna(p):
            yield "There is no difference to test: it needs both weak and strong ties that count."
        elif p <= LEVEL:
            excess = f"{figure(abs(observed - mean))} {side}"
            yield f"The difference is {excess} the null's mean of {figure(mean)} (p = {p:.2g})."
            if self.null != "mixing":
                end = "." if self.fixed else '; null="mixing" does.'
                yield f"Dense groups alone can give that, since this null does not keep them{end}"
        elif draws.min() <= observed <= draws.max():
            yield f"The difference is compatible with this null (p = {p:.2g})."
        else:
            yield f"The difference is {side} all draws, but they are too few to test it. Take more."

    def _caveats(self) -> Iterator[str]:
        """Sentences that belong both in the summary and in a paper."""
        if self.lacking_people:
            people = "1 person" if self.lacking_people == 1 else f"{self.lacking_people:,} people"
            apart = "formed a group of their own in each draw, and " * (self.null != "degrees")
            yield (
                f"Those who lack {self.name} ({people}) {apart}had their "
                f"{count(self.lacking_ties, 'tie')} left out of the statistics."
            )
        if self.null != "shuffle" and self.moved < HARDLY_MOVED:
            yield (
                f"Rewiring could change only {self.moved:.0%} of the ties, so the draws are close "
                f"to the observed network and the test has little power."
            )
        if self.null == "shuffle" and self.free < MOSTLY_FREE:
            yield (
                f"Only {self.free:.0%} of the values could move, as the other people had nobody "
                f"in the same networks to trade with. That lowers the test's power."
            )
        if self.cut_short:
            runs = count(self.cut_short, "run")
            yield f"The time limit cut {runs} short, so another run can give other figures."
        for name, undefined in self.draws.isna().sum().items():
            if undefined:
                yield f"Left out for {name}: {count(undefined, 'draw')} with no value."

    def _shuffling(self) -> Iterator[str]:
        among = "the people"
        if self.shares_people:
            among += " who had it in the same networks, moving each person's values in all together"
        elif self.networks > 1:
            among += f" of each of the {self.networks:,} networks"
        yield f"Each draw kept the ties and labelings, and permuted {self.name} among {among}."
        if self.fixed:
            yield (
                f"We did not rewire, because the labels rest on {self.fixed}, which a rewired tie "
                f"would not have."
            )

    def _rewiring(self) -> Iterator[str]:
        which = f"each of the {self.networks:,} networks apart" * (self.networks > 1)
        keeps, within = "degree", ""
        if self.null == "mixing":
            keeps = f"number of ties to those with each value of {self.name}"
            within = " within each pair of groups"
        yield (
            f"Each draw rewired {which or 'the network'} by swaps of ties that keep every person's "
            f"{keeps}, and was labeled anew with the options and effort of the observed network. "
            f"Its labelings came from one run of the sampler, and the observed ones from several, "
            f"which errs toward a larger p. All draws were rewired from one rewired network (the "
            f"parallel method of Besag and Clifford 1989), and on average {self.moved:.0%} of "
            f"their ties were new."
        )
        if self.is_weighted:
            yield f"The weights were dealt out to the ties at random{within}."
        if self.shares_people:
            yield (
                "The networks share people, but their ties did not recur much more than the "
                "draws' did."
            )
