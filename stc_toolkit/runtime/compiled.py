"""How loops are compiled, and the few machine operations that numba has no name for."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    _Intrinsic,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)

from stc_toolkit.runtime.compiling import (
    LONG_LOOPS,
    LoopCompiler,
    StepCompiler,
    keep_on_disk,
    refuse_uncompiled,
)

Function = TypeVar("Function", bound=Callable[..., Any])

STEPS_PER_CALL = 20_000_000  # Of a compiled loop. Then it returns to Python, which hears Ctrl-C.
AHEAD = 16  # Steps from a `prefetch` to its use. With fewer it is late, and with more evicted.

_OPTIONS = {"no_cfunc_wrapper": True, "error_model": "numpy", "no_rewrites": True}


@cache
def _checksum(module: str) -> int:
    """Sum up a module's source, and that of the toolkit's modules whose compiled code it may use.

    Numba's cache notices a change in a function's own file only, so this is part of each name.
    """
    names = {
        value.__name__ if isinstance(value, ModuleType) else value.__module__
        for value in vars(sys.modules[module]).values()
        if isinstance(value, ModuleType | Dispatcher | _Intrinsic)
    }
    used = {name for name in names if name.startswith("stc_toolkit.")} | {__name__}
    file = Path(getattr(sys.modules[module], "__file__", ""))
    source = file.read_bytes() if file.is_file() else b""  # A frozen program never changes.
    return zlib.crc32(source + repr(list(map(_checksum, sorted(used - {module})))).encode())


def jit(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    if config.DISABLE_JIT:
        return cast(Function, refuse_uncompiled)
    function.__qualname__ += f"_{_checksum(function.__module__):08x}{config.BOUNDSCHECK or 0}"
    dispatcher = njit(nogil=True, pipeline_class=LoopCompiler, **_OPTIONS)(function)
    keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a step of a hot loop into its callers. Python cannot call it."""
    return _internal(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _internal(function, forceinline=False)


def vectorized(function: Function) -> Function:
    """Compile a subroutine whose loops are long, so that LLVM may unroll and vectorize them."""
    function.__qualname__ += LONG_LOOPS
    return subroutine(function)


def counters(**kinds: type) -> Callable[[], Any]:
    """Return a maker of records with these fields, all 0. Compiled code changes them in place."""
    dtype = np.dtype((np.record, list(kinds.items())))
    return lambda: np.zeros(1, dtype)[0]


def _internal(function: Function, forceinline: bool) -> Function:
    if config.DISABLE_JIT:
        return function
    options = {"no_cpython_wrapper": True, **_OPTIONS}
    dispatcher = njit(forceinline=forceinline, pipeline_class=StepCompiler, **options)(function)
    specialize = dispatcher.get_call_template

    def specialize_widened(args: Any, keywords: Any) -> Any:
        return specialize(tuple(map(_widened, args)), keywords)

    # Numba would compile a step again for each integer width and each literal that it is given.
    dispatcher.get_call_template = specialize_widened
    return cast(Function, dispatcher)


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    """The number of bits set in a 64-bit word."""
    return types.int64(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    """The position of the lowest bit set in a 64-bit word that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(word), generate


@intrinsic
def prefetch(typing: Any, values: Any, position: Any) -> Any:
    """Start to load a value that is needed soon. It may lie outside the array, and is not read.

    A large network is read in no order, and many loads at once take no longer than one.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        first, number = args[0], ir.IntType(32)
        if isinstance(values, types.Array):
            first = context.make_array(values)(context, builder, first).data
        index = context.cast(builder, args[1], position, types.intp)
        address = builder.bitcast(builder.gep(first, [index]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        load = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(load, [address, number(0), number(3), number(1)])  # Read, keep, data.

    return types.void(values, position), generate


class _Bare(types.Type):
    """The address of a named tuple. Numba would copy the whole tuple at each use and each call."""

    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Bare({members})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Bare{zlib.crc32(self.name.encode())}", ()  # The whole name would be very long.


@register_model(_Bare)
class _BareModel(models.PrimitiveModel):
    def __init__(self, known: Any, bare: _Bare) -> None:
        super().__init__(known, bare, known.lookup(bare.members).get_value_type().as_pointer())


@infer_getattr
class _BareMembers(AttributeTemplate):
    key = _Bare

    def generic_resolve(self, bare: _Bare, name: str) -> Any:
        return dict(zip(bare.members.fields, bare.members, strict=True)).get(name)


@lower_getattr_generic(_Bare)
def _load_member(context: Any, builder: Any, bare: _Bare, address: Any, name: str) -> Any:
    position = bare.members.fields.index(name)
    member = builder.load(cgutils.gep_inbounds(builder, address, 0, position))
    context.nrt.incref(builder, bare.members[position], member)
    return member


@intrinsic
def pointers(typing: Any, arrays: Any) -> Any:
    """Turn a named tuple of flat arrays and numbers into one of bare pointers and numbers.

    Steps that take the result count no references and test no index for its sign, which makes
    them several times faster. The arrays must be arguments of the compiled function that Python
    called, so that they stay alive, and none may be boolean. With NUMBA_BOUNDSCHECK=1 they stay
    arrays, and are checked.
    """

    def is_bared(member: Any) -> bool:
        return isinstance(member, types.Array) and not config.BOUNDSCHECK

    if any(isinstance(m, types.Array) and (m.ndim != 1 or m.layout != "C") for m in arrays):
        return None
    members = [types.CPointer(m.dtype) if is_bared(m) else m for m in arrays]
    bare = types.BaseTuple.from_types(members, arrays.instance_class)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for position, member in enumerate(arrays):
            value = builder.extract_value(args[0], position)
            if is_bared(member):
                value = context.make_array(member)(context, builder, value).data
            values.append(value)
        return cgutils.alloca_once_value(builder, context.make_tuple(builder, bare, values))

    return _Bare(bare)(arrays), generate
