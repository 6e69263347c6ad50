"""An ordinary file gives the same table as its clean twin, and an ambiguous one a message."""

import bz2
import gzip
import io
import itertools
import lzma
import random
import zipfile

import pyarrow as pa
import pytest

import stc_toolkit as stc
from stc_toolkit.files.text import fields
from stc_toolkit.tables import limits

ROWS = [["Zoë", "bo", 1.5], ["bo", "cy", 2.0], ["cy", "Zoë", 0.25], ["cy", "007", 4.0]]
CLEAN = "source,target,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in ROWS)
BODY = CLEAN.partition("\n")[2]


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.slow
def test_every_dialect_gives_the_same_rows(read):
    """The lengths of the lists share no factor, so each separator meets each end of line."""
    encodings = itertools.cycle(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
    ends = itertools.cycle(["\n", "\r\n", "\r", "\r\r\n"])
    separators = [",", ";", "\t", "|", " ", ", ", "  "]
    for quote, header, sep in itertools.product(["", '"'], [True, False], separators):
        end = next(ends)
        lines = [line.split(",") for line in (CLEAN if header else BODY).splitlines()]
        text = end.join(sep.join(f"{quote}{cell}{quote}" for cell in line) for line in lines)
        text = text.replace(".", ",") if sep in ";\t " else text
        assert read(text.encode(next(encodings))).to_numpy().tolist() == ROWS, text


@pytest.mark.parametrize(
    "content",
    [
        "# made by hand\n% really\n" + CLEAN + "# the end\n",
        "Survey of 2024,,\n,,\n" + CLEAN + ",,\n,,\n",
        "Survey of 2024\nExported,2024-01-01\n\n" + CLEAN,
        '"# a comment, saved again",,\n' + CLEAN,
        "Ties of the class\n" + BODY,
        "Survey,,\nExported,2024-01-01,\nwho,knows,since\n" + BODY,
        "sep=,\n" + CLEAN,
        "#" + CLEAN,
        "# " + CLEAN,
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("cy,Zoë", "\ufeffsource,target,weight\ncy,Zoë"),
        CLEAN.replace("bo,cy", "   \n#dropped\nbo,cy"),
        CLEAN.replace("source,target,weight", "who,knows,since"),
        CLEAN + "\x1a",
        CLEAN + "Total,,7.75\n",
        CLEAN.replace("weight\n", "weight\n-,-,-\n"),
        CLEAN.replace("weight\n", "weight\n,,hours\n"),
        *(pack(CLEAN.encode()) for pack in (gzip.compress, bz2.compress, lzma.compress)),
        pa.compress(CLEAN.encode(), "zstd", asbytes=True),
        zipped(**{"a/edges.csv": CLEAN, "__MACOSX/a/._edges.csv": "x"}),
        zipped(edges=gzip.compress(CLEAN.encode("utf-16"))),
    ],
)
def test_ordinary_additions_change_nothing(read, content):
    assert read(content).to_numpy().tolist() == ROWS


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("#ai ann\n#ml #ai\nann #ml\n", [["#ai", "ann"], ["#ml", "#ai"], ["ann", "#ml"]]),
        ("1 2\n#2 3\n2 4 # a remark\n", [[1, 2], [2, 4]]),
        ("Doe, J;Roe, K\nRoe, K;Poe, E\n", [["Doe, J", "Roe, K"], ["Roe, K", "Poe, E"]]),
        ("Ann Lee,Bo Ray\nBo Ray,Cy Fox\n", [["Ann Lee", "Bo Ray"], ["Bo Ray", "Cy Fox"]]),
        ("a,b,1;3\nb,c,1;2\n", [["a", "b", "1;3"], ["b", "c", "1;2"]]),
        ("u,v\nv,w\n", [["u", "v"], ["v", "w"]]),
        ("u,v\n1,2\n", [[1, 2]]),
        ("A,B\nx,y\n", [["x", "y"]]),
        ("0,1\nann,bo\n", [["ann", "bo"]]),
        ("guest,1\n1,2\n2,3\n", [["guest", "1"], ["1", "2"], ["2", "3"]]),
        ("p1,p2\np3,p4\n", [["p1", "p2"], ["p3", "p4"]]),
        ("person1,person2\nperson2,person3\n", [["person1", "person2"], ["person2", "person3"]]),
        ("person1,person2\nann,bo\n", [["ann", "bo"]]),
        ("source,target\n1,2.0\n2,3.0\n", [[1, 2], [2, 3]]),
        ('"a" "b"\n"1" 5 6\n"2" 6 7\n', [[1, 5, 6], [2, 6, 7]]),
        ('"from" "to"\n"x" 5 6\n"y" 6 7\n', [["x", 5, 6], ["y", 6, 7]]),
        ('"from" "to"\n"a \\"b\\" c" "d  e"\n', [['a "b" c', "d  e"]]),
        ("from,to\n😀,🎉\n©®,±§\n", [["😀", "🎉"], ["©®", "±§"]]),
        ('"1","2","a to b"\n"3","4","b to a"\n', [[1, 2, "a to b"], [3, 4, "b to a"]]),
        (
            '"1","2","a to b","a to b"\n"3","4","b to a","b to a"\n',
            [[1, 2, *["a to b"] * 2], [3, 4, *["b to a"] * 2]],
        ),
        ("#,from,to\n1,5,6\n#2,6,7\n", [[1, 5, 6]]),
        ('from,to\nAl "Big" Lee,5\'1"\n', [['Al "Big" Lee', "5'1\""]]),
        ('from , to\n"a" , "b" \n', [["a", "b"]]),
        ("from,to\na\u200b,b\xa0c\n", [["a\u200b", "b\xa0c"]]),
        ("from,to\nTotal,ann\nann,Total\n", [["Total", "ann"], ["ann", "Total"]]),
        ("4\n1 2\n3 4\n", [[1, 2], [3, 4]]),
        ("from,to\n'=1,b\n", [["'=1", "b"]]),
        ("from,to\n1,18446744073709551617\n", [["1", "18446744073709551617"]]),
        ("# time,sender,recipient\n9,1,2\n", [[9, 1, 2]]),
        ("source,target\n", []),
        ("1 2\n", [[1, 2]]),
        ("30 29\n" + "".join(f"{k} {k + 1}\n" for k in range(29)), [[k, k + 1] for k in range(29)]),
    ],
)
def test_what_looks_odd_but_is_clear(read, content, rows):
    assert read(content).to_numpy().tolist() == rows


