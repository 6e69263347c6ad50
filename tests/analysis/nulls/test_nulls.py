"""Null tests: what each draw keeps, how p is counted, and what is refused."""

import random
from collections import Counter
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from oracle import Problem

import stc_toolkit as stc
from stc_toolkit.analysis.nulls import null_models
from stc_toolkit.analysis.nulls.statistic import null_table
from stc_toolkit.runtime.clock import Cancelled, Clock
from stc_toolkit.solver import tuning
from stc_toolkit.solver.plan import Solution

NULLS = ["mixing", "degrees", "shuffle"]
CLUB = stc.datasets.people("karate").set_index("person")["club"]


@pytest.fixture(scope="module")
def result():
    return stc.solve(stc.datasets.load("karate"), weight="weight")


@pytest.fixture(autouse=True)
def few_labelings(monkeypatch):
    monkeypatch.setattr(null_models, "LABELINGS", 4)


def labelings_of(result, attribute, draws=4, **arguments):
    """The tables that a statistic gets: a list for the observed network, and one for each draw."""
    seen = []
    result.test(attribute, statistic=lambda ties: seen.append(ties) or 0, draws=draws, **arguments)
    each = len(seen) // (1 + draws)
    return [seen[first : first + each] for first in range(0, len(seen), each)]


def tables_of(result, attribute, **arguments):
    """One table of the observed network, and one of each draw."""
    observed, *draws = (tables[0] for tables in labelings_of(result, attribute, **arguments))
    return observed, draws


def ends_of(ties, *columns):
    """Count each end of each tie, by columns in which {0} is that end and {1} the other."""
    sides = ("source", "target"), ("target", "source")
    return Counter(
        row
        for side in sides
        for row in ties[[c.format(*side) for c in columns]].itertuples(False, None)
    )


def other_ties(seed=0):
    """Random ties among the people of the karate club."""
    return nx.to_pandas_edgelist(nx.gnm_random_graph(34, 80, seed=seed))


def crossing(ties):
    shares = (ties["source_club"] != ties["target_club"]).groupby(ties["strong"]).mean()
    return {"weak": shares[False], "strong": shares[True], "gap": shares[False] - shares[True]}


@pytest.mark.parametrize("null", NULLS)
def test_the_built_in_statistics_are_the_shares_that_cross(karate, null):
    result, known = stc.solve(karate), CLUB.drop([0, 5])
    observed = pd.DataFrame(map(crossing, labelings_of(result, known, null=null, draws=1)[0]))

    test = result.test(known, null=null, draws=5)

    assert list(test.table.index) == ["weak_crossing", "strong_crossing", "difference"]
    for column, expected in ("", "mean"), ("_low", "min"), ("_high", "max"):
        assert test.table[f"observed{column}"].tolist() == pytest.approx(
            list(observed.agg(expected))
        )
    assert (test.table["observed_low"] < test.table["observed_high"]).all()
    own = result.test(known, null=null, draws=5, statistic=crossing)
    assert own.draws.to_numpy() == pytest.approx(test.draws.to_numpy())
    assert "(2 people)" in test.methods() and "19 ties left out" in test.methods()


@pytest.mark.filterwarnings("ignore:.*matches nobody")
def test_a_column_of_people_serves_as_a_series_does(karate):
    club = pd.concat([pd.Series({-1: "no tie"}), CLUB.drop(3)]).rename("club").rename_axis("person")
    edges = pd.concat([karate[20:].assign(wave=2), karate.assign(wave=1)])
    result = stc.solve(edges, by="wave", people=club.reset_index())
    by_name = result.test("club", null="shuffle")
    assert by_name.draws.equals(result.test(club, null="shuffle").draws)
    assert "(2 groups)" in str(by_name) and "(1 person)" in str(by_name)


def test_p_is_twice_the_smaller_tail():
    draws = pd.Series(np.arange(1.0, 100))
    observed = {
        "above": 100,
        "at": 98,
        "middle": 50,
        "rounded": 0.1 + 0.2,
        "few": 9,
        "none": np.nan,
    }
    columns = dict.fromkeys(observed, draws) | {"rounded": 0.3, "few": draws.where(draws < 4)}
    table = null_table(pd.DataFrame([observed]), pd.DataFrame(columns))
    assert table["p"].tolist() == pytest.approx([0.02, 0.06, 1, 1, 0.5, np.nan], nan_ok=True)
    assert table.loc["at"].tolist() == pytest.approx([98, 50, 3.45, 96.55, 0.06, 98, 98])


