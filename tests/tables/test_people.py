"""The option `people`, and a graph's vertex attributes."""

import igraph
import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest

import stc_toolkit as stc

EDGES = pd.DataFrame({"source": [1, 2, 1, 3], "target": [2, 3, 3, 10]})
PEOPLE = pd.DataFrame({"id": [10, 3, 2, 1], "club": list("bbaa"), "age": [9.5, 8, None, 6]})
WAVES = pd.concat([EDGES.assign(wave=1), EDGES[:2].assign(wave=2)], ignore_index=True)


def listed(table, *names):
    return table[list(names)].astype(object).where(table.notna(), None).values.tolist()


@pytest.mark.parametrize(
    "people",
    [
        PEOPLE,
        PEOPLE.set_index("id"),
        PEOPLE.set_index("id", drop=False),
        PEOPLE.assign(id=[" 10", "3", "2", "1"]),
        PEOPLE.astype({"id": float}),
        pa.table(PEOPLE),
    ],
)
def test_attributes_come_last_and_follow_the_ids(people):
    plain, table = stc.solve(EDGES).people(), stc.solve(EDGES, people=people).people()
    assert table.iloc[:, :-2].equals(plain)
    assert listed(table, "club", "age") == [["a", 6], ["a", None], ["b", 8], ["b", 9.5]]


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("p.csv", lambda path: PEOPLE.to_csv(path, index=False)),
        ("p.csv", PEOPLE.to_csv),
        ("p.csv", PEOPLE.set_index("id").rename_axis(None).to_csv),
        (
            "p.txt",
            lambda path: PEOPLE.iloc[:, :2].to_csv(path, sep="\t", header=False, index=False),
        ),
        ("p.xlsx", lambda path: PEOPLE.to_excel(path, index=False)),
        ("p.parquet", PEOPLE.set_index("id")[["club"]].to_parquet),
    ],
)
def test_a_file_of_people(name, write, tmp_path):
    write(tmp_path / name)
    table = stc.solve(EDGES, people=tmp_path / name).people()
    assert table.iloc[:, stc.solve(EDGES).people().shape[1]].tolist() == list("aabb")


def test_a_file_keeps_ids_as_written(tmp_path):
    (tmp_path / "p.csv").write_text("id,age\n007,1\n7,2\nNA,3\nJose\u0301,NA\n", "utf-8")
    edges = pd.DataFrame({"source": ["007", "NA"], "target": ["7", "Jos\u00e9"]})
    table = stc.solve(edges, people=tmp_path / "p.csv", missing=[]).people()
    assert listed(table, "degree", "age") == [[1, 1], [1, 2], [1, None], [1, 3]]


def test_a_file_may_hold_only_ids(tmp_path):
    (tmp_path / "p.csv").write_text("id\n1\n55\n")
    with pytest.warns(UserWarning, match="'55'"):
        assert stc.solve(EDGES, people=tmp_path / "p.csv").people()["person"].iloc[-1] == 55


def test_strangers_warn_and_are_kept_with_no_tie():
    people = pd.Series([1, 2, 3], ["1", "5", "2"], name="year")
    with pytest.warns(UserWarning, match="1 id matches nobody.*'5'.*no row for 2 ids"):
        table = stc.solve(EDGES, people=people).people()
    expected = [[1, 2, 1], [2, 2, 3], [3, 3, None], [5, 0, 2], [10, 1, None]]
    assert listed(table, "person", "degree", "year") == expected
    assert (table["person"].dtype, table["year"].dtype) == ("int64", "Int64")


@pytest.mark.parametrize(
    ("people", "message"),
    [
        (PEOPLE.assign(id=[1, "1", 2, 3]), "repeats an id.*rows 1 and 2"),
        (PEOPLE.assign(id=[1, None, 2, 3]), "no id in row 2"),
        ({1: "a"}, "pandas.Series"),
        ("absent.csv", "people cannot be read"),
    ],
)
def test_bad_people_are_refused(people, message):
    with pytest.raises(stc.InputError, match=message):
        stc.solve(EDGES, people=people)


def test_names_that_clash_lose_nothing():
    people = PEOPLE.assign(degree="PhD", person_degree="x", person="y")
    row = stc.solve(EDGES, people=people).people().iloc[0]
    names = ["degree", "person_degree", "person_person_degree", "person_person"]
    assert row[names].tolist() == [2, "x", "PhD", "y"]


def test_a_graph_brings_its_vertices():
    graph = igraph.Graph(n=4, edges=[(0, 1), (1, 3)], vertex_attrs={"club": list("wxyz")})
    expected = [[0, 1, "w"], [1, 2, "x"], [2, 0, "y"], [3, 1, "z"]]
    for edges in graph, graph.to_networkx(create_using=nx.Graph):
        assert listed(stc.solve(edges).people(), "person", "degree", "club") == expected
    both = stc.solve(graph, people=pd.Series({1: "new"}, name="club")).people()
    assert listed(both, "club", "person_club")[:2] == [[None, "w"], ["new", "x"]]


def test_without_keys_a_row_holds_in_every_group():
    people = pd.concat([PEOPLE, pd.DataFrame({"id": [4], "club": ["c"]})])
    with pytest.warns(UserWarning, match="nobody"):
        table = stc.solve(WAVES, by="wave", people=people).people()
    expected = [[2, 1, "a"], [2, 2, "a"], [2, 3, "b"], [None, 4, "c"]]
    assert listed(table, "wave", "person", "club")[4:] == expected


