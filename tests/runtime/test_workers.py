"""The map over tasks: order, laziness, errors, and workers that die or lose their parent."""

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import nullcontext, suppress
from functools import partial
from threading import Event

import psutil
import pytest

from stc_toolkit.runtime.clock import Cancelled, Clock, Pace
from stc_toolkit.runtime.errors import WorkerError
from stc_toolkit.runtime.processes import Processes
from stc_toolkit.runtime.workers import map_tasks
from stc_toolkit.solver.exact.apart import solve_apart

evaluate = partial(eval)  # A task that any process can import.


def is_alive(process_id):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture(scope="module", params=["threads", "processes"])
def executor(request):
    with Processes(2) if request.param == "processes" else nullcontext() as executor:
        yield executor


def test_values_come_in_order(executor):
    tasks = [
        f"__import__('time').sleep({(k % 3 == 0) / 100}) or print('noise') or {k}" for k in range(9)
    ]
    assert list(map_tasks(evaluate, tasks, 3, executor=executor)) == list(range(9))


def test_an_error_arrives_as_itself_and_stops_the_drawing(executor):
    tasks = iter(["1 / 0"] * 100)
    with pytest.raises(ZeroDivisionError):
        list(map_tasks(evaluate, tasks, 2, executor=executor))
    assert len(list(tasks)) >= 98


def test_a_slow_task_lets_only_so_many_pass():
    drawn, checks, release = [], [], Event()

    def check():
        checks.append(len(drawn))
        if checks[-10:] == [5] * 10 or len(drawn) > 5:
            release.set()

    items = (drawn.append(k) or k for k in range(50))
    values = map_tasks(lambda k: k or (release.wait(), len(drawn))[1], items, 2, check, ahead=4)
    assert list(values) == [5, *range(1, 50)]


def test_the_clock_cancels_and_the_processes_end():
    clock, seen = Clock(), []
    endless = "__import__('time').sleep(600)  # " + "larger than a pipe " * 10**5

    def check():
        if len(processes.process_ids()) == 2:
            seen.extend(processes.process_ids())
            clock.status.cancel.set()
        clock.left()

    with pytest.raises(Cancelled), Processes(2) as processes:
        list(map_tasks(evaluate, [endless] * 5, 4, check, processes))
    assert seen and not any(map(psutil.pid_exists, seen))


@pytest.mark.slow
def test_a_dead_workers_task_is_redone(tmp_path):
    (tmp_path / "once").touch()
    once = repr(str(tmp_path / "once"))
    die_once = f"(os := __import__('os')).path.exists({once}) and (os.remove({once}), os._exit(9))"
    with Processes(2) as processes:
        values = list(map_tasks(evaluate, ["1", die_once, "3"], 2, executor=processes))
    assert values == [1, False, 3]


@pytest.mark.slow
def test_a_task_that_always_kills_gets_one_message():
    with Processes(1) as processes, pytest.raises(WorkerError, match=r"status 7.*workers=1"):
        list(map_tasks(os._exit, [7], 1, executor=processes))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_the_message_names_the_first_death_and_not_those_that_follow():
    with Processes(2) as processes, pytest.raises(WorkerError, match="signal 15"):
        list(map_tasks(signal.raise_signal, [signal.SIGTERM], 1, executor=processes))


def test_a_worker_imports_as_its_parent_does(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True); seen = 5")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path, tmp_path / "no text", None])
    with Processes(1) as processes:
        assert processes.submit(partial(eval, "__import__('sitecustomize').seen")).result() == 5


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_no_worker_outlives_its_parent(name, tmp_path):
    """Not even one that holds the interpreter's lock, as the matching solver does."""
    busy = f"open({str(tmp_path)!r} + '/%d' % __import__('os').getpid(), 'w'), sum(range(10**12))"
    program = (
        "from stc_toolkit.runtime.processes import Processes\n"
        "from stc_toolkit.runtime.workers import map_tasks\n"
        f"list(map_tasks(eval, [{busy!r}] * 2, 2, executor=Processes(2)))"
    )
    with subprocess.Popen([sys.executable, "-c", program]) as parent:
        while len(workers := [int(file.name) for file in tmp_path.iterdir()]) < 2:
            assert parent.poll() is None
            time.sleep(0.02)
        parent.send_signal(getattr(signal, name))
    patience = time.monotonic() + 20
    while any(map(is_alive, workers)) and time.monotonic() < patience:
        time.sleep(0.02)
    survivors = list(filter(is_alive, workers))
    for survivor in survivors:
        os.kill(survivor, signal.SIGKILL)
    assert not survivors


@pytest.mark.slow
def test_a_daemon_with_no_main_guard_has_workers_that_ignore_its_folder(tmp_path):
    (tmp_path / "queue.py").write_text("raise SystemExit('imported from the current folder')")
    (tmp_path / "script.py").write_text(
        "import multiprocessing\n"
        "from stc_toolkit.runtime.processes import Processes\n"
        "multiprocessing.current_process().daemon = True\n"
        "with Processes(1) as processes:\n"
        "    print(processes.submit((-5).__abs__).result())"
    )
    command = [sys.executable, "-P", "script.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("5\n", "")


def test_a_part_never_outlasts_its_run_and_travels_with_what_is_left():
    run = Clock(100)
    for part in run.within(None), run.beside(500), pickle.loads(pickle.dumps(run)):
        assert 0 < part.left() <= 100
    assert [round(part.limit, -1) for part in run.shares([1, 2, 2])] == [20, 50, 100]
    assert not list(Pace(Clock(0), 1e9).slices())


class Fatal:
    """Ends the process that receives it."""

    def __reduce__(self):
        return os._exit, (3,)


@pytest.mark.slow
def test_an_exact_solver_that_dies_or_outgrows_its_memory_proves_nothing():
    died = solve_apart("matching", Fatal(), Clock().left, 10**12)
    assert died.labels is None and "ended with status 3" in died.shortfall.details[0]
    assert solve_apart("matching", None, Clock().left, 1).shortfall.cause == "memory"
