"""The rules about ids, cells, flags and groups: what they refuse, and what they leave alone."""

import random

import igraph
import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.result.entry import open_table
from stc_toolkit.tables.options import Options

pytestmark = pytest.mark.filterwarnings("error::stc_toolkit.InputWarning")


def table(pairs, **columns):
    """Make an edge table of pairs, or of text such as "ab bc"."""
    pairs = map(list, pairs.split()) if isinstance(pairs, str) else pairs
    return pd.DataFrame(pairs, columns=["source", "target"]).assign(**columns)


def pairs(edges, **options):
    ties = stc.solve(edges, **options).ties()
    return {"-".join(sorted(map(str, pair))) for pair in ties[["source", "target"]].to_numpy()}


def opens(edges):
    return open_table(edges, Options())


# Strangers


def survey(code, name=lambda number: number):
    """Twenty pupils have four answers each, and the code fills the gaps."""
    return table(
        (name(pupil + 1), name((pupil + k) % 20 + 1) if k <= 2 + pupil % 3 else code)
        for pupil in range(20)
        for k in (1, 2, 3, 4)
    )


SPELLINGS = {
    "numbers": lambda k: k,
    "from 101": lambda k: k + 100,
    "padded": lambda k: f"{k:03}",
    "codes": lambda k: f"s{k}",
    "addresses": lambda k: f"p{k}@x.org",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("code", [999, 99999, -9, -1, 0, "NA", ".", "?", "[deleted]", "Unknown"])
def test_a_code_for_no_answer_is_refused_in_either_column(advised, code, spelling):
    edges = survey(code, SPELLINGS[spelling])
    turned = edges.set_axis(["target", "source"], axis=1)
    assert advised(edges) == advised(turned) == {"missing": [code]}
    assert len(open_table(edges, Options(missing=[code])).people[0]) == 20
    assert len(open_table(edges, Options(missing=[])).people[0]) == 21


@pytest.mark.parametrize("spelling", ["numbers", "addresses"])
def test_any_word_is_a_stranger_among_numbers_or_addresses(advised, spelling):
    assert advised(survey("keine Angabe", SPELLINGS[spelling])) == {"missing": ["keine Angabe"]}


def test_a_zero_that_fills_one_gap_of_some_people_is_refused(advised):
    rows = [
        (p, 0 if k == 2 and p % 3 == 0 else (p + k) % 12 + 1) for p in range(1, 13) for k in (1, 2)
    ]
    assert advised(table(rows)) == {"missing": [0]}


def matrix(code, people="abcde"):
    """A path, and a last person whose row and column hold the code."""
    size = len(people)
    cells = (np.eye(size, k=1, dtype=int) + np.eye(size, k=-1, dtype=int)).astype(object)
    cells[-1, :-1] = cells[:-1, -1] = code
    return pd.DataFrame(cells, list(people), list(people)).infer_objects()


@pytest.mark.parametrize("code", [9, 10, 99, -9])
def test_a_code_in_a_matrix_is_refused(advised, code):
    options = advised(matrix(code), shape="matrix")
    assert options["missing"] == [code]
    assert pairs(matrix(code), **options) == {"a-b", "b-c", "c-d"}


def test_a_code_for_cells_removes_no_person_of_that_number(tmp_path):
    result = stc.solve(matrix(10, range(1, 13)), shape="matrix", missing=[10])
    result.write(tmp_path / "ties.parquet")
    assert len(result.ties()) == len(stc.load(tmp_path / "ties.parquet").ties()) == 10
    assert pairs(matrix("?"), shape="matrix", missing=["?"]) == {"a-b", "b-c", "c-d"}


def test_the_margins_of_a_pivot_table_are_refused(advised):
    counts = pd.crosstab(list("aabc"), list("bcaa"), margins=True, margins_name="Grand Total")
    assert pairs(counts, **advised(counts, shape="matrix")) == {"a-b", "a-c"}


def test_a_group_for_no_answer_ties_nobody(advised):
    clubs = pd.DataFrame({"name": list("abcd"), "club": ["chess", "chess", "none", "none"]})
    assert pairs(clubs, **advised(clubs, shape="memberships")) == {"a-b"}


# Look-alikes


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("ann@x.org", "Ann@X.org"),
        ("ann@x.org", "Ann Lee <ann@x.org>"),
        ("ann@x.org", "ann@x.org (Ann Lee)"),
        ("ann", "@ann"),
        ("Ann Lee", "Ann\u00a0Lee"),
        ("Ann Lee", "Ann  Lee"),
        ("Åsa", "\u200båsa"),
    ],
)
def test_ids_that_look_alike_are_asked_about(advised, tmp_path, usual, other):
    edges = table([(usual, "bo"), ("bo", "cy"), ("cy", other), ("bo", usual)])
    assert advised(edges) == {"ids": "loose"}
    assert stc.solve(edges, ids="exact").n_weak == 1
    result = stc.solve(edges, ids="loose")
    assert (result.n_weak, set(result.people()["person"])) == (0, {usual, "bo", "cy"})
    assert result.edges["target"].tolist() == edges["target"].tolist()
    assert str(result.explain(other, "bo")) == str(result.explain(usual, "bo"))
    result.write(tmp_path / "ties.parquet")
    assert len(stc.load(tmp_path / "ties.parquet").people()) == 3


