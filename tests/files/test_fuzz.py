"""Random files give their own ties, or the toolkit's own error, and never other ties."""

import csv
import gzip
import io
import os
import random
from pathlib import Path

import pandas as pd
import pytest

import stc_toolkit as stc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ROUNDS = int(os.environ.get("STC_FUZZ_ROUNDS", "40"))
PIECES = [
    *b'a b 1 2 0 , , ; | " " "" # % // source target . - e+18 { } [ ] : < >'.split(),
    b" ",
    b"\t",
    b"\n",
    b"\n",
    b"\r\n",
    b"\r",
    b"\xe9",
    "é²".encode(),
]
SEEDS = [
    *(
        file.read_bytes()
        for file in sorted((Path(__file__).parents[1] / "inputs").glob("*.*"))
        if file.suffix not in (".json", ".parquet")
    ),
    b'dl n=3 format=edgelist1\nlabels:\na,b,"c c"\ndata:\n1 2 3\n2 3\n',
    b"dl n=2\nlabels embedded\ndata:\na b\na 0 1\nb 1 0\n",
    b'{"source": 1, "target": "b", "x": [1]}\n{"source": 2, "target": null}\n',
    b"[[1, 2], [2, 3]]",
    b'<gexf><graph><attributes class="edge"><attribute id="0" title="n" type="integer"/>'
    b'</attributes><nodes><node id="1" label="a"/></nodes><edges>'
    b'<edge source="1" target="2" weight="2"><attvalues><attvalue for="0" value="3"/></attvalues>'
    b"</edge></edges></graph></gexf>",
    b'*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 1\n',
    b'graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 1 target 2 ] ]',
]


def noise(rng, most):
    return b"".join(rng.choices(PIECES, k=rng.randint(0, most)))


def damaged(rng):
    content = rng.choice(SEEDS)
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(content))
        new = rng.randbytes(1) if rng.random() < 0.1 else noise(rng, 2)
        content = content[:at] + new + content[at + rng.choice([0, 0, 1, 3, 1000]) :]
    return content


def outcome(read, content, **options):
    try:
        return read(content, **options)
    except stc.InputError:
        return None
    except Exception as error:
        pytest.fail(f"{content!r} with {options} gave {error!r}")


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "least"), [("noise", 0.01), ("damaged", 0.2), ("options", 0.05)])
def test_any_bytes_give_a_table_or_our_error(read, kind, least):
    rng, tables = random.Random(kind), 0
    settings = {
        "format": ["csv", "jsonl", "gexf", "dl", "mtx", "konect", "edgelist", "xlsx", "feather"],
        "sep": [",", " ", "\t", "^"],
        "header": [True, False],
        "encoding": ["utf-8", "utf-16", "cp1252"],
        "source": ["source", "column_2", "column_9", "a"],
        "quote": ["'", False, True],
        "shape": ["nominations"],
    }
    for _ in range(ROUNDS):
        content = noise(rng, 25) if kind == "noise" else damaged(rng)
        names = rng.sample(sorted(settings), 2) if kind == "options" else []
        options = {name: rng.choice(settings[name]) for name in names}
        tables += outcome(read, content, **options) is not None
    assert least * ROUNDS <= tables < 0.9 * ROUNDS


def saved_table(rng):
    """Return a ring's ties, and its lines in a random dialect with ordinary additions."""
    sep = rng.choice([",", ";", "\t", "|", " ", ", ", "   "])
    quote = rng.choice(["", '"'])
    stem = rng.choice(["", "p", "Zoë", "a#", *["Doe, J", '5" '] * bool(quote)])
    people = [f"{stem}{k}" for k in rng.sample(range(100, 999), rng.randint(4, 9))]
    ties = [[u, v] for u, v in zip(people, people[1:] + people[:1], strict=True)]
    rows = [["from", "to", "calls"]] * rng.randint(0, 1) + [[*tie, "2.5"] for tie in ties]
    lines = [sep.join(quote + c.replace('"', '""') + quote for c in row) for row in rows]
    for _ in range(rng.randint(0, 3)):
        addition = rng.choice(["", "  ", '# a "remark, by hand', "% 12", "// more"])
        lines.insert(rng.randint(0, len(lines)), addition)
    return ties, lines


