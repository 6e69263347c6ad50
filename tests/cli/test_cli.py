import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main

STC = [sys.executable, "-m", "stc_toolkit"]
pytestmark = pytest.mark.usefixtures("in_a_folder")


def run(line):
    return main(line.split())


def relabel(labels):
    table = pq.read_table("out.parquet")
    table = table.set_column(3, "strong", pa.array([labels > 0] * len(table)))
    pq.write_table(
        table.set_column(4, "tie_type", pa.array([labels] * len(table), pa.int8())), "out.parquet"
    )


def test_label_then_verify(capsys):
    assert run("label karate --types 2 -o out.parquet --certificate stars.parquet --json") == 0
    figures = json.loads(capsys.readouterr().out)
    expected = {"rows": 78, "people": 34, "ties": 78, "types": 2, "n_weak": 39, "cost": 39}
    assert figures.items() >= {**expected, "lower_bound": 39, "gap": 0, "optimal": True}.items()
    assert run("verify out.parquet --certificate stars.parquet") == 0
    assert "Valid, with cost 39" in capsys.readouterr().out


@pytest.mark.slow
def test_label_draws_a_picture():
    assert run("label karate --plot a.png") == 0 and os.path.getsize("a.png") > 10_000


def test_a_large_networks_certificate_comes_in_parts_with_the_same_rows(monkeypatch):
    assert run("label karate --certificate whole.parquet") == 0
    monkeypatch.setattr("stc_toolkit.labeling.certificate.is_large", lambda ties: True)
    monkeypatch.delattr(stc.Result, "certificate")
    assert run("label karate --certificate parts.parquet") == 0
    assert pd.read_parquet("parts.parquet").equals(pd.read_parquet("whole.parquet"))


@pytest.mark.parametrize(("labels", "words"), [(1, "rivals share a type"), (0, "has changed")])
def test_verify_finds_a_fault(capsys, labels, words):
    run("label karate -o out.parquet")
    relabel(labels)
    assert run("verify out.parquet") == 1
    assert words in capsys.readouterr().out


def test_verify_takes_its_options_from_the_file_or_the_flags(capsys):
    assert run("label lesmis --types kin --weight weight --prefix x_ -o out.parquet") == 0
    assert run("label lesmis --types 3 --effort 0.05 -o out.csv --certificate stars.csv") == 0
    assert run("verify out.parquet") == run("verify out.csv --certificate stars.csv") == 0
    assert run("verify out.csv --types 2") == run("verify out.csv --problem ecs") == 1


def test_datasets_match_their_catalog(capsys):
    assert run("datasets") == 0
    listing = capsys.readouterr().out
    catalog = stc.datasets.catalog()
    assert len(catalog) == 10 and catalog.notna().all(axis=None)
    for entry in catalog.itertuples():
        table = stc.datasets.load(entry.name)
        assert list(table.columns[:2]) == ["source", "target"]
        assert len(pd.DataFrame(np.sort(table.iloc[:, :2], axis=1)).drop_duplicates()) == entry.ties
        assert entry.name in listing


@pytest.mark.parametrize(
    "flags",
    [
        "absent.csv",
        "karatte",
        "karate --types 0",
        "karate --types 1.5",
        "karate --source nobody",
        "in.csv --weight w",
        "in.csv --allowed a",
        "karate --frobnicate",
        "karate --certificate absent/stars.parquet",
        "karate --certificate out.parquet",
        "karate --plot a.docx",
        "karate --memory-limit 1kB",
        "out.parquet",
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_output(capsys, tmp_path, flags):
    (tmp_path / "in.csv").write_text("source,target,w,a\n1,2,-1,7\n")
    (tmp_path / "out.parquet").write_text("old")
    assert run(f"label {flags} -o out.parquet") == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert (tmp_path / "out.parquet").read_text() == "old"


def test_standard_input(monkeypatch):
    reader, writer = os.pipe()
    os.write(writer, b"ann bob\ncy dee\n")
    os.close(writer)
    with open(reader) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert run("label - --no-header -o out.parquet") == 0
    assert pd.read_parquet("out.parquet")["source"].tolist() == ["ann", "cy"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")
def test_a_terminal_shows_progress_and_ctrl_c_ends_the_run(tmp_path):
    ours, theirs = os.openpty()
    subprocess.run(["stty", "cols", "80", "rows", "24"], stdin=theirs, check=True)
    line = [*STC, "label", "hep-th", "--types", "3", "--effort", "1000", "-o", "out.parquet"]
    with subprocess.Popen(
        line, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as child:
        os.close(theirs)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(ours, 1000)
        child.send_signal(signal.SIGINT)
        assert child.wait() == 130
    os.close(ours)
    assert list(tmp_path.iterdir()) == []
