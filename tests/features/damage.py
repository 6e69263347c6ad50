"""Spoil each field of a stored file's metadata in turn."""

import json
import random
from contextlib import suppress

import pandas as pd
import pyarrow.parquet as pq
from oracle import repeats

import stc_toolkit as stc

JUNK = [None, True, -3, 1e308, "39", [], [[1]], {}, {"a": {"b": 1}}]
JUNK_PER_FIELD = min(len(JUNK), len(repeats(1)))


def fields(stored):
    """Yield each dict in some JSON with each of its keys."""
    for key, value in stored.items():
        yield stored, key
        if isinstance(value, dict) and key not in ("bounds", "not_held"):
            yield from fields(value)


def assert_damage_is_refused_or_harmless(label, folder, other_readers=()):
    """`label(table, **options)` makes what is stored. Its optimum is 1."""
    table = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "day": 1})
    found = label(table, start=stc.solve(table), people=pd.Series({"a": 1}), missing=["z"])
    found.to_parquet(path := folder / "a.parquet", people=True)
    rows, chance, opened = pq.read_table(path), random.Random(0), 0
    stored = json.loads(rows.schema.metadata[b"stc_toolkit"])
    for holder, key in list(fields(stored)):
        sound = holder[key]
        for holder[key] in chance.sample(JUNK, JUNK_PER_FIELD):
            about = rows.schema.metadata | {b"stc_toolkit": json.dumps(stored)}
            pq.write_table(rows.replace_schema_metadata(about), path)
            with suppress(stc.InputError):
                loaded = stc.load(path)
                assert loaded.summary() and loaded.methods() and loaded.lower_bound <= 1
                loaded.to_parquet(folder / "b.parquet", people=True)
                opened += 1
            for read in other_readers:
                with suppress(stc.InputError):
                    read(path)
        holder[key] = sound
    assert opened, "Every file was refused, so nothing was checked."
