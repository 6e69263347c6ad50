"""A table gives the ties that it means, or a refusal whose call does: as a file and as a frame."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import stc_toolkit as stc
from stc_toolkit.files.loading import load_table
from stc_toolkit.result.entry import open_table
from stc_toolkit.tables.options import Options

NAMES = np.array([a + b + c for a in "BDKLMT" for b in ("an", "el", "ir", "os") for c in "aeiou"])
LARGE = 10_500  # More rows than a sample has.
SMALL = [("frame", 12, False), ("file", 12, True), ("frame", 60, True), ("file", 60, False)]
"""How a table is given, its rows, and whether its people have names. Each two of these meet."""


def network(rows, named, seed=0):
    """Return two columns of people, without self-loops."""
    rng = np.random.default_rng([rows, seed])
    people = max(6, rows // 4)
    first = rng.integers(0, people, rows)
    second = (first + rng.integers(1, people, rows)) % people
    return [ids(side, named) for side in (first, second)]


def ids(numbers, named):
    if not named:
        return numbers + 1
    return np.array([f"{NAMES[k % 120]}{k // 120 or ''}" for k in numbers])


def pairs(first, second):
    return {frozenset(map(str, pair)) for pair in zip(first, second, strict=True)}


def ties_read(edges, **options):
    """Return the pairs that a table gives. Those of a file must outlast `read_edges`."""
    if not isinstance(edges, pd.DataFrame):
        edges, options = stc.read_edges(edges, **options), {}
    ids, *sides = open_table(edges, Options(**options)).people
    is_tie = (sides[0] >= 0) & (sides[1] >= 0) & (sides[0] != sides[1])
    return pairs(*(ids.take(side[is_tie]).to_pylist() for side in sides))


@pytest.fixture(params=["frame", "file"])
def given(request, tmp_path):
    def given(columns):
        frame = pd.DataFrame(columns)
        if request.param == "frame":
            return frame
        frame.to_csv(tmp_path / "table.csv", index=False)
        return tmp_path / "table.csv"

    return given


def extras(rows, named):
    rng = np.random.default_rng(rows)
    return {
        "weight": rng.integers(1, 6, rows),
        "n": rng.integers(1, 8, rows),
        "same_class": rng.integers(0, 2, rows),
        "team_a": rng.choice(list("ABCD"), rows),
        "team_b": rng.choice(list("ABCD"), rows),
        "q1": rng.integers(1, 6, rows),
        "q2": rng.integers(1, 6, rows),
        "via": network(rows, named, 1)[0],
        "when": pd.date_range("2024-01-01", periods=rows, freq="min").astype(str),
    }


@pytest.mark.parametrize(
    ("given", "rows", "named"),
    [*SMALL, ("frame", LARGE, True), ("file", LARGE, False)],
    indirect=["given"],
)
def test_other_columns_do_not_unsettle_a_plain_table(given, rows, named):
    first, second = network(rows, named)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        edges = given({"giver": first, "taker": second, **extras(rows, named)})
        assert ties_read(edges) == pairs(first, second)


K = np.arange(40)
PLAIN = {
    "a tree": {"employee": K + 2, "boss": K // 3 + 1, "years": K % 9 + 1},
    "a tree of names": {"employee": NAMES[K + 1], "boss": NAMES[K // 3], "office": K % 2},
    "a tree by id": {"id": K + 1, "boss": K // 3, "tenure": K * 5 % 14},
    "a star": {"me": 0 * K, "friend": K + 1, "calls": K % 11 + 1},
    "a star to its hub": {"fan": K + 1, "idol": 0 * K, "w": 0 * K + 1},
    "R's names": {"V1": K + 1, "V2": (K + 7) % 40 + 1, "V3": K % 5 + 1},
    "authors and papers": {"author": NAMES[K % 9], "paper": K // 2 + 500},
    "advisors": {"student": NAMES[K], "advisor": NAMES[K % 5 + 50], "meetings": K % 4},
    "ratings": {"user": K // 2 + 100, "item": K % 7 + 1, "stars": K % 5 + 1},
    "ages": {"x": NAMES[K], "y": NAMES[K + 50], "x_years": K % 15 + 20, "y_years": K % 14 + 21},
    "commas": {"a": [f"{n}, J" for n in NAMES[K]], "b": [f"{n}, J" for n in NAMES[K + 1]]},
    "firms": {"person": NAMES[K // 2], "employer": [f"{n}, Inc." for n in NAMES[K % 6 + 60]]},
    "phones": {"p": K // 2 + 1_700_000_000, "q": K + 1_700_000_001, "n": K % 3},
    "ids and names": {"id": K + 1, "friend_id": (K + 3) % 40 + 1, "name": NAMES[K]},
    "a log of four people": {"from": [1, 1, 1, 2, 2, 3, 1, 1], "to": [2, 3, 4, 3, 4, 4, 2, 2],
                             "answered": [0, 1, 1, 0, 1, 1, 0, 1]},
}  # fmt: skip


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", PLAIN)
def test_an_unusual_table_of_ties_is_still_read(name):
    first, second, *_ = PLAIN[name].values()
    assert ties_read(pd.DataFrame(PLAIN[name])) == pairs(first, second)


A, B = np.array(list(itertools.combinations(range(9), 2))).T
QUIET = {
    "every pair has a weight": {"a": A, "b": B, "weight": A + 1, "kin": B % 2},
    "a complete graph": {"a": A, "b": B, "same_sex": (A + B) % 2},
    "a tournament": {"home": NAMES[A], "away": NAMES[B], "home_goals": A * B % 3},
    "couples": {"husband": NAMES[K], "wife": NAMES[K + 40]},
    "stars": {"me": K % 4, "friend": K + 4},
    "a star with counts": {"me": 0 * K, "friend": K + 1, "calls": (K + 5) % 40 + 1},
    "a star with flags": {"fan": K[:5] + 2, "idol": [1] * 5, "x": K[:5] % 2, "y": K[:5] // 3},
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", QUIET)
def test_nothing_is_asked_without_cause(given, name):
    first, second, *_ = QUIET[name].values()
    assert ties_read(given(QUIET[name])) == pairs(first, second)


@pytest.mark.filterwarnings("error::UserWarning")
def test_small_frames_raise_no_alarm():
    stc.solve(pd.DataFrame({0: K + 4, 1: K % 4}))
    cliques = [(a + k, b + k) for k in (0, 4) for a, b in itertools.combinations(range(4), 2)]
    stc.solve(pd.DataFrame(cliques).assign(w=[0, 1] * 6), weight="w")


LONG = np.arange(30_000)
P, Q = K % 20 + 1, (K + 3) % 20 + 1
AMBIGUOUS = [
    {"p": NAMES[K], "q": NAMES[K + 1], "from": K % 5 + 2000, "to": K % 9 + 2004},
    {"t": 20 * K + 500, "p": P, "q": Q},
    {"began": K % 2, "ended": K % 3 + 2, "p": P, "q": Q},
    {"subject": NAMES[K + 50], "p": NAMES[P], "q": NAMES[Q]},
    {"on": [f"2024-01-{k:02}" for k in P], "p": NAMES[K], "q": NAMES[K + 50]},
]


@pytest.mark.parametrize("columns", AMBIGUOUS)
def test_two_columns_that_may_be_the_people_are_asked_about(given, advised, columns):
    assert advised(given(columns)) == {"source": "p", "target": "q"}


def test_columns_with_nobody_in_common_are_read_with_a_warning(given):
    with pytest.warns(stc.InputWarning, match="nobody in common"):
        assert ties_read(given({"author": K % 9, "paper": K // 3 + 100}))


def test_row_numbers_of_a_long_table_are_no_people():
    first, second = LONG % 10_007, LONG * 7 % 10_007 + 1
    table = load_table(pd.DataFrame({"id": LONG, "p": first, "q": second}))
    assert table.ends == ("p", "q")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_long_sorted_table_with_scores_is_no_survey():
    scores = {"q1": LONG % 47 + 1, "q2": LONG % 43 + 1}
    edges = pd.DataFrame({"a": LONG // 5, "b": LONG % 7_001 + 20_000, **scores})
    assert load_table(edges).ends == ("a", "b")


FRONT = {
    "dates": lambda k: {"on": (pd.Timestamp("2024") + pd.to_timedelta(k // 3, "D")).astype(str)},
    "seconds": lambda k: {"t": 1_700_000_000 + 20 * (k // 2)},
    "layers": lambda k: {"net": np.array(["advice", "lunch"])[k % 2]},
    "waves": lambda k: {"wave": k % 3 + 1},
    "row numbers": lambda k: {"edge_id": k + 1},
    "two times": lambda k: {
        "began": [f"9:{m % 60:02}" for m in k],
        "ended": [f"9:{m % 59:02}" for m in k],
    },
}


@pytest.mark.parametrize(
    ("front", "given", "rows", "named"),
    [*((front, *case) for front in FRONT for case in SMALL), ("layers", "frame", LARGE, False)],
    indirect=["given"],
)
def test_people_are_found_behind_other_columns(given, front, rows, named):
    first, second = network(rows, named)
    edges = given({**FRONT[front](np.arange(rows)), "giver": first, "taker": second})
    table = load_table(edges)
    assert pairs(*map(table.column, table.ends)) == pairs(first, second)
    assert "come from 'giver' and 'taker'" in " ".join(table.reading.notices)


def test_named_columns_are_always_taken(given):
    edges = given({"ego": NAMES[K], "friend1": NAMES[K + 1], "friend2": NAMES[K + 2]})
    assert ties_read(edges, source="ego", target="friend1") == pairs(NAMES[K], NAMES[K + 1])


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    "names", [("friend1", "friend2"), ("Q2_1", "Q2_2", "Q2_3"), ("best", "next", "third")]
)
@pytest.mark.parametrize(
    ("given", "front"),
    [("file", {}), ("frame", {"age": K % 4 + 12, "sex": K % 2})],
    indirect=["given"],
)
def test_a_survey_is_refused_with_the_call_that_reads_it(given, advised, named, names, front):
    answers = {name: ids((K + 3 * k + 1) % 40, named) for k, name in enumerate(names)}
    edges = given({"pupil": ids(K, named), **front, **answers})
    right = set().union(*(pairs(ids(K, named), column) for column in answers.values()))
    assert ties_read(edges, **advised(edges)) == ties_read(edges, shape="nominations") == right


@pytest.mark.parametrize("marks", [(0, 1), (False, True), ("no", "yes"), (0, 3)])
@pytest.mark.parametrize(
    ("given", "listing", "classes"),
    [("frame", itertools.combinations, 1), ("file", itertools.permutations, 3)],
    indirect=["given"],
)
def test_all_pairs_are_refused_with_the_call_that_reads_them(
    given, advised, marks, listing, classes
):
    rows = [(a + 10 * c, b + 10 * c) for c in range(classes) for a, b in listing(range(8), 2)]
    first, second = np.array(rows).T
    is_tie = (first + second) % 3 == 0
    edges = given({"ego": first, "alter": second, "likes": np.array(marks)[is_tie * 1]})
    assert ties_read(edges, **advised(edges)) == pairs(first[is_tie], second[is_tie])
    assert ties_read(edges, where=True) == pairs(first, second)


@pytest.mark.parametrize("mark", [";", ", ", "|"])
def test_several_people_in_a_cell(given, advised, mark):
    cells = [mark.join(NAMES[[k + 1, k + 2]]) for k in K]
    edges = given({"from": NAMES[K], "to": cells})
    right = pairs(NAMES[K], NAMES[K + 1]) | pairs(NAMES[K], NAMES[K + 2])
    assert ties_read(edges, **advised(edges)) == right
    assert ties_read(edges, split=False) == pairs(NAMES[K], cells)


def test_one_missing_answer_is_found_among_many_numbers(given, advised):
    first, second = (side.astype(str) for side in network(15_000, False))
    second[12_346] = "NA"
    assert advised(given({"from": first, "to": second})) == {"missing": ["NA"]}


PATH = np.eye(5, k=1, dtype=int) + np.eye(5, k=-1, dtype=int)


@pytest.mark.parametrize(
    ("people", "cells"),
    [
        (list("abcde"), PATH > 0),
        (list("abcde"), np.triu(PATH)),
        (range(5), PATH),
        (range(101, 106), 2.5 * PATH),
    ],
)
@pytest.mark.parametrize("saved", [None, {}, {"index": False}, {"header": False, "index": False}])
def test_a_matrix_is_refused_with_the_call_that_reads_it(tmp_path, advised, people, cells, saved):
    edges = pd.DataFrame(cells, people, people)
    if saved is not None:
        edges.to_csv(tmp_path / "matrix.csv", **saved)
        edges, people = tmp_path / "matrix.csv", range(1, 6) if "header" in saved else people
    assert ties_read(edges, **advised(edges)) == pairs(people[:-1], people[1:])


@pytest.mark.parametrize(
    "columns",
    [
        {"Id": K, "Label": NAMES[K]},
        {"pupil": K + 1, "house": NAMES[K % 4 + 50], "born": K % 2 + 2010},
        {"person": K, "class": NAMES[K % 3], "born": K % 2 + 2010},
        {"id": K + 1, "age": K % 9 + 11, "club": K % 3},
        {"name": NAMES[K], "g": np.array(["F", "M"])[K % 2], "year": K % 3},
    ],
)
def test_a_table_of_people_is_refused(given, columns):
    with pytest.raises(stc.InputError, match="table of people"):
        stc.solve(given(columns))


@pytest.mark.parametrize(
    "columns",
    [
        {"pupil": NAMES[K], "friend1": NAMES[(K + 1) % 40], "friend2": NAMES[(K + 5) % 40]},
        {"who": list("abcde"), **dict(zip("abcde", PATH, strict=True))},
        {"name": list("abcde"), **dict(zip(["chess", "choir", "drama"], 1 - PATH, strict=False))},
    ],
)
def test_a_shape_is_known_with_its_columns_in_reverse(given, advised, columns):
    found = []
    for order in columns, dict(reversed(columns.items())):
        found.append(ties_read(given(order), **advised(given(order))))
    assert found[0] == found[1] != set()


ENTRY_POINTS = {
    "solve": stc.solve,
    "label_ties": stc.label_ties,
    "decide": lambda path: stc.decide(path, 1, max_weak=1),
    "edge_coloring": lambda path: stc.edge_coloring(path, 2),
    "kernelize": lambda path: stc.kernelize(path, 1),
    "parameters": lambda path: stc.parameters(path, 1),
    "sweep": lambda path: stc.sweep(path, 2),
    "verify": lambda path: stc.verify(path, 1, prefix="old_"),
    "read_edges": stc.read_edges,
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_every_entry_point_warns_at_the_callers_line(tmp_path, name):
    path = tmp_path / "ties.csv"
    rows = "".join(f"{NAMES[k % 5]},{k // 2},0\n" for k in range(12))
    path.write_text(f"author,paper,old_tie_type\n{rows}", "utf-8")
    with pytest.warns(stc.InputWarning, match="nobody in common") as said:
        ENTRY_POINTS[name](path)
    assert {warning.filename for warning in said if warning.category is stc.InputWarning} == {
        __file__
    }
