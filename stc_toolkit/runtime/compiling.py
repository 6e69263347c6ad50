"""Around numba's compiler: spare it work, notice when it runs, and keep what it makes."""

import gc
from contextlib import suppress
from hashlib import sha256
from threading import Lock
from time import perf_counter
from types import SimpleNamespace
from typing import Any, NoReturn

from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

from stc_toolkit.runtime.errors import InputError

LONG_LOOPS = "_long_loops"  # Ends the name of a function that LLVM may vectorize.


class _LoopLibrary(JITCodeLibrary):
    """Holds the code of a loop. It is optimized once, when its steps have been linked in."""

    def add_ir_module(self, module: Any) -> None:
        """Most loops here run over a few words. Unrolled, they are slower to compile and to run."""
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("noinline" if LONG_LOOPS in function.name else "optsize")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class LoopCompiler(Compiler):
    """Compiles with the garbage collector at rest, which would go through numba's many objects."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LoopLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _StepLibrary(_LoopLibrary):
    """Holds the code of a step until it is linked into a caller. It has no machine code."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class StepCompiler(Compiler):
    """Leaves a step for its callers to optimize. Numba would do that for the step alone too."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _KeyedFiles(IndexDataCacheFile):
    """Names each file of code after its signature and processor.

    Numba takes the next free number, with no lock. Two processes that share a folder could take
    the same, and then run each other's code. Here a race only makes one compile again.
    """

    def save(self, key: Any, code: Any) -> None:
        name = self._data_name(int.from_bytes(sha256(repr(key).encode()).digest()[:8]))
        self._save_data(name, code)
        self._save_index(self._load_index() | {key: name})


class _OptionalCache(FunctionCache):
    """A cache only saves time, so one that is full, locked or damaged stops no run."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _KeyedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it can compile, which takes a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            with suppress(OSError):
                self.flush()  # An empty index lets the next save mend it.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any) -> None:
    """Do what numba's `cache=True` does. With no folder to write to, each process compiles."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _OptionalCache(dispatcher.py_func)


def refuse_uncompiled(*arguments: Any, **keywords: Any) -> NoReturn:
    """Stand in for a loop while the compiler is switched off."""
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but the solver's loops use machine operations that exist only "
        "in compiled code. Unset that environment variable, or set it to 0."
    )


class CompilerWatch(event.Listener):
    """Adds up the time in which some thread compiles or loads code, which no limit counts."""

    def __init__(self) -> None:
        self.compilations = 0
        """How many of the toolkit's functions this process has had to compile."""
        self._lock, self._depth, self._since, self._total = Lock(), 0, 0.0, 0.0

    def seconds(self) -> float:
        with self._lock:
            return self._total + (perf_counter() - self._since if self._depth else 0.0)

    def on_start(self, happening: Any) -> None:
        with self._lock:
            if happening.kind == "numba:compile":
                home = happening.data["dispatcher"].py_func.__module__
                self.compilations += str(home).startswith("stc_toolkit.")
            if self._depth == 0:
                self._since = perf_counter()
            self._depth += 1

    def on_end(self, happening: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += perf_counter() - self._since
            self._depth = max(0, self._depth - 1)


WATCH = CompilerWatch()
event.register("numba:compile", WATCH)
event.register("numba:compiler_lock", WATCH)