def test_a_mixing_draw_keeps_ties_into_groups_and_the_weights_between_them(result):
    observed, draws = tables_of(result, CLUB)
    for ties in draws:
        assert ends_of(ties, "{0}", "{1}") != ends_of(observed, "{0}", "{1}")
        for kept in ("{0}", "{0}_club", "{1}_club"), ("{0}_club", "{1}_club", "weight"):
            assert ends_of(ties, *kept) == ends_of(observed, *kept)


def test_those_who_lack_the_attribute_are_a_group_of_their_own(result):
    known = CLUB.drop([0, 33])
    for null, kept in ("mixing", ["{0}", "{1}_club"]), ("shuffle", ["{0}", "{1}"]):
        observed, draws = tables_of(result, known, null=null)
        assert len(observed) == 78 - 16 - 17
        assert all(ends_of(ties, *kept) == ends_of(observed, *kept) for ties in draws)


def test_a_degrees_draw_keeps_degrees_and_weights_but_not_the_mixing(result):
    observed, draws = tables_of(result, CLUB, null="degrees")
    for ties in draws:
        assert ends_of(ties, "{0}", "{0}_club") == ends_of(observed, "{0}", "{0}_club")
        assert sorted(ties["weight"]) == sorted(observed["weight"])
        assert ends_of(ties, "{0}_club", "{1}_club") != ends_of(observed, "{0}_club", "{1}_club")


@pytest.mark.parametrize("options", [{"weight": "weight"}, {"problem": "ecs"}])
def test_a_draw_has_the_table_that_solving_its_ties_gives(options):
    result = stc.solve(stc.datasets.load("karate"), 2, **options)
    observed, draws = tables_of(result, CLUB, draws=2)
    for ties in observed, *draws:
        alone = stc.solve(ties[["source", "target", "weight"]], 2, **options).ties()
        labels = {name: ties[name] for name in ("strong", "tie_type")}
        pd.testing.assert_frame_equal(ties.iloc[:, :-2], alone.assign(**labels))
        weighed = ties if "weight" in options else ties.drop(columns="weight")
        judge = Problem(weighed, 2, options.get("problem", "stc"))
        assert judge.cost_of(ties) == judge.cost_of(alone)


@pytest.mark.parametrize("null", ["mixing", "shuffle"])
def test_each_draw_is_scored_on_as_many_labelings_as_the_observed_network(karate, null):
    observed, *draws = labelings_of(stc.solve(karate), CLUB, null=null, draws=2)
    for tables in observed, *draws:
        assert len(tables) == 4 and len({tuple(ties["strong"]) for ties in tables}) > 1
        assert all(ties["source"].equals(tables[0]["source"]) for ties in tables)
    if null == "shuffle":
        assert all(a["strong"].equals(b["strong"]) for a, b in zip(observed, draws[1], strict=True))


def test_labels_that_were_handed_in_are_tested_as_they_are(karate):
    labeling = stc.solve(karate)._labeling
    labels = labeling.solutions[0].labels * (np.arange(78) % 2).astype(np.int8)
    theirs = stc.Result(replace(labeling, solutions=[Solution(labels, 0.0)], foreign=True))
    (ties,), _ = labelings_of(theirs, CLUB, null="shuffle", draws=1)
    assert ends_of(ties, "{0}", "{1}", "strong") == ends_of(theirs.ties(), "{0}", "{1}", "strong")
    with pytest.raises(stc.InputError, match=r"another solver.*Pass null='shuffle'"):
        theirs.test(CLUB)


def test_a_shuffle_moves_only_the_attribute(result):
    observed, draws = tables_of(result, CLUB, null="shuffle")
    for ties in draws:
        assert ties.iloc[:, :-2].equals(observed.iloc[:, :-2])
        clubs = set(ends_of(ties, "{0}", "{0}_club"))
        assert sorted(club for _, club in clubs) == sorted(CLUB) and clubs != set(CLUB.items())