def test_read_edges_passes_ids_on(read):
    assert stc.solve(read("from,to\nann,bo\nbo,cy\ncy,Ann\n", ids="loose")).n_weak == 0


# Packed cells


@pytest.mark.parametrize(
    "cell",
    ["bo;cy", "bo, cy", "bo & cy", "bo cy", "['bo', 'cy']", '["bo","cy"]', "['bo' 'cy']",
     "[bo, cy]", 'c("bo", "cy")', "{'bo', 'cy'}"],
)  # fmt: skip
@pytest.mark.parametrize("names", [["source", "target"], ["target", "source"]])
def test_a_packed_cell_is_refused_with_the_call_that_splits_it(advised, cell, names):
    edges = pd.DataFrame([("ann", cell), ("bo", "cy")], columns=names)
    assert pairs(edges, **advised(edges)) == {"ann-bo", "ann-cy", "bo-cy"}


def test_split_knows_quotes_and_lists_of_numbers():
    ann, bo, cy = '"Lee, Ann" <a@x.org>', '"Ek, Bo" <b@x.org>', '"Fu, Cy" <c@x.org>'
    assert len(stc.solve(table([(ann, f"{bo}, {cy}"), (bo, cy)]), split=",").people()) == 3
    assert pairs(table([(1, "[2, 3]"), (2, "[3]"), (3, "[]")]), split=",") == {"1-2", "1-3", "2-3"}


def test_a_mark_in_the_names_of_both_columns_packs_nothing():
    opens(table((f"p{k}|sales", f"p{k + 1}|sales") for k in range(9)))
    opens(table((f"Lee, {k} <p{k}@x.org>", f"Lee, {k + 1} <p{k + 1}@x.org>") for k in range(9)))


def test_whole_ties_of_cytoscape(advised):
    edges = pd.DataFrame({"SUID": [71, 72], "name": ["ann (pp) bo", "bo (knows well) cy"]})
    assert pairs(edges, **advised(edges)) == {"ann-bo", "bo-cy"}


# Rows that are no ties


@pytest.mark.parametrize(
    "column",
    [
        {"friends": [1, 0, 1]},
        {"is_tie": ["yes", "no", "yes"]},
        {"knowsWell": [True, False, True]},
        {"sign": [1, -1, 1]},
        {"sign": ["+", "-", "+"]},
        {"Haltung": [2, -3, 1]},
        {"sent": [5, 6, 7], "sentiment": [0.5, -0.2, 0.1]},
    ],
)
def test_a_flag_or_a_sign_is_asked_about(advised, column):
    edges = table("ab bc cd", **column)
    assert pairs(edges, **advised(edges)) == {"a-b", "c-d"}
    assert len(pairs(edges, where=True)) == 3


@pytest.mark.parametrize(
    "column",
    [
        {"same_sex": [1, 0, 1]},
        {"best_friend": [1, 0, 1]},
        {"calls": [3, 0, 1]},
        {"tie_type": [1, 0, 1]},
        {"age_difference": [1, -1, 2]},
        {"longitude": [3.5, -70.1, 8.0]},
    ],
)
def test_a_column_that_describes_ties_is_not(column):
    opens(table("ab bc cd", **column))


def test_one_negative_weight_is_found_in_a_long_table(advised):
    edges = table(np.random.default_rng(0).integers(1, 900, (50_000, 2)), weight=1)
    edges.loc[12_346, "weight"] = -1
    assert advised(edges) == {"where": "weight"}


# Several networks

RINGS = [(p + 1, (p + step) % 7 + 1, step) for step in (1, 2) for p in range(7)]


@pytest.mark.parametrize("name", ["school", "Village", "ego_id", "networkCanvasEgoUUID"])
def test_ids_that_start_again_are_asked_about(advised, name):
    edges = pd.DataFrame(RINGS, columns=["source", "target", name])
    assert advised(edges) == {"by": name}
    waves = pd.concat([edges.assign(wave=wave) for wave in (1, 2)])
    with pytest.raises(stc.InputError, match=f"by=\\['wave', '{name}'\\]"):
        stc.solve(waves, by="wave")


