"""A Dask cluster as an executor for `map_tasks`. Dask places the tasks, and redoes lost ones."""

import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from math import inf
from pathlib import Path
from time import monotonic, sleep
from typing import Any, Self
from uuid import uuid4

from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.runtime.workers import Executor
from stc_toolkit.version import __version__

RETRIES = 2  # Of a task that raises. Dask redoes that of a dead worker anyway.
CONNECT_SECONDS = 5  # Longer suits a busy scheduler, and delays the error for a wrong address.
WORKER_SECONDS = 5  # The same for workers that are still starting.
POLL_SECONDS = 0.2  # Shorter ends a wait sooner, and asks the scheduler more often.
GRACE_SECONDS = 2  # Past a time limit, for answers on their way. Less wastes more finished work.

# A machine without this code could not unpickle one of its functions, so it gets an expression.
_CODE_THERE = (
    "getattr(__import__('stc_toolkit.runtime.cluster').runtime.cluster, 'code_name', "
    "lambda: 'an earlier stc_toolkit')() "
    "if __import__('importlib.util').util.find_spec('stc_toolkit') else 'no stc_toolkit'"
)
# Dask warns of a large task, since its scheduler holds the data. That is what lets it redo one,
# and `map_tasks` hands it only a few at a time.
_ANY_TASK_SIZE = {"distributed.admin.large-graph-warning-threshold": "1PB"}


class Cluster(Executor):
    """The cluster at an address, or that of a user's client. It takes tasks inside `with`.

    Such blocks may nest. Leaving the outermost closes the client, unless that is the user's.
    """

    def __init__(self, scheduler: Any) -> None:
        is_address = isinstance(scheduler, str)
        self.address: str = scheduler if is_address else getattr(scheduler.scheduler, "address", "")
        self._given = None if is_address else scheduler
        self.client: Any = None
        self.slots = self.tasks = 0
        self._answered: set[str] = set()  # The addresses of the workers that have answered.
        self._depth, self._closing = 0, ExitStack()
        self._compiled_before, self._compiling = dict[str, float](), 0.0

    def __enter__(self) -> Self:
        if self._depth == 0:
            with ExitStack() as closing:
                client = self._given or closing.enter_context(self._connect())
                self._wait_for_worker(client)
                _check_code(client)
                self.slots = sum(client.nthreads().values())
                self._compiled_before, self._compiling = _compiling_seconds(client), 0.0
                self.client, self._closing = client, closing.pop_all()
        self._depth += 1
        return self

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.client = None
            self._closing.close()

    def __getstate__(self) -> dict[str, Any]:
        """A result that is pickled remembers where it ran, and holds no connection."""
        return vars(self) | {"_given": None, "client": None, "_depth": 0, "_closing": ExitStack()}

    @property
    def workers(self) -> int:
        return len(self._answered)

    def submit(self, call: Callable[[], Any]) -> Any:
        """The call travels as bytes, which Dask neither searches for futures nor rebuilds."""
        import dask

        self.tasks += 1
        packed, key = pickle.dumps(call), f"stc_toolkit-{uuid4().hex}"
        with dask.config.set(_ANY_TASK_SIZE):
            return self.client.submit(_answer, code_name(), packed, key=key, retries=RETRIES)

    def result(self, future: Any) -> Any:
        try:
            with self._explaining_failures():
                worker, value = future.result()
        finally:
            future.release()
        self._answered.add(worker)
        return value

    def abandon(self, future: Any) -> None:
        future.cancel()

    def gather(self, futures: list[Any], patience: float | None) -> list[Any]:
        """Return the values, unless the cluster is left with no worker for `patience` seconds."""
        last_seen = monotonic()
        with self._explaining_failures():
            while (states := {future.status for future in futures}) - {"finished"}:
                if states & {"error", "cancelled"}:
                    break
                sleep(POLL_SECONDS)
                if patience is None or self.client.nthreads():
                    last_seen = monotonic()
                elif monotonic() - last_seen > patience:
                    raise InputError(
                        f"The Dask cluster at {self.address} has had no worker for the whole "
                        f"time limit. See its log, and run again."
                    )
            return self.client.gather(futures)

    def is_late(self, seconds_left: float) -> bool:
        """Whether to stop waiting for tasks. The time that workers spent compiling is excused."""
        if seconds_left + GRACE_SECONDS + self._compiling < 0:
            for worker, seconds in _compiling_seconds(self.client).items():
                since = seconds - self._compiled_before.get(worker, 0)
                self._compiling = max(self._compiling, since)
        return seconds_left + GRACE_SECONDS + self._compiling < 0

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        """Put the cluster's failures in the user's words."""
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                "One task killed Dask worker after worker, most likely by using up their memory. "
                "Give them more, or fewer threads each, or split a folder into more files."
            ) from None
        except (CancelledError, ConnectionError):
            raise InputError(
                f"The Dask scheduler at {self.address} was lost, or canceled the work. "
                f"See its log, and run again."
            ) from None
        except (AttributeError, ImportError, RuntimeError):
            _check_code(self.client)  # A worker that joined late may lack the task's function.
            raise

    def _connect(self) -> Any:
        distributed = import_extra("distributed", "dask", "scheduler (--scheduler)")
        try:
            return distributed.Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.address} ({error}). Start one with `dask "
                f"scheduler`, and pass the address that it prints."
            ) from None

    def _wait_for_worker(self, client: Any) -> None:
        """An adaptive cluster starts a worker only for a task, so it is given an empty one."""
        if client.status != "running" or client.asynchronous:
            raise InputError(
                "The Dask client is closed, has lost its scheduler, or is asynchronous. Pass a "
                "running one, or the scheduler's address."
            )
        if client.nthreads() or getattr(client.cluster, "_adaptive", None):
            return
        empty_task = client.submit(int, pure=False)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask cluster at {self.address} has no worker. Start one with `dask worker "
                f"{self.address}`, or wait for them with Client.wait_for_workers."
            ) from None
        finally:
            empty_task.release()