def ties_in(table):
    return table.iloc[:, :2].astype(str).to_numpy().tolist()


@pytest.mark.slow
def test_an_ordinary_file_is_never_refused_and_gives_its_ties(read):
    rng = random.Random(1)
    for _ in range(ROUNDS):
        ties, lines = saved_table(rng)
        text = rng.choice(["\n", "\r\n", "\r"]).join(lines + [""] * rng.randint(0, 1))
        content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        assert ties_in(read(rng.choice([content, gzip.compress(content)]))) == ties, text


@pytest.mark.slow
def test_damage_to_one_line_never_loses_the_ties_of_another(read):
    rng, tables = random.Random(2), 0
    for _ in range(ROUNDS):
        ties, lines = saved_table(rng)
        hit = rng.choice([k for k, line in enumerate(lines) if "2.5" in line][1:])
        at = rng.randint(0, len(lines[hit]))
        lines[hit] = lines[hit][:at] + rng.choice('"",;\t #x') + lines[hit][at:]
        del ties[sum("2.5" in line for line in lines[:hit])]
        if (table := outcome(read, "\n".join(lines))) is not None:
            tables += 1
            assert all(tie in ties_in(table) for tie in ties), lines
    assert tables > ROUNDS / 4


@pytest.mark.parametrize("sep", [",", ";", "\t", "|"])
def test_whatever_the_csv_module_writes_comes_back(read, sep):
    rng = random.Random(sep)

    def text(marks):
        return "x" + "".join(rng.choices(marks + ',;|\t "#%é\\', k=rng.randint(0, 4))) + "y"

    for _ in range(ROUNDS // 6):
        rows = [[text("ab"), text("ab"), text("\n\r")] for _ in range(rng.randint(1, 6))]
        buffer = io.StringIO(newline="")
        writer = csv.writer(
            buffer, delimiter=sep, quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        )
        writer.writerows([["source", "target", "note"], *rows])
        table = read(buffer.getvalue(), source="source", target="target", split=False, ids="exact")
        assert table.to_numpy().tolist() == rows


CELLS = ["a", "b", "c", "a;b", "NA", "", "0", "0", "1", "1", "2", "1.5", "x", "2024-01-01"]
NAMES = ["id", "f1", "f2", "source", "target", "weight", "", "a", "b"]


@pytest.mark.slow
def test_any_meaning_of_any_table_gives_ties_or_our_error(tmp_path):
    rng, path, taken = random.Random(0), tmp_path / "table.csv", 0
    for _ in range(ROUNDS):
        names = rng.sample(NAMES, rng.randint(2, 4))
        pools = [rng.sample(CELLS, rng.randint(1, 5)) for _ in names]
        rows = [names] + [list(map(rng.choice, pools)) for _ in range(rng.randint(0, 5))]
        path.write_text("\n".join(map(",".join, rows)))
        choices = {
            "shape": ["nominations", "matrix", "memberships"] * 2,
            "split": [";", False],
            "missing": [["NA", 0], []],
            "where": [True, names[-1]],
            "source": names[:1],
            "target": [names[1], names[1:]],
        }
        options = {name: rng.choice([None] * 3 + values) for name, values in choices.items()}
        edges = rng.choice([path, pd.read_csv(path)])
        try:
            stc.kernelize(edges, 1, rules="none", **options)
        except stc.InputError:
            continue
        except Exception as error:
            pytest.fail(f"{rows} as a {type(edges).__name__} with {options} gave {error!r}")
        taken += 1
    assert taken > ROUNDS / 10