def test_waves_and_attributes_are_no_separate_networks():
    edges = pd.DataFrame(RINGS, columns=["source", "target", "wave"])
    opens(edges)
    opens(edges.assign(school=edges["source"] % 2))


def test_one_network_is_stored_and_has_a_flag(tmp_path):
    edges = pd.DataFrame(RINGS, columns=["source", "target", "school"])
    stc.solve(edges, by=False).write(tmp_path / "ties.parquet")
    assert len(stc.load(tmp_path / "ties.parquet").groups) == 1
    edges.to_csv(tmp_path / "ties.csv", index=False)
    assert main(["label", str(tmp_path / "ties.csv"), "--one-network"]) == 0
    assert main(["label", str(tmp_path / "ties.csv"), "--one-network", "--by", "school"]) == 2


def test_false_is_not_the_column_0():
    edges = pd.DataFrame(RINGS, columns=["source", "target", 0])
    assert [len(stc.solve(edges, by=by).groups) for by in (False, 0)] == [1, 2]


# Columns


def test_a_name_matches_in_any_letter_case_if_only_one_does():
    edges = table("ab bc", CALLS=[2, 3])
    assert stc.solve(edges, weight="calls").cost == 2
    with pytest.raises(stc.InputError, match="not in the table"):
        stc.solve(edges.assign(Calls=1), weight="calls")


def test_a_symmetric_matrix_has_one_row_for_each_tie():
    cells = pd.DataFrame([[0, 2, 0], [2, 0, 3], [0, 3, 0]], list("abc"), list("abc"))
    for order in "abc", "cab":
        result = stc.solve(cells[list(order)], shape="matrix", weight="weight", mutual=True)
        assert (sorted(result.edges["weight"]), result.cost) == ([2, 3], 2)


@pytest.mark.parametrize("names", [list("abcde"), list("12345")])
def test_attendance_from_r_is_refused_with_the_call_that_reads_it(tmp_path, advised, names):
    rows = zip(names, ["1,1,0", "1,0,0", "0,1,0", "0,0,1", "0,0,1"], strict=True)
    path = tmp_path / "events.csv"
    path.write_text('"","E1","E2","E3"\n' + "".join(f'"{a}",{b}\n' for a, b in rows))
    right = {f"{names[a]}-{names[b]}" for a, b in [(0, 1), (0, 2), (3, 4)]}
    assert pairs(path, **advised(path)) == right


@pytest.mark.parametrize("layers", [["advice", "lunch", "work"], [1, 2, 3]])
@pytest.mark.parametrize("name", ["p{}".format, int])
def test_a_first_column_of_layers_under_an_unknown_name(layers, name):
    rng = np.random.default_rng(0)
    ends = {end: map(name, rng.integers(1, 30, 60)) for end in ("chooser", "chosen")}
    edges = pd.DataFrame({"Netz": layers * 20} | {end: list(ids) for end, ids in ends.items()})
    assert opens(edges).ends == ("chooser", "chosen")


# No false alarm


def in_either_order(edges):
    """Unknown names raise every doubt that well-known ones do."""
    turned = edges.assign(source=edges["target"], target=edges["source"])
    for frame in edges, turned:
        assert opens(frame.rename(columns={"source": "p", "target": "q"})).ends == ("p", "q")


@pytest.mark.slow
def test_real_networks_raise_no_alarm(real_data):
    files = [f for name in ("benchmark", "strength", "logs") for f in (real_data / name).iterdir()]
    for file in files:
        if file.stem != "bitcoin_alpha":
            in_either_order(stc.read_edges(file))


def test_bundled_networks_raise_no_alarm():
    for name in stc.datasets.catalog()["name"]:
        in_either_order(stc.datasets.load(name))


def ordinary_graphs(size):
    graph = igraph.Graph
    yield from (graph.Star(size), graph.Star(size, mode="in"), graph.Star(size, center=size - 1))
    yield from (graph.Ring(size), graph.Tree(size, 2), graph.Full(min(size, 9)))
    yield from (graph.Barabasi(size, ties, directed=True) for ties in (1, 2, 3))
    yield from (graph.Erdos_Renyi(size, m=size + 1, directed=arcs) for arcs in (False, True))
    yield graph.Erdos_Renyi(size, m=size).union(graph.Star(size))  # An ego network.


@pytest.mark.parametrize("size", [4, 10, 40])
@pytest.mark.slow
def test_ordinary_networks_raise_no_alarm(size):
    random.seed(size)
    rng = np.random.default_rng(size)
    for graph in ordinary_graphs(size):
        for name in int, lambda k: k + 1, "p{}".format:
            edges = table((name(a), name(b)) for a, b in graph.get_edgelist())
            in_either_order(edges.assign(w=rng.integers(1, 6, len(edges))))
            if name is int:
                in_either_order(edges)