@pytest.mark.parametrize(
    ("content", "words", "options"),
    [
        ("ann,bo\ncy,dee\n", "header", {"header": False}),
        ("a;b,c\nd;e,f\n", "sep", {"sep": ";", "header": False, "split": False}),
        ('from,to\n"Big" Al,b\n', "quote", {"quote": False}),
        (CLEAN.encode("utf-16-le"), "encoding", {"encoding": "utf-16-le"}),
        ("1:2\n2:3\n", "sep", {"sep": ":"}),
        ("ann bo\n#bo cy\nbo dee\n", "comment", {"source": "column_1", "target": "column_2"}),
        ("3 4\n1 2\n2 3\n3 1\n2 1\n", "header", {"header": True}),
        ("from,to\né,b\n".encode() + "é,c\n".encode("cp1252"), "encoding", {"encoding": "cp1252"}),
        ("from,to\nИван,Мария\nПетр,Ольга\n".encode("cp1251"), "encoding", {"encoding": "cp1251"}),
        ("from,to\n山田、,b\n".encode("shift_jis"), "encoding", {"encoding": "shift_jis"}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, words, options):
    with pytest.raises(stc.InputError, match=words):
        read(content)
    assert len(read(content, **options)) > 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("\n<!DOCTYPE html>\n<html>a,b</html>", "web page"),
        ("404: Not Found", "error message"),
        ('{"message": "Not Found", "status": "404"}', "error message"),
        ('<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>', "neither GraphML"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:1\nsize 2\n", "LFS"),
        (b"%PDF-1.4\n1 0 obj", "PDF"),
        (bytes(range(256)) * 4, "binary"),
        (gzip.compress(CLEAN.encode())[:-12], "cut off"),
        (zipped(a=CLEAN, b=CLEAN), "2 files"),
        ("0 1 1\n1 0 1\n1 1 0\n", "adjacency matrix"),
        ("id,1,2,3\n1,0,4,1\n2,4,0,0\n3,1,0,0\n", "adjacency matrix"),
        ("1 2 3\n2 4\n3 4 5 6\n", "fields"),
        ("It was a dark night and\nthe rain fell.\nThen it did not, for once.\n", "two columns"),
        ('from,to\na,"b\nc,d\ne,f"\n', "quote"),
        ("from,to\n1,2\n3\n", "Line 3"),
        ("from,to\n#NAME?,b\n", "spreadsheet"),
    ],
)
def test_what_is_no_edge_table_is_named(read, content, words):
    with pytest.raises(stc.InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a,b\n" + b"x" * 2000, "Line 2 is longer"),
        (b"from,to" + b",x" * 50, "columns"),
        (gzip.compress(b"1,2\n" * 2**18), "expands"),
    ],
)
def test_limits(read, monkeypatch, content, words):
    monkeypatch.setattr(fields, "LINE_BYTES", 1000)
    monkeypatch.setattr(limits, "COLUMNS", 50)
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1000)
    with pytest.raises(stc.InputError, match=f"{words}.*limit"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "Giver,Taker,Paid\nann,bo,Y\nbo,cy,N\n",
        "Timestamp,Your name,Pick\n3/4/2024 9:00,ann,bo\n3/4/2024 9:05,bo,cy\n",
    ],
)
def test_words_above_dates_or_marks_are_a_header(read, content):
    assert list(read(content, where=True)) == content.partition("\n")[0].split(",")