def test_with_keys_a_row_holds_in_its_group():
    people = pd.DataFrame({"wave": [1, 2, 2, 3], "id": [1, 1, 10, 1], "club": list("abcd")})
    with pytest.warns(UserWarning, match="no group's"):
        table = stc.solve(WAVES, by="wave", people=people).people()
    table = table.dropna(subset="club")
    expected = [[1, 1, 2, "a"], [2, 1, 1, "b"], [2, 10, 0, "c"], [3, 1, 0, "d"]]
    assert listed(table, "wave", "person", "degree", "club") == expected
    with pytest.raises(stc.InputError, match="no group's"):
        stc.solve(WAVES, by="wave", people=people[3:])


FRIENDS = pd.DataFrame({"source": ["ann", "bo", "ann", "cy"], "target": ["bo", "cy", "cy", "di"]})
SEXES = pd.DataFrame({"login": ["ann", "bo", "cy", "di"], "sex": list("FMFM")})


def saved(folder, text):
    (folder / "people.csv").write_text(text.replace("/", "\n") + "\n", "utf-8")
    return folder / "people.csv"


@pytest.mark.parametrize(
    "people",
    [
        SEXES[["sex", "login"]],
        SEXES.assign(name=SEXES["login"].str.title(), lists=[[1]] * 4).iloc[:, ::-1],
        SEXES.assign(admires=list(SEXES["login"][::-1]), ID=SEXES["login"]).iloc[:, 1:],
        SEXES.assign(again=SEXES["login"]),
        SEXES.set_index("login").rename_axis(None),
        "full name,login,sex/Ann Lee,ann,F/Bo Ek,bo,M/Cy Fu,cy,F/Di Gray,di,M",
        "login,sex/ann,F /bo,M/cy,F/di, M",
    ],
)
def test_the_ids_are_in_the_column_that_overlaps_most(people, tmp_path):
    people = saved(tmp_path, people) if isinstance(people, str) else people
    assert listed(stc.solve(FRIENDS, people=people).people(), "person", "sex") == listed(
        SEXES, "login", "sex"
    )


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        ",pupil,club/1,3,c/2,2,b/3,1,a",
        ",pupil,club/1,3,c/2,2,b/3,77,z",
        ",id,club/0,2,b/1,3,c/2,77,z/3,78,z",
    ],
)
def test_row_numbers_are_no_ids(text, tmp_path):
    for people in saved(tmp_path, text), pd.read_csv(saved(tmp_path, text)):
        table = stc.solve(EDGES[:3], people=people).people()
        assert listed(table, "person", "club")[1:3] == [[2, "b"], [3, "c"]]
        assert "Unnamed: 0" not in table


@pytest.mark.parametrize(
    ("people", "message"),
    [
        (PEOPLE.assign(id=list("wxyz"))[["id", "club"]], "matches nobody.*'w'.*'1'"),
        (PEOPLE.set_index("club").rename(index={"a": "x"})[1:3], "matches nobody.*'club'"),
        (pd.DataFrame({"Unnamed: 0": range(11), "id": list("abcdefghijk")}), "matches nobody"),
        (pd.DataFrame({"pupil": [1, 2, 3], "rank": [2, 3, 1]}), "'pupil', 'rank' match.*equally"),
        (PEOPLE.assign(id=["10", "03", "02", "01"]), "'03' where the edges have '3'"),
    ],
)
def test_people_who_do_not_match_are_refused(people, message):
    with pytest.raises(stc.InputError, match=message):
        stc.solve(EDGES, people=people)


def test_look_alikes_follow_the_option_ids():
    people = SEXES.assign(login=["Ann", "@bo", "cy", "di"])
    with pytest.raises(stc.InputError, match=r"'Ann' where the edges have 'ann'.*loose.*exact"):
        stc.solve(FRIENDS, people=people)
    merged = stc.solve(FRIENDS, people=people, ids="loose").people()
    assert listed(merged, "person", "sex") == listed(SEXES, "login", "sex")
    with pytest.warns(stc.InputWarning, match="2 ids match nobody"):
        assert len(stc.solve(FRIENDS, people=people, ids="exact").people()) == 6
    with pytest.raises(stc.InputError, match="repeats an id"):
        stc.solve(FRIENDS, people=pd.concat([people, SEXES[:1]]), ids="loose")


def test_vertices_that_look_alike_can_be_one_person():
    graph = nx.Graph([("ann", "bo"), ("ann", "di"), ("Ann", "cy")])
    assert stc.solve(graph, ids="loose").people()["degree"].tolist() == [3, 1, 1, 1]


@pytest.mark.parametrize(
    ("edges", "text"),
    [(EDGES, "9\t2C/1\t2A/2\t2B"), (FRIENDS, "zed,F,31/ann,F,29/bo,M,40")],
)
def test_a_first_row_that_looks_like_the_others_is_a_person(edges, text, tmp_path):
    with pytest.warns(stc.InputWarning, match="1 id matches nobody"):
        assert len(stc.solve(edges, people=saved(tmp_path, text)).people()) == 5


def test_na_is_missing_except_among_codes(tmp_path):
    path = saved(tmp_path, "id,sex,region/ann,F,EU/bo,NA,NA/cy,F,AS/di,M,EU")
    assert listed(stc.solve(FRIENDS, people=path).people(), "sex", "region")[1] == [None, "NA"]