@cache
def code_name() -> str:
    """Return the version with a digest of the source, since two checkouts may share a version."""
    package, digest = Path(__file__).parents[1], sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        digest.update(f"{name}\0{(package / name).read_text('utf-8')}\0".encode())
    return f"stc_toolkit {__version__} (source {digest.hexdigest()[:12]})"


def require_code(wanted: str) -> None:
    """Refuse a task from other code. Each task asks, as workers may join at any time."""
    _require_same("A Dask worker", code_name(), wanted)


def worker_memory() -> float:
    """Return the bytes that the Dask worker which runs this task has left, or else infinity."""
    import psutil

    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # This thread is no worker's.
            if limit := distributed.get_worker().memory_manager.memory_limit:
                return max(1, limit - psutil.Process().memory_info().rss)
    return inf


def _answer(code: str, call: bytes) -> tuple[str, Any]:
    from distributed import get_worker

    require_code(code)
    return get_worker().address, pickle.loads(call)()


def _check_code(client: Any) -> None:
    _require_same("The Dask scheduler", client.run_on_scheduler(eval, _CODE_THERE, {}), code_name())
    for worker, code in client.run(eval, _CODE_THERE, {}, on_error="ignore").items():
        _require_same(f"The Dask worker at {worker}", code, code_name())


def _require_same(machine: str, code: str, wanted: str) -> None:
    if code != wanted:
        raise InputError(
            f"{machine} has {code}, and this program has {wanted}. Install the same code on every "
            f"machine, and start the scheduler and the workers again."
        )


def _compiling_seconds(client: Any) -> dict[str, float]:
    """Ask each worker how long it has compiled so far."""
    try:
        return client.run(_compiled_here, on_error="ignore", callback_timeout=CONNECT_SECONDS)
    except OSError:  # A timeout is one too.
        return {}


def _compiled_here() -> float:
    from stc_toolkit.runtime.compiling import WATCH

    return WATCH.seconds()
