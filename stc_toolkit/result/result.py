"""The result of a run: the labeled table, its figures, and the questions it can answer."""

import os
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stc_toolkit.analysis.draws.ensemble import Draws
from stc_toolkit.analysis.explanation import Explanation, explain
from stc_toolkit.analysis.explorer.page import Explorer, explore
from stc_toolkit.analysis.figures.given_layout import places_of
from stc_toolkit.analysis.figures.scene import scene_of
from stc_toolkit.analysis.scores import tie_scores
from stc_toolkit.analysis.scores.comparison import compare
from stc_toolkit.labeling import graph, storing, tables
from stc_toolkit.labeling import summary as text
from stc_toolkit.labeling.certificate import certificate_table
from stc_toolkit.labeling.labeling import Labeling
from stc_toolkit.labeling.one_group import ONLY_GROUP, group_number, with_everyone
from stc_toolkit.labeling.overruled import count_known, overruled_table
from stc_toolkit.labeling.report import Report, Text
from stc_toolkit.labeling.totals import Proved
from stc_toolkit.runtime.errors import check_made
from stc_toolkit.tables.labels import attach_labels

if TYPE_CHECKING:
    import igraph
    import networkx
    from matplotlib.axes import Axes

    from stc_toolkit.analysis.backbones.backbones import Backbones
    from stc_toolkit.analysis.nulls.null_test import NullTest


