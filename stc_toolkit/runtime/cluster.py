"""A Dask cluster as an executor for `map_tasks`. Dask places the tasks, and redoes lost ones."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import partial
from typing import Any, Self
from uuid import uuid4

from stc_toolkit.runtime.errors import InputError, import_extra
from stc_toolkit.version import __version__

RETRIES = 2  # Of a task that raises. Dask redoes that of a dead worker anyway.
CONNECT_SECONDS = 5  # Longer suits a busy scheduler, and delays the error for a wrong address.
WORKER_SECONDS = 5  # The same for workers that are still starting.

# A worker without the toolkit could not unpickle one of its functions, so it gets an expression.
_VERSION_THERE = (
    "__import__('stc_toolkit.version').version.__version__ "
    "if __import__('importlib.util').util.find_spec('stc_toolkit') else None"
)


class Cluster:
    """The cluster at an address, or that of a user's client. It takes tasks inside `with`.

    Such blocks may nest. Leaving the outermost closes the client, unless that is the user's.
    """

    def __init__(self, scheduler: Any) -> None:
        is_address = isinstance(scheduler, str)
        self.address: str = scheduler if is_address else getattr(scheduler.scheduler, "address", "")
        self._given = None if is_address else scheduler
        self.client: Any = None
        self.workers = self.slots = self.tasks = 0
        self._depth, self._closing = 0, ExitStack()

    def __enter__(self) -> Self:
        if self._depth == 0:
            with ExitStack() as closing:
                client = self._given or closing.enter_context(self._connect())
                self._check(client)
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

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> "_Task":
        """The data travels in the task, not by `scatter`, so the scheduler can always redo it."""
        self.tasks += 1
        task, key = _Sealed(partial(function, *arguments)), f"stc_toolkit-{uuid4().hex}"
        return _Task(self, self.client.submit(task, key=key, retries=RETRIES))

    def _connect(self) -> Any:
        distributed = import_extra("distributed", "dask", "scheduler (--scheduler)")
        try:
            return distributed.Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.address} ({error}). Start one with `dask "
                f"scheduler`, and pass the address that it prints."
            ) from None

    def _check(self, client: Any) -> None:
        if client.status != "running" or client.asynchronous:
            raise InputError(
                "The Dask client is closed, has lost its scheduler, or is asynchronous. Pass a "
                "running one, or the scheduler's address."
            )
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask cluster at {self.address} has no worker. Start one with `dask worker "
                f"{self.address}`, or wait for them with Client.wait_for_workers."
            ) from None
        for worker, version in client.run(eval, _VERSION_THERE, {}, on_error="ignore").items():
            if version != __version__:
                has = "no stc_toolkit" if version is None else f"stc_toolkit {version}"
                raise InputError(
                    f"The Dask worker at {worker} has {has}, and this program has {__version__}. "
                    f"Install that version on every machine, and start the workers again."
                )
        threads = client.nthreads()
        self.workers, self.slots = len(threads), sum(threads.values())


class _Sealed:
    """A call whose arguments Dask neither searches for futures nor rebuilds."""

    def __init__(self, call: Callable[[], Any]) -> None:
        self._call = call

    def __call__(self) -> Any:
        return self._call()


class _Task:
    """Dask's future, with the cluster's failures in the user's words."""

    def __init__(self, cluster: Cluster, future: Any) -> None:
        self._cluster, self._future = cluster, future
        self.add_done_callback, self.cancel = future.add_done_callback, future.cancel

    def result(self) -> Any:
        from distributed import KilledWorker

        try:
            return self._future.result()
        except KilledWorker:
            raise InputError(
                "One task killed Dask worker after worker, most likely by using up their memory. "
                "Give them more, or fewer threads each."
            ) from None
        except (CancelledError, ConnectionError):
            raise InputError(
                f"The Dask scheduler at {self._cluster.address} was lost, or canceled the work. "
                f"See its log, and run again."
            ) from None
        finally:
            self._future.release()