def test_by_rewires_each_network_apart(karate):
    edges = pd.concat([karate.assign(wave=1), other_ties().assign(wave=2)])
    observed, draws = tables_of(stc.solve(edges, by="wave"), CLUB)
    for ties in draws:
        kept = "wave", "{0}", "{1}_club"
        assert ends_of(ties, *kept) == ends_of(observed, *kept)
        assert max(ends_of(ties, "wave", "{0}", "{1}").values()) == 1


def test_by_shuffles_a_person_once_and_never_between_strangers(karate):
    edges = [karate.assign(part="a"), karate[20:].assign(part="b"), (karate + 50).assign(part="c")]
    club = pd.concat([CLUB, (CLUB + " elsewhere").rename(lambda person: person + 50)])
    _, draws = tables_of(stc.solve(pd.concat(edges), by="part"), club, null="shuffle")
    for ties in draws:
        clubs = set(ends_of(ties, "{0}", "{0}_club"))
        assert len(clubs) == 68
        assert all((person >= 50) == club.endswith("elsewhere") for person, club in clubs)


def values_by_wave(ties):
    """A row for each person and a column for each wave, with -1 where they have no value."""
    cells = pd.DataFrame(list(ends_of(ties, "{0}", "wave", "{0}_mark")))
    return cells.pivot(index=0, columns=1, values=2).fillna(-1)


def test_a_shuffle_moves_a_persons_values_in_all_waves_together(karate):
    marks = pd.DataFrame([(p, w, p % 3 * 1.0) for p in range(34) for w in range(4)])
    marks = marks.set_axis(["id", "wave", "mark"], axis=1)
    marks.loc[[17, 22], "mark"], marks.loc[[9, 13], "mark"] = 7.0, np.nan
    edges = pd.concat(karate.assign(wave=wave) for wave in range(4))
    observed, draws = tables_of(stc.solve(edges, by="wave", people=marks), "mark", null="shuffle")
    before = values_by_wave(observed)
    for after in map(values_by_wave, draws):
        assert sorted(after.values.tolist()) == sorted(before.values.tolist())
        assert (after < 0).equals(before < 0) and not after.equals(before)


def test_ids_that_start_again_with_other_values_are_shuffled_apart(karate):
    rng = np.random.default_rng(0)
    marks = pd.DataFrame([(p, w, rng.integers(3)) for p in range(34) for w in range(4)])
    marks = marks.set_axis(["id", "wave", "mark"], axis=1)
    edges = pd.concat(karate.assign(wave=wave) for wave in range(4))
    observed, draws = tables_of(stc.solve(edges, by="wave", people=marks), "mark", null="shuffle")
    before = values_by_wave(observed).to_numpy()
    for ties in draws:
        after = values_by_wave(ties).to_numpy()
        assert (np.sort(after, axis=0) == np.sort(before, axis=0)).all()
        assert sorted(after.tolist()) != sorted(before.tolist())


def test_one_shared_person_does_not_make_two_groups_one_pool(karate):
    edges = pd.concat([karate.assign(school="a"), (karate + 33).assign(school="b")])
    marks = pd.Series({p: p % 2 + 2 * (p > 33) for p in range(67)}, name="mark")
    for ties in tables_of(stc.solve(edges, by="school"), marks, null="shuffle")[1]:
        assert set(ends_of(ties, "school", "{0}_mark")) == {
            *[("a", 0), ("a", 1)],
            *[("b", 1), ("b", 2), ("b", 3)],
        }


@pytest.mark.parametrize("null", ["mixing", "degrees"])
def test_waves_whose_ties_recur_are_not_rewired(karate, null):
    edges = pd.concat([karate.assign(wave=1), karate[20:].assign(wave=2)])
    with pytest.raises(stc.InputError, match=r"'wave' apart.*Pass null='shuffle'"):
        stc.solve(edges, by="wave").test(CLUB, null=null)


def test_a_shuffle_says_how_few_can_trade_and_refuses_if_none_can(karate):
    edges = pd.concat(karate.query(f"source != {k} != target").assign(wave=k) for k in range(9))
    test = stc.solve(edges, by="wave").test(CLUB, null="shuffle", draws=3)
    assert "of the values could move" in test.methods()
    ring = pd.DataFrame({"source": range(33), "target": range(1, 34), "wave": range(33)})
    pairs = pd.concat([ring, ring.assign(wave=ring["wave"] + 1)])
    with pytest.raises(stc.InputError, match="same networks of 'wave'"):
        stc.solve(pairs, by="wave").test(CLUB, null="shuffle")