class Result(Proved):
    """A valid labeling, with a proof of how close to the best it is. `solve` or `load` makes one.

    Attributes
    ----------
    edges
        The input's rows, with `strong` and `tie_type`. Rows that are no tie get NA.
    cost
        The number of weak ties, or their total weight.
    n_weak
        The number of weak ties.
    lower_bound
        No valid labeling costs less.
    gap
        (cost − lower_bound) / cost.
    optimal
        Whether it is proved that no valid labeling costs less.
    seconds
        The time that solving took, without reading and compiling.
    """

    def __init__(self, labeling: Labeling) -> None:
        check_made(labeling, Labeling, "Result", "stc.solve(edges) or stc.load(path)")
        self._labeling, options = labeling, labeling.rows.options
        labels = labeling.by_row([found.labels for found in labeling.solutions], np.int8(-1))
        self.edges = attach_labels(labeling.rows.table.frame, labels, options.types, options.prefix)
        self.n_weak: int = labeling.figures["n_weak"]
        self._certificates: dict[str, pd.DataFrame] = {}
        super().__init__(labeling.figures, labeling.seconds)

    @cached_property
    def reductions(self) -> pd.DataFrame:
        """For each rule that fired: how often, what it removed, its offset and its seconds."""
        return tables.reductions_table(self._labeling)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The key and the figures of each network. Without `by` there is one row."""
        return tables.groups_table(self._labeling)

    @cached_property
    def overruled(self) -> pd.DataFrame:
        """The known labels that were not kept, each with the wedge or other cause behind that."""
        return overruled_table(self._labeling)

    def certificate(self, kind: str = "stars") -> pd.DataFrame:
        """Return prices that prove a lower bound, for `verify` to check.

        After any `by` columns, the kind "stars" has `star`, `center`, `leaf` and `price`, a row
        for each tie of each star. "cliques" has no `star`, and a row for each priced end of a tie;
        it proves more on dense networks. Prices are found on the first call, which can take as
        long as solving did. Their bound can be below `lower_bound`, which also counts reductions,
        lists and exact solves.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> round(stc.verify(result.edges, 1, certificate=result.certificate()).lower_bound)
        53
        """
        if str(kind) not in self._certificates:
            self._certificates[kind] = certificate_table(self._labeling, kind)
        return self._certificates[kind].copy()

    def to_parquet(self, path: str | os.PathLike[str], *, people: bool = False) -> None:
        """Write `edges` with the options and the proof, for `load`.

        The file tells nothing about the people that its rows do not show, unless `people` is True.
        Then it holds their attributes too. A failed write leaves an old file whole.

        >>> import tempfile, stc_toolkit as stc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     stc.solve(stc.datasets.load("karate")).to_parquet(f"{folder}/karate.parquet")
        ...     stc.load(f"{folder}/karate.parquet").lower_bound
        53
        """
        storing.write(self._labeling, self.edges, path, people, as_parquet=True)

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        people: bool | None = None,
        escape_formulas: bool = True,
    ) -> None:
        """Write Parquet, CSV, TSV, xlsx, GraphML or GEXF, by the extension of `path`.

        GEXF has an edge for each tie, and the others have the rows of `edges`. The people's
        attributes, and those who have no tie, go into GraphML and GEXF unless `people` is False,
        and into Parquet only if it is True. In CSV and TSV, text that a spreadsheet would run gets
        an apostrophe in front, unless `escape_formulas` is False. `read_edges` takes it off.

        >>> import tempfile, stc_toolkit as stc
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     stc.solve(stc.datasets.load("karate")).write(f"{folder}/karate.gexf")
        ...     stc.verify(f"{folder}/karate.gexf", 1)
        Valid, with cost 53.
        """
        storing.write(self._labeling, self.edges, path, people, escape_formulas)

    def to_igraph(self, *, strong_only: bool = False, group: Any = ONLY_GROUP) -> "igraph.Graph":
        """Return an undirected graph: the people with their attributes, the ties with their labels.

        Ids are in the attribute `name`, and a missing value is None. With `strong_only`, that is
        the backbone: everyone, and the strong ties.

        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).to_igraph(strong_only=True).ecount()
        25
        """
        return graph.to_igraph(*with_everyone(self._labeling, group, "to_igraph"), strong_only)

    def to_networkx(
        self, *, strong_only: bool = False, group: Any = ONLY_GROUP
    ) -> "networkx.Graph":
        """Return the graph of `to_igraph` for networkx. Missing values are left out.

        >>> import stc_toolkit as stc
        >>> network = stc.solve(stc.datasets.load("karate")).to_networkx()
        >>> sum(strong for _, _, strong in network.edges(data="strong"))
        25
        """
        network = with_everyone(self._labeling, group, "to_networkx")
        return graph.to_networkx(graph.to_igraph(*network, strong_only))

    def people(self) -> pd.DataFrame:
        """A row for each person: their ties by label, their local bridges, and their attributes.

        A local bridge is a tie with no common neighbor. `weak_share` is the share of a person's
        ties that are weak. `constraint` and `effective_size` are Burt's, and ignore weights.
        Those who are in `people` or a graph and have no tie get zeros, and NaN in these three. An
        attribute whose name is taken gets "person_" before it.

        >>> import pandas as pd, stc_toolkit as stc
        >>> edges = pd.DataFrame({"source": ["ann", "bo"], "target": ["bo", "cy"]})
        >>> ages = pd.DataFrame({"id": ["cy", "bo", "ann"], "age": [9, 8, 7]})
        >>> stc.solve(edges, people=ages).people()[["person", "degree", "age"]].values.tolist()
        [['ann', 1, 7], ['bo', 2, 8], ['cy', 1, 9]]
        """
        return tables.people_table(self._labeling)

    def ties(self) -> pd.DataFrame:
        """A row for each tie: its people, weight, common neighbors, rivals and label, and more.

        `rows` counts its rows in the table. `overlap` is the share of the two people's other
        neighbors that both know (Onnela et al. 2007), or 0 if they have none. `strength` is the
        score of `strength()`. With layers, `layer` lists the tie's, as in "lunch;work".

        >>> import pandas as pd, stc_toolkit as stc
        >>> edges = pd.DataFrame({"source": list("aabcc"), "target": list("bbcad")})
        >>> stc.solve(edges).ties()[["source", "target", "rows", "overlap"]].values.tolist()
        [['a', 'b', 2, 1.0], ['b', 'c', 1, 0.5], ['c', 'a', 1, 0.5], ['c', 'd', 1, 0.0]]
        """
        return tables.ties_table(self._labeling)

    def circles(self) -> pd.DataFrame:
        """A row for each `member` of each circle, with the circle's `person` and `tie_type`.

        A circle is those to whom a person has strong ties of one type. They all know each other;
        with layers, any two are tied in each layer that ties both to the person.

        >>> import pandas as pd, stc_toolkit as stc
        >>> edges = pd.DataFrame({"source": list("abcc"), "target": list("bcad")})
        >>> stc.solve(edges).circles().query("person == 'c'")["member"].tolist()
        ['a', 'b']
        """
        return tables.circles_table(self._labeling)

    def explain(self, u: Any, v: Any, *, group: Any = ONLY_GROUP) -> Explanation:
        """Say why the tie between two people is weak, or which cliques it is strong in.

        Print the explanation, take its `table`, or `plot` it.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> source, target = result.ties().query("not strong").iloc[0, :2]
        >>> set(result.explain(source, target).table["role"])
        {'rival'}
        """
        labeling, number = self._labeling, group_number(self._labeling, group, "explain")
        return explain(labeling.networks[number], labeling.solutions[number], u, v)

    def draws(self, n: int = 100, *, seed: int = 0) -> Draws:
        """Draw n labelings that are as good as this one, to see which findings hold in all.

        They keep the weights, lists, layers and known labels. If this result is `optimal`, so is
        each draw. If not, a draw may cost less, or up to 1% more. The same `seed` gives the same
        draws, for any `workers`.

        >>> import stc_toolkit as stc
        >>> draws = stc.solve(stc.datasets.load("karate")).draws()
        >>> int((draws.ties["strong_share"] == 1).sum()), draws[0].n_weak
        (19, 53)
        """
        return Draws(self._labeling, n, seed, Result)

    def stability(self) -> pd.Series:
        """For each row, the share of the `draws()` in which its tie is strong.

        Near 0 or 1 a label is firm. The share is no score of a tie's strength.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> bool(result.stability().between(0, 1).all())
        True
        """
        return tie_scores.stability(self.draws())

    def strength(self) -> pd.Series:
        """For each row, a score from 0 to 1 that ranks its tie, from the structure alone.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> result.edges.assign(strength=result.strength()).shape
        (78, 6)
        """
        return tie_scores.strength(self._labeling)

    def compare(self, observed: Any, *, kind: str | None = None) -> pd.DataFrame:
        """Score the labels against what was observed, beside simple baselines.

        `observed` is a column's name, or a value for each row. Numbers are taken as strengths and
        anything else as types, unless `kind` is "strength" or "types". For types, the table's
        attribute `confusion` counts the ties by observed type and label. If `observed` repeats the
        known labels, only the other ties are scored.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> scores = result.compare("weight")
        >>> scores.equals(result.compare(result.edges["weight"], kind="strength"))
        True
        """
        return compare(self._labeling, observed, kind)

    def test(
        self,
        attribute: Any,
        *,
        null: str = "mixing",
        draws: int = 99,
        statistic: Callable[[pd.DataFrame], Any] | None = None,
        seed: int = 0,
    ) -> "NullTest":
        """Test whether weak ties cross groups more than strong ones do, against a null model.

        Each statistic is a mean over 20 equally good labelings, as in `draws`. Labels that were
        steadied, or come from another solver, are tested as they are.

        Parameters
        ----------
        attribute
            A column of `people()`, or a Series or dict by person. Each value is a group, so a
            measure such as income is refused. The ties of people who have no value are not counted.
        null
            "mixing" rewires, keeping everyone's number of ties into each group, and solves again.
            "degrees" keeps only the degrees. "shuffle" permutes the attribute, and solves nothing.
            Waves in which ties recur, and labels that rest on lists, known labels, layers or
            earlier labels, take only "shuffle".
        draws
            How many networks to draw. No p is below 2 / (1 + draws).
        statistic
            A function to test instead. It gets a table like `ties()`, with the attribute in
            `source_NAME` and `target_NAME`, and returns a number, or a dict or Series of them.
        seed
            The same seed gives the same draws, for any `workers`.

        References
        ----------
        Besag and Clifford, Generalized Monte Carlo significance tests, Biometrika 76 (1989).

        Examples
        --------
        >>> import stc_toolkit as stc
        >>> club = stc.datasets.people("karate").set_index("person")["club"]
        >>> test = stc.solve(stc.datasets.load("karate")).test(club, draws=19)
        >>> test.table.index.tolist()
        ['weak_crossing', 'strong_crossing', 'difference']
        """
        from stc_toolkit.analysis.nulls.null_test import null_test

        return null_test(self._labeling, attribute, null, draws, statistic, seed)

    def backbones(self) -> "Backbones":
        """Set the strong ties beside the backbones of other methods, each with as many ties.

        Those are the Simmelian backbone and neighborhood overlap, and with `weight` also the
        disparity filter and the heaviest ties.

        References
        ----------
        Nick, Lee, Cunningham and Brandes, Simmelian backbones, ASONAM 2013.
        Serrano, Boguñá and Vespignani, Extracting the multiscale backbone of complex weighted
        networks, PNAS 106 (2009).

        Examples
        --------
        >>> import stc_toolkit as stc
        >>> stc.solve(stc.datasets.load("karate")).backbones().table["ties"].to_dict()
        {'stc': 25, 'simmelian': 25, 'overlap': 25}
        """
        from stc_toolkit.analysis.backbones.backbones import Backbones

        return Backbones(self._labeling)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        person: Any = None,
        color: Hashable = None,
        size: Hashable = None,
        layout: Any = None,
        group: Any = ONLY_GROUP,
        weak: bool | None = None,
        draws: Draws | None = None,
    ) -> "Axes":
        """Draw the network: strong ties in a color for each type, and weak ties faint.

        With `person`, draw that person's circles and the ties among the people they know. `color`
        and `size` name columns of `people()`. With `color`, the ties are gray, and types differ by
        their dashes. `layout` takes all that the method `layout` takes or returns.

        Weak ties recede as they grow many; `weak=True` shows them plainly, and False drops them.
        With this result's `draws`, a strong tie fades unless it is strong in nearly all of them.

        >>> import stc_toolkit as stc
        >>> result = stc.solve(stc.datasets.load("karate"))
        >>> ax = result.plot(color="weak_ties", size="degree", layout=result.layout("circle"))
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['strong (25)', 'weak (53)', 'degree', '1', '9', '17']
        """
        from stc_toolkit.analysis.figures.pictures import draw

        scene = scene_of(self._labeling, "plot", group, color, size, draws)
        return draw(scene, ax, person, layout, weak)

    def explore(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        color: Hashable = None,
        size: Hashable = None,
        layout: Any = None,
        show: Hashable | Iterable[Hashable] = (),
        draws: Draws | None = None,
    ) -> Explorer:
        """Make a web page on which to click a person for their circles, or a tie for its reasons.

        A notebook shows the page, and `path` saves it as one .html file that works offline.
        `color`, `size` and `layout` are those of `plot`. `show` names further columns of `people()`
        to show and to search; the page holds no others. With `draws`, arbitrary labels fade.

        >>> import stc_toolkit as stc
        >>> page = stc.solve(stc.datasets.load("karate")).explore(size="degree")
        >>> page.html.startswith("<!doctype html>")
        True
        """
        return explore(self._labeling, path, color, size, layout, show, draws)

    def layout(self, layout: Any = None, *, group: Any = ONLY_GROUP) -> pd.DataFrame:
        """Return the `x` and `y` at which `plot` draws each person, to keep or to use again.

        `layout` is the name of one of igraph's, such as "kk"; an igraph Layout of `to_igraph()`; or
        a dict or DataFrame by person. By default, strong ties pull people together.

        >>> import stc_toolkit as stc
        >>> karate = stc.datasets.load("karate")
        >>> places = stc.solve(karate).layout()
        >>> stc.solve(karate, types=3).layout(places).equals(places)
        True
        """
        ties, solution, roster = with_everyone(self._labeling, group, "layout")
        people = pd.Index(roster.ids, tupleize_cols=False)
        return pd.DataFrame(places_of(ties, solution, roster, layout), people, ["x", "y"])

    def _headline(self) -> str:
        return text.headline(self._labeling.figures, count_known(self._labeling))

    def _report(self) -> Report:
        return text.report(self._labeling)

    def _methods(self) -> Text:
        return text.methods(self._labeling)
