"""Real clusters on loopback. Their workers are threads, unless a process is the point."""

import json
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from datetime import datetime
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster, default_client
from features.layered import open_triangle
from labeling import leaks

import stc_toolkit as stc
from stc_toolkit.cli import main
from stc_toolkit.runtime import cluster as clusters
from stc_toolkit.solver.blocks import choosing, tuning

ON_LOOPBACK = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
QUICK = {"types": 2, "effort": 0.02}
QUICK_FLAGS = ["--types", "2", "--effort", "0.02"]
ON_THIS_THREAD = {"scheduler": "sync", "dataframe.shuffle.method": "tasks"}


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(1)
    table = pd.DataFrame(random.integers(14, size=(480, 2)), columns=["source", "target"])
    return table.assign(ego=random.choice([*range(11), np.nan], len(table)), row=table.index)


@pytest.fixture(scope="module")
def expected(table):
    return stc.solve(table, **QUICK, by="ego")


@contextmanager
def cluster_of_threads(**settings):
    with (
        LocalCluster(processes=False, protocol="tcp://", **ON_LOOPBACK, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client(expected):
    with cluster_of_threads(n_workers=2) as client:
        yield client


@pytest.fixture
def apart(client):
    """The address and the process of one more worker, which nobody starts again."""
    before = set(client.nthreads())
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    flags = ["--no-nanny", "--nthreads=1", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    with subprocess.Popen([*command, *flags, "--no-dashboard"]) as process:
        try:
            client.wait_for_workers(len(before) + 1, timeout=120)
            yield (set(client.nthreads()) - before).pop(), process
        finally:
            process.kill()
    while set(client.nthreads()) - before:
        time.sleep(0.01)


@pytest.fixture
def folder(table, tmp_path):
    (tmp_path / "in").mkdir()
    for part in range(4):
        table.iloc[part::4].to_parquet(tmp_path / "in" / f"{part}.parquet", index=False)
    return tmp_path


def label(folder, address, *flags):
    paths = [str(folder / "in"), "-o", str(folder / "out")]
    return main(["label", *paths, *QUICK_FLAGS, "--by", "ego", "--scheduler", address, *flags])


def written(folder):
    return pd.read_parquet(folder / "out").sort_values("row").reset_index(drop=True)


def test_a_lazy_frame_gets_the_labels_that_pandas_gives(client, table, expected):
    lazy = stc.label_ties(dd.from_pandas(table, npartitions=3), **QUICK, by="ego")
    assert isinstance(lazy, dd.DataFrame)
    pd.testing.assert_frame_equal(client.compute(lazy).result().sort_index(), expected.edges)


def test_a_lazy_frame_keeps_its_layers():
    table = pd.concat(
        [stc.datasets.load("aucs").assign(site=1), open_triangle().assign(site=2)],
        ignore_index=True,
    )
    options = {**QUICK, "by": "site", "layer": "layer"}
    with dask.config.set(ON_THIS_THREAD):
        lazy = stc.label_ties(dd.from_pandas(table, npartitions=3), **options).compute()
    assert lazy.sort_index()["tie_type"].equals(stc.label_ties(table, **options)["tie_type"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "ego", "scheduler": "unused"}, "Leave scheduler out"),
        ({"by": "ego", "weight": "w"}, "'w'"),
        ({"by": "ego", "split": ";"}, "in memory"),
        ({"by": "ego", "start": pd.DataFrame()}, "start must name a column"),
    ],
)
def test_bad_options_fail_before_any_task_runs(table, options, words):
    with pytest.raises(stc.InputError, match=words):
        stc.label_ties(dd.from_pandas(table, npartitions=2), **options)


@pytest.mark.parametrize("int96", [False, True])
def test_a_cluster_changes_no_value(client, tmp_path, int96):
    big = [2**60 + 1, 2**60 + 2, None]
    columns = {
        "source": big,
        "target": [2**60 + 2, 7, 7],
        "message": big,
        "replies": [big, [], None],
        "until": [datetime(9999, 12, 31), datetime(1600, 1, 1), None],
    }
    (tmp_path / "in" / "ego=1").mkdir(parents=True)
    settings = {"use_deprecated_int96_timestamps": int96, "store_schema": False}
    pq.write_table(pa.table(columns), tmp_path / "in" / "ego=1" / "ties.parquet", **settings)
    assert label(tmp_path, client.scheduler.address) == 0
    labeled = pq.read_table(tmp_path / "out").sort_by("source").to_pydict()
    assert {name: labeled[name] for name in columns} == columns
    assert labeled["strong"] == [True, True, None]


def test_folders_whose_keys_differ_in_spelling_are_two_groups(client, tmp_path):
    for key, leaf in ("1", "b"), ("01", "c"):
        (tmp_path / "in" / f"ego={key}").mkdir(parents=True)
        ties = pd.DataFrame({"source": ["a"], "target": [leaf]})
        ties.to_parquet(tmp_path / "in" / f"ego={key}" / "ties.parquet")
    assert label(tmp_path, client.scheduler.address) == 0
    assert sorted(pd.read_parquet(tmp_path / "out")["ego"]) == ["01", "1"]


def test_a_workers_refusal_reaches_the_user(client, tmp_path, capsys):
    table = pd.DataFrame({"source": ["A B", "A\u00a0B"], "target": ["c", "d"], "ego": 1})
    table.to_parquet(tmp_path / "in")
    assert label(tmp_path, client.scheduler.address) == 2
    assert "stc: The ids 'A B' and" in capsys.readouterr().err
    assert label(tmp_path, client.scheduler.address, "--ids", "loose") == 0


def test_a_workers_warning_reaches_the_user(client, tmp_path, capsys):
    table = pd.DataFrame({"source": 0, "target": [1, 2, 3], "ego": 1, "said": "strong"})
    table.to_parquet(tmp_path / "in")
    assert label(tmp_path, client.scheduler.address, "--known", "said") == 0
    assert "1 of 3 known labels had to be overruled" in capsys.readouterr().err
    with pytest.warns(stc.InputWarning, match="overruled"), dask.config.set(ON_THIS_THREAD):
        stc.label_ties(dd.from_pandas(table, npartitions=1), by="ego", known="said").compute()


def test_lists_of_numbers_serve_as_types_on_a_cluster(client, tmp_path):
    lists = {"source": [0, 0, 0], "target": [1, 2, 3], "ego": [1] * 3, "may": [[2], [1], []]}
    pq.write_table(pa.table(lists), tmp_path / "in")
    assert label(tmp_path, client.scheduler.address, "--allowed", "may") == 0
    labeled = pd.read_parquet(tmp_path / "out").sort_values("target")
    assert labeled["tie_type"].tolist() == [2, 1, 0]
    assert [list(own) for own in labeled["may"]] == lists["may"]


def test_the_command_writes_a_complete_folder(client, folder, expected, capsys):
    with pytest.raises(ValueError, match="No clients"):  # As when the command runs alone.
        default_client()
    for _ in range(2):  # The second run replaces the first.
        assert label(folder, client.scheduler.address, "--json") == 0
        figures = json.loads(capsys.readouterr().out)
    assert (figures["cost"], figures["groups"]) == (expected.cost, 12)
    pd.testing.assert_frame_equal(written(folder), expected.edges)
    assert (folder / "out" / "_SUCCESS").exists()
    assert main(["verify", str(folder / "out")]) == 0
    loaded = stc.load(folder / "out")
    assert loaded.groups.equals(expected.groups) and "trust" not in loaded.summary()


def test_a_written_folder_gives_nothing_away(client, tmp_path):
    edges = leaks.EDGES.assign(ego=[1, 1, 2]).astype(
        {"source": pd.CategoricalDtype([*"abc", "secret"])}
    )
    edges.attrs["codebook"] = "secret"
    (folder := tmp_path / "secret").mkdir()
    edges.to_parquet(folder / "in")
    assert label(folder, client.scheduler.address, "--missing", "secret_withdrew") == 0
    files = sorted((folder / "out").iterdir())
    assert len(stc.load(folder / "out").ties()) == 3
    assert [file.name for file in files if "secret" in leaks.contents(file)] == []


@pytest.mark.parametrize("flags", [("--shape", "matrix"), ("--split", ";")])
def test_a_cluster_refuses_options_that_change_the_rows(client, folder, capsys, flags):
    assert label(folder, client.scheduler.address, *flags) == 2
    assert "in memory" in capsys.readouterr().err


def test_a_failed_run_leaves_no_output(client, folder, table, capsys):
    table.assign(w=table["row"] - 1).to_parquet(folder / "bad.parquet")
    flags = ["--by", "ego", "--weight", "w", "--scheduler", client.scheduler.address]
    assert main(["label", str(folder / "bad.parquet"), "-o", str(folder / "out"), *flags]) == 2
    assert "negative" in capsys.readouterr().err
    assert sorted(file.name for file in folder.iterdir()) == ["bad.parquet", "in"]


def test_a_folder_with_other_files_is_not_replaced(client, folder):
    (folder / "out").mkdir()
    (folder / "out" / "thesis.tex").write_text("mine")
    assert label(folder, client.scheduler.address) == 2
    assert (folder / "out" / "thesis.tex").exists()


@pytest.fixture
def network(monkeypatch):
    """One network, which goes by several blocks."""
    monkeypatch.setattr(tuning, "PASSES", 2)
    monkeypatch.setattr(tuning, "ROUNDS", 2)
    monkeypatch.setattr(tuning, "BLOCKS_FROM", 1)
    monkeypatch.setattr(tuning, "BLOCK_VOLUME", 80)
    monkeypatch.setattr(tuning, "HEAVIEST_PERSON", 0.5)
    monkeypatch.setattr(choosing, "_divides_well", lambda network: True)
    return stc.datasets.load("lesmis")


def test_blocks_on_a_cluster_get_the_labels_of_a_local_run(client, network, monkeypatch):
    local, sent, submit = stc.solve(network, **QUICK), [], client.submit
    most = 2 * len(client.cluster.worker_spec)

    def count_in_flight(*arguments, **keywords):
        assert sum(future.status == "pending" and not future._cleared for future in sent) < most
        sent.append(submit(*arguments, **keywords))
        return sent[-1]

    monkeypatch.setattr(client, "submit", count_in_flight)
    result = stc.solve(network, **QUICK, scheduler=client)
    assert result.edges.equals(local.edges) and result.lower_bound == local.lower_bound
    assert len(sent) > 20 and client.status == "running"
    assert f"{len(sent)} tasks" in result.summary() and "Dask" not in local.summary()
    assert pickle.loads(pickle.dumps(result._labeling.rows.options)).scheduler.tasks == len(sent)


def test_the_command_labels_one_network_on_a_cluster(client, network, tmp_path, capsys):
    source, out, stars = (str(tmp_path / f"{name}.parquet") for name in ("in", "out", "stars"))
    network.to_parquet(source)
    flags = [*QUICK_FLAGS, "--scheduler", client.scheduler.address]
    assert main(["label", source, "-o", out, "--certificate", stars, *flags]) == 0
    assert "tasks" in capsys.readouterr().out
    local = stc.solve(network, **QUICK)
    assert stc.load(out).edges.equals(local.edges)
    pd.testing.assert_frame_equal(pd.read_parquet(stars), local.certificate())
    assert stc.verify(out, certificate=stars).lower_bound > 0


def test_a_dask_frame_of_one_network(client, network):
    frame, local = dd.from_pandas(network, npartitions=3), stc.solve(network, **QUICK)
    labeled = stc.label_ties(frame, **QUICK, scheduler=client.scheduler.address)
    assert labeled.npartitions == 3
    assert labeled.compute()["tie_type"].equals(local.edges["tie_type"])
    with client.as_current():
        assert "tasks" in stc.solve(frame, **QUICK).summary()


def test_groups_in_memory_go_to_the_cluster_in_batches(client, table, expected):
    result = stc.solve(table, **QUICK, by="ego", scheduler=client)
    assert result.edges.equals(expected.edges) and result.groups.equals(expected.groups)
    assert "tasks" in result.summary()


def test_a_small_network_is_solved_here(client):
    result = stc.solve(stc.datasets.load("karate"), scheduler=client)
    assert result.cost == 53 and "In this process" in result.summary()


def test_other_code_on_a_worker_or_the_scheduler_is_refused_before_reading(
    client, apart, monkeypatch
):
    edit = "import stc_toolkit.runtime.cluster as module; module.code_name = lambda: 'edited code'"
    client.run(exec, edit, {}, workers=[apart[0]])
    with pytest.raises(stc.InputError, match=r"worker at .* has edited code, and this"):
        stc.solve("absent.csv", scheduler=client)
    monkeypatch.setattr(clusters, "_CODE_THERE", clusters._CODE_THERE.replace("('stc_", "('no_"))
    with pytest.raises(stc.InputError, match="scheduler has no stc_toolkit"):
        stc.solve("absent.csv", scheduler=client)
    assert client.status == "running"


def test_each_task_checks_the_code_of_its_worker(client, table, monkeypatch):
    monkeypatch.setattr("stc_toolkit.features.large.dask_tables.code_name", lambda: "edited code")
    lazy = stc.label_ties(dd.from_pandas(table[:50], npartitions=1), by="ego")
    with pytest.raises(stc.InputError, match="this program has edited code"):
        client.compute(lazy).result()


def test_the_name_of_the_code_follows_its_source(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "__file__", tmp_path / "runtime" / "cluster.py")
    names = []
    for source in b"a = 1\n", b"a = 1\r\n", b"a = 2\n":
        (tmp_path / "module.py").write_bytes(source)
        names.append(clusters.code_name.__wrapped__())
    assert names[0] == names[1] != names[2]


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_large_task_raises_no_warning(client):
    with clusters.Cluster(client) as cluster:
        assert cluster.result(cluster.submit(partial(len, bytes(11_000_000)))) == 11_000_000


@pytest.mark.slow
@pytest.mark.parametrize("by_address", [False, True])
def test_an_adaptive_cluster_starts_with_no_worker(table, by_address, monkeypatch):
    monkeypatch.setattr(clusters, "WORKER_SECONDS", 60 if by_address else 0)
    with cluster_of_threads(n_workers=0) as client:
        client.cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
        scheduler = client.scheduler.address if by_address else client
        assert "with 1 worker" in stc.solve(table[:50], by="ego", scheduler=scheduler).summary()


@pytest.mark.slow
def test_a_workers_memory_limit_counts(table):
    actions = "target", "spill", "pause", "terminate"  # Dask itself would stop so small a worker.
    with (
        dask.config.set({f"distributed.worker.memory.{action}": False for action in actions}),
        cluster_of_threads(n_workers=1, memory_limit=100_000) as client,
    ):
        with pytest.raises(stc.InputError, match="memory"):
            stc.solve(table[:50], by="ego", scheduler=client)
        lazy = stc.label_ties(dd.from_pandas(table[:50], npartitions=1), by="ego")
        with pytest.raises(stc.InputError, match="memory"):
            client.compute(lazy).result()


@pytest.fixture
def deserted(monkeypatch):
    """The address of a cluster that has lost its workers once the toolkit has connected."""
    monkeypatch.setattr(clusters.Cluster, "_wait_for_worker", lambda *arguments: None)
    monkeypatch.setattr(clusters, "GRACE_SECONDS", 0.1)
    with cluster_of_threads(n_workers=0) as client:
        yield client.scheduler.address


@pytest.mark.slow
def test_a_time_limit_ends_the_wait_for_lost_workers(deserted, table, network):
    for edges, by in (table.assign(ego=table["ego"] % 3), "ego"), (network, None):
        result = stc.solve(edges, 2, by=by, scheduler=deserted, time_limit=0.2)
        assert "time limit" in result.summary()
        assert stc.verify(result.edges, 2, by=by).valid


@pytest.mark.slow
def test_a_folder_does_not_wait_for_lost_workers_either(deserted, folder, capsys):
    assert label(folder, deserted, "--time-limit", "0.1") == 2
    assert "has had no worker" in capsys.readouterr().err


def test_a_folder_that_the_workers_cannot_see_gets_one_message(client, folder, monkeypatch, capsys):
    monkeypatch.setattr(clusters, "_check_code", lambda _: (folder / "in").rename(folder / "away"))
    assert label(folder, client.scheduler.address) == 2
    assert "workers cannot reach" in capsys.readouterr().err


@pytest.mark.slow
def test_a_cluster_that_cannot_work_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(clusters, "WORKER_SECONDS", 0.1)
    empty = LocalCluster(n_workers=0, **ON_LOOPBACK)
    with empty, pytest.raises(stc.InputError, match="has no worker"):
        stc.solve("absent.csv", scheduler=empty.scheduler_address)
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    assert main(["label", "karate", "--scheduler", address]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
    for wrong in 8786, "":
        with pytest.raises(stc.InputError, match="scheduler must be"):
            stc.solve("absent.csv", scheduler=wrong)


def test_a_worker_killed_mid_run_loses_nothing(client, apart, folder, expected):
    (_, victim), seen = apart, []

    def kill_after_the_first_part():
        deadline = time.monotonic() + 120
        while not list(folder.glob(".out.*/part-*")) and time.monotonic() < deadline:
            time.sleep(0.002)
        victim.kill()
        seen.append((folder / "out").exists())

    killer = threading.Thread(target=kill_after_the_first_part)
    killer.start()
    assert label(folder, client.scheduler.address) == 0
    killer.join()
    assert seen == [False]
    pd.testing.assert_frame_equal(written(folder), expected.edges)


def test_a_worker_killed_among_the_blocks_changes_no_label(client, apart, network, monkeypatch):
    (worker, victim), submit, sent = apart, client.submit, []

    def kill_at_the_first(*arguments, **keywords):
        sent.append(None)
        if len(sent) > 1:
            return submit(*arguments, **keywords)
        victim.send_signal(signal.SIGSTOP)  # So that it dies with this task in hand.
        future = submit(*arguments, **keywords, workers=[worker], allow_other_workers=True)
        threading.Timer(0.2, victim.kill).start()
        return future

    monkeypatch.setattr(client, "submit", kill_at_the_first)
    result = stc.solve(network, **QUICK, scheduler=client)
    assert result.edges.equals(stc.solve(network, **QUICK).edges)
    assert worker not in client.nthreads()