@pytest.mark.parametrize("values", [np.arange(34) % 30, np.arange(34) % 12 / 7])
def test_a_measure_is_no_set_of_groups_unless_it_is_categorical(result, values):
    income = pd.Series(values, name="income")
    for arguments in {}, {"null": "shuffle"}, {"statistic": len}:
        with pytest.raises(stc.InputError, match=r"'income' has .* like a measure"):
            result.test(income, **arguments)
    result.test(income, null="shuffle", statistic=len, draws=1)
    result.test(income.astype("category"), null="shuffle", draws=1)


def test_a_few_marks_with_fractions_are_groups_in_an_arrow_column_too(result):
    marks, incomes = (pd.Series(np.arange(34) % n / 2, dtype="double[pyarrow]") for n in (3, 12))
    assert "(3 groups)" in str(result.test(marks, null="shuffle", draws=1))
    with pytest.raises(stc.InputError, match="like a measure"):
        result.test(incomes)


def test_a_steadied_window_takes_only_the_shuffle():
    log = pd.concat(other_ties(day).assign(day=day) for day in range(2))
    window = stc.timeline(log, time="day", window=1, steady=3, effort=0.01).at(1)
    with pytest.raises(stc.InputError, match=r"steadying.*Pass null='shuffle'"):
        window.test(CLUB)
    assert "We did not rewire" in window.test(CLUB, null="shuffle", draws=1).methods()


@pytest.mark.parametrize("null", NULLS)
def test_draws_depend_on_the_seed_and_not_on_workers_or_the_order_of_rows(karate, null):
    def draws(edges, club, workers, seed=0):
        return stc.solve(edges, workers=workers).test(club, null=null, draws=6, seed=seed).draws

    first = draws(karate, CLUB, 1)
    assert first.equals(draws(karate[::-1], CLUB[::-1].rename(str).to_dict(), 3))
    assert not first.equals(draws(karate, CLUB, 1, seed=1))


def test_worker_processes_give_the_same_draws(karate, monkeypatch):
    monkeypatch.undo()  # A worker would not see the patch.
    result = stc.solve(karate, workers=2, memory_limit="4GB")
    in_threads, started = result.test(CLUB, draws=4).draws, []
    processes = null_models.Processes
    monkeypatch.setattr(tuning, "PROCESSES_FROM", 1)
    monkeypatch.setattr(
        null_models, "Processes", lambda count: started.append(count) or processes(1)
    )
    assert result.test(CLUB, draws=4).draws.equals(in_threads) and started == [2]


def test_the_random_generators_of_the_user_are_left_alone(result):
    own = random.Random(1)
    igraph.set_random_number_generator(own)
    try:
        before = own.getstate(), random.getstate(), np.random.get_state()[1].tolist()
        result.test(CLUB, draws=3)
        assert (own.getstate(), random.getstate(), np.random.get_state()[1].tolist()) == before
        igraph.Graph.Erdos_Renyi(10, 0.5)
        assert own.getstate() != before[0]
    finally:
        igraph.set_random_number_generator(random)


@pytest.mark.parametrize("null", NULLS)
def test_a_request_to_stop_is_heard_between_draws(result, null, monkeypatch):
    clock, shares = Clock(), []
    monkeypatch.setattr(
        "stc_toolkit.analysis.nulls.null_test.watched", lambda work, progress: work(clock)
    )

    def statistic(ties):
        shares.append(clock.status.done())
        if len(shares) == 4 * 4:
            clock.status.cancel.set()
        return 0

    with pytest.raises(Cancelled):
        result.test(CLUB, null=null, draws=10, statistic=statistic)
    assert shares[::4] == [0, 0, 0.1, 0.2]


@pytest.mark.parametrize("null", NULLS)
def test_teams_inside_groups_are_found(null):
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * 10)
    graph.add_edges_from(nx.gnm_random_graph(40, 35, seed=0).edges)
    test = stc.solve(graph).test({p: p < 20 for p in graph}, null=null, draws=39)
    row = test.table.loc["difference"]
    assert row["p"] == 0.05 and row["observed"] > row["null_high"] and " above " in str(test)


