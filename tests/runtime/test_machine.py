"""A run fits its surroundings: a container's limits, and numba's settings and cache."""

import os
import shutil
import subprocess
import sys
from math import inf
from runpy import run_path

import numba
import pytest

import stc_toolkit as stc
from stc_toolkit.runtime import machine
from stc_toolkit.runtime.compiled import jit

VERSION_2 = "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
VERSION_1 = (
    "31 23 0:27 {0} /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n"
    "32 23 0:28 {0} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
)
OWN_1 = "5:memory:/jobs/7\n4:cpu,cpuacct:/jobs/7\n3:cpuset:/\n0::/\n"


def limits_2(group, memory, quota):
    return {
        f"{group}/memory.max": memory,
        f"{group}/memory.stat": "anon 900\nfile 5000\nshmem 100\n",
        f"{group}/cpu.max": f"{quota} 100000\n",
    }


def limits_1(group, memory, quota):
    return {
        f"memory/{group}/memory.limit_in_bytes": memory,
        f"memory/{group}/memory.stat": "rss 1\ntotal_cache 5000\ntotal_rss 1000\n",
        f"cpu,cpuacct/{group}/cpu.cfs_quota_us": quota,
        f"cpu,cpuacct/{group}/cpu.cfs_period_us": 100000,
    }


CONTAINERS = {
    "none": ("", "", {}, inf, 64),
    "unlimited": ("0::/\n", VERSION_2, limits_2(".", "max", "max"), inf, 64),
    "own": ("0::/\n", VERSION_2, limits_2(".", 3000, 200000), 2000, 2),
    "nested": ("0::/jobs/7\n", VERSION_2, limits_2("jobs/7", 3000, 50000), 2000, 1),
    "above": (
        "0::/jobs/7\n",
        VERSION_2,
        limits_2("jobs/7", 9000, "max") | limits_2("jobs", 3000, 250000) | limits_2("b", 1, 1),
        2000,
        3,
    ),
    "v1 nested": (
        OWN_1,
        VERSION_1.format("/"),
        limits_1("jobs/7", 3000, 400000) | limits_1(".", 2**63, -1),
        2000,
        4,
    ),
    "v1 mounted alone": (OWN_1, VERSION_1.format("/jobs/7"), limits_1(".", 3000, 400000), 2000, 4),
}


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Lay out the files that a process in a container sees, on a machine of 64 cores."""

    def enter(own, mounts, limits):
        files = {"proc/self/cgroup": own, "proc/self/mountinfo": mounts}
        for name, text in (files | {f"sys/fs/cgroup/{k}": v for k, v in limits.items()}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))
        monkeypatch.setattr(machine, "ROOT", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    return enter


@pytest.mark.parametrize("name", CONTAINERS)
def test_the_tightest_limit_counts(enter, name):
    *files, memory, cores = CONTAINERS[name]
    enter(*files)
    assert (machine.container_memory(), machine.available_cores()) == (memory, cores)


def test_a_job_that_would_pass_the_containers_memory_is_refused(enter, lesmis):
    enter(*CONTAINERS["nested"][:3])
    with pytest.raises(stc.InputError, match="memory"):
        stc.solve(lesmis)


@pytest.mark.slow
def test_a_disabled_compiler_is_named():
    command = [sys.executable, "-m", "stc_toolkit", "label", "karate"]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("stc: NUMBA_DISABLE_JIT")


@pytest.fixture
def fresh_loop(tmp_path, monkeypatch):
    """Make one small function anew, as each process does, with its cache in `cache`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loop.py").write_text("def double(x):\n    return 2 * x\n")
    return lambda: jit(run_path(str(tmp_path / "loop.py"), run_name="os")["double"])


def test_a_cache_that_cannot_be_written_stops_no_run(fresh_loop, tmp_path):
    double = fresh_loop()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert double(4) == 8


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(fresh_loop, tmp_path, ending):
    fresh_loop()(1)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    assert fresh_loop()(4) == 8
    double = fresh_loop()
    assert double(4) == 8 and double.stats.cache_hits