def test_other_columns_get_types_and_lose_nothing(read):
    table = read(
        "from,to,n,x,flag,zip,big\na,b,1,0.5,TRUE,02139,12345678901234567890\nb,c,NA,1e3,false,1,1\n"
    )
    assert table.dtypes.iloc[2:5].tolist() == ["Int64", "float64", "bool"]
    assert table.iloc[0, 5:].tolist() == ["02139", "12345678901234567890"]


def test_a_short_row_may_lack_its_last_cells_but_not_its_people(read):
    with pytest.warns(stc.InputWarning, match="Missing fields"):
        table = read("from,to,note\na,b\nb,c,x\nc,a\nc,d,y,,\n")
    assert table.fillna("").sum(axis=1).tolist() == ["ab", "bcx", "ca", "cdy"]
    with pytest.raises(stc.InputError, match=r"Line 3.*cut off"):
        read("time,from,to\n1,a,b\n2,b")


@pytest.mark.parametrize("sep", [",", " "])
def test_the_quick_parser_agrees_with_the_general_one(sep):
    rng, dialect, taken = random.Random(sep), fields.Dialect(sep, '"'), 0
    cells = ["a", "1", "é", "a#", '"b"', '"c, d"', '"e""f"', '"g\nh"', "", " ", "#", '"', "//"]

    def trimmed(row):
        return [cell.lstrip(" ") for cell in row]

    for _ in range(250):
        rows = (sep.join(rng.choices(cells, k=2)) for _ in range(rng.randint(1, 3)))
        content = rng.choice(["\n", "\r\n"]).join(rows).encode()
        if columns := fields.plain_columns(content, 0, dialect, 2):
            general = [row.cells for row in fields.split_rows(fields.lines_of(content), dialect)]
            quick = zip(*(column.to_pylist() for column in columns), strict=True)
            assert list(map(trimmed, quick)) == list(map(trimmed, general)), content
            taken += 1
    assert taken > 25


def test_an_error_counts_comments_and_breaks_in_quotes_as_lines(read):
    with pytest.raises(stc.InputError, match="Line 7 has 4 fields"):
        read('# a\nfrom,to,note\na,b,"x\ny"\n# b\n\nb,c,d,e\nc,a,\n')


def test_a_bundled_name_points_to_the_data_sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(stc.InputError, match=r"datasets\.load\('aucs'\)"):
        stc.solve("aucs")


def test_the_summary_says_what_was_read(tmp_path):
    (tmp_path / "a.txt").write_text("# note\nTitle\n\nFrom;To\na;b\nb;a\nc;c\n")
    summary = stc.solve(tmp_path / "a.txt").summary()
    for part in (
        "semicolon",
        "'From' and 'To'",
        "3 rows",
        "1 repeat",
        "1 self-loop",
        "Skipped 3 lines",
    ):
        assert part in summary


STRAY = 'from,to,note\nAnn Lee,Bo,"x\nBo,Ann Lee,y\nBo,Cy,5"\n'


@pytest.mark.parametrize("content", [STRAY, 'from,to,note\na,b,"x\nc,d,y\ne,f,z"\n'])
def test_a_quote_that_swallows_ties_is_refused_until_it_is_settled(read, content):
    with pytest.raises(stc.InputError, match="quote=False"):
        read(content)
    assert read(content, quote=False)["note"].tolist()[:2] == ['"x', "y"]
    assert len(read(content, quote=True)) == 1


def test_a_message_of_several_lines_is_no_stray_quote(read):
    assert len(read('from,to,text\na,b,"Hi,\nwell, yes, at noon"\nb,c,ok\n')) == 2


def test_single_quotes_can_be_the_quotation_mark(read):
    assert read("from,to\n'Doe, J',5\"\n", quote="'").to_numpy().tolist() == [["Doe, J", '5"']]


def test_keys_that_differ_as_text_are_different_groups(tmp_path):
    (tmp_path / "a").write_text("source,target,class\na,b,1.1\nb,c,1.10\n")
    result = stc.solve(tmp_path / "a", by="class")
    assert (result.groups["class"].tolist(), result.cost) == (["1.1", "1.10"], 0)