def test_a_network_that_cannot_be_rewired_says_so():
    test = stc.solve(nx.star_graph(6)).test({p: p % 2 for p in range(7)}, draws=5)
    assert (test.table["p"] == 1).all()
    assert "could change only 0%" in test.methods() and "cannot fall below 0.33" in str(test)


def test_a_statistic_with_no_value_has_no_p():
    test = stc.solve(nx.complete_graph(4)).test({0: "a", 1: "a", 2: "b", 3: "b"}, draws=3)
    assert test.table["p"].isna().tolist() == [True, False, True]
    assert "3 draws with no value" in str(test)
    assert test.plot().get_legend().texts[0].get_text() == "observed: not defined"


@pytest.mark.parametrize(("option", "value"), [("allowed", "1"), ("known", "weak"), ("start", 1)])
def test_what_belongs_to_particular_ties_allows_only_a_shuffle(karate, option, value):
    result = stc.solve(karate.assign(own=[value] + [None] * 77), 2, **{option: "own"})
    for null in "mixing", "degrees":
        with pytest.raises(stc.InputError, match=f"{option} .*Pass null='shuffle'"):
            result.test(CLUB, null=null)
    assert "We did not rewire" in result.test(CLUB, null="shuffle").methods()


@pytest.mark.parametrize(
    ("attribute", "arguments", "message"),
    [
        ("clbu", {}, "no column 'clbu'.*people="),
        (list(CLUB), {}, "not a list"),
        ({"nobody": 1}, {}, "matches nobody"),
        ({1: "a", "1": "b"}, {}, "'1' more than once"),
        ({0: "a", 33: "b"}, {}, "No tie joins"),
        (CLUB.map(list), {}, "holds lists"),
        (CLUB.str[:0], {}, "no tie can cross"),
        ({p: p / 7 for p in range(34)}, {}, "every tie crosses"),
        (CLUB, {"null": "rewire"}, "null must be"),
        (CLUB, {"draws": 0}, "draws must be"),
        (CLUB, {"seed": 0.5}, "seed must be"),
        (CLUB, {"statistic": "mean"}, "must be a function"),
        (CLUB, {"statistic": lambda ties: "high"}, "must return a number"),
    ],
)
def test_bad_arguments_are_refused(result, attribute, arguments, message):
    with pytest.raises(stc.InputError, match=message):
        result.test(attribute, **arguments)


def test_a_series_by_row_number_is_refused_unless_its_index_is_named(karate):
    result, by_row = stc.solve(karate + 1), CLUB.reset_index(drop=True)
    with pytest.raises(stc.InputError, match="row numbers"):
        result.test(by_row, null="shuffle")
    assert "(1 person)" in str(result.test(by_row.rename_axis("id"), null="shuffle"))


def test_words_and_picture_tell_what_the_table_does(result):
    test = result.test(CLUB, draws=12)
    assert "dealt out" in test.methods() and "<table" in test._repr_html_()
    for name in None, "strong_crossing":
        ax, row = test.plot(statistic=name), test.table.loc[name or "difference"]
        assert ax.lines[0].get_xdata()[0] == row["observed"]
        assert sum(bar.get_height() for bar in ax.containers[0]) == 12
        assert f"{row['observed']:.3f}" in test.methods()
    with pytest.raises(stc.InputError, match="must be one of"):
        test.plot(statistic="mean")


def test_a_value_beyond_too_few_draws_is_not_called_compatible():
    result = stc.solve(nx.barbell_graph(8, 0))
    few = str(result.test({p: p < 8 for p in range(16)}, null="shuffle", draws=9))
    assert "above all draws" in few and "compatible" not in few
    assert "compatible" in str(result.test({p: p % 2 for p in range(16)}, null="shuffle"))


def test_a_test_that_finds_nothing_says_how_much_was_rewired():
    result = stc.solve(stc.datasets.load("aucs"), people=stc.datasets.people("aucs"), effort=0.1)
    summary = str(result.test("group", null="degrees", draws=9, statistic=len))
    assert "of a draw's ties were new" in summary
    with pytest.raises(stc.InputError, match="Did you mean 'group'"):
        result.test("grup")
