"""`stc kernelize` writes a kernel that can be solved like any table."""

import json

import pyarrow.parquet as pq
import pytest
from features.layered import open_triangle
from labeling import leaks

import stc_toolkit as stc
from stc_toolkit.cli import main

pytestmark = pytest.mark.usefixtures("in_a_folder")


def run(line):
    return main(line.split())


@pytest.mark.parametrize("kernel", ["kernel.parquet", "kernel.csv", "kernel.xlsx"])
def test_a_written_kernel_can_be_labeled(capsys, kernel):
    assert run(f"kernelize lesmis --types 1 -o {kernel} --json") == 0
    offset = json.loads(capsys.readouterr().out)["offset"]
    assert run(f"label {kernel} --weight weight --allowed allowed --json") == 0
    assert json.loads(capsys.readouterr().out)["cost"] + offset == 118


def test_a_written_kernel_keeps_the_layers():
    open_triangle().to_csv("ties.csv", index=False)
    assert run("kernelize ties.csv --layer=layer --rules=none -o kernel.parquet") == 0
    stored = json.loads(pq.read_schema("kernel.parquet").metadata[b"stc_toolkit"])
    assert stored["format_version"] == 3
    given = {name: stored["options"][name] for name in ("weight", "allowed", "layer")}
    assert stc.solve("kernel.parquet", **given).cost == 1


@pytest.mark.filterwarnings("ignore::stc_toolkit.InputWarning")
@pytest.mark.usefixtures("small_or_streamed")
def test_the_command_gives_nothing_away():
    leaks.assert_command_keeps_secrets("kernelize")
