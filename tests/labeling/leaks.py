"""Tables with secrets, and checks that no written file gives one away."""

import base64
import json
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import stc_toolkit as stc
from stc_toolkit.cli import main

# Whatever must stay on this machine has the word "secret" in it.
EDGES = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "day": 1, "note": "seen"})
PEOPLE = pd.DataFrame({"id": [*"abcd", "secret_loner"], "diagnosis": "secret_asthma"})
FORMATS = ["parquet", "csv", "xlsx", "graphml", "gexf"]
PRIVATE = {"people": PEOPLE, "missing": ["secret_withdrew"]}


def contents(path):
    """Return all that a file holds as text, with whatever is packed inside it."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return str([archive.read(name) for name in archive.namelist()])
    return parquet_contents(path) if path.suffix == ".parquet" else path.read_text()


def parquet_contents(source):
    file = pq.ParquetFile(source)
    footer, columns = file.metadata.metadata, file.read().columns
    values = [getattr(part, "dictionary", part).to_pylist() for c in columns for part in c.chunks]
    for table in json.loads(footer.get(b"stc_toolkit", "{}")).get("people", ()):
        values.append(parquet_contents(pa.BufferReader(base64.b64decode(table["parquet"]))))
    return str([footer, base64.b64decode(footer[b"ARROW:schema"]), values])


def assert_people_only_in_graphs_or_on_request(found, path):
    """`found` was made with the options `PRIVATE`."""
    found.write(path)
    assert ("secret" in contents(path)) == (path.suffix in (".graphml", ".gexf"))
    found.write(path, people=False)
    assert "secret" not in contents(path)
    if path.suffix in (".csv", ".xlsx"):
        with pytest.raises(stc.InputError, match="no place for the people"):
            found.write(path, people=True)
    else:
        found.write(path, people=True)
        assert "secret_asthma" in contents(path) and "secret_loner" in contents(path)


def assert_command_keeps_secrets(line, can_store_people=False):
    """Run a command in the current folder, which gets the file secret.csv of people."""
    edges = EDGES.astype({"source": pd.CategoricalDtype([*"abc", "secret"])})
    edges.attrs["codebook"] = "secret"
    edges.to_parquet("secret.pq")
    PEOPLE.to_csv("secret.csv", index=False)
    command, *flags = line.split()
    call = [command, "secret.pq", "-o", "out.parquet", "--missing", "secret_withdrew", *flags]
    assert main(call) == 0
    assert not any("secret" in contents(path) for path in Path().glob("*.parquet"))
    if can_store_people:
        assert main([*call, "--store-people"]) == 0
        assert "secret_asthma" in contents(Path("out.parquet"))


def assert_handles_read_back(command):
    """An id that starts with @ is guarded in a CSV file, and is still the same person."""
    handles = pd.DataFrame({"source": ["@ann", "@bo"], "target": ["@bo", "@cy"]})
    handles.to_csv("in.csv", index=False)
    assert main([command, "in.csv", "--people-out", "people.csv"]) == 0
    people = stc.solve(handles, people="people.csv").people()
    assert people["person"].tolist() == ["@ann", "@bo", "@cy"]
