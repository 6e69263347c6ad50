"""Steps on 64 floats at once, for compiled code. A word of bits says which of them take part.

Each takes float32 `values` and reads the 64 of them from position `at` on, which must exist.
Numba makes no vector instructions of such loops. LLVM makes those of any processor from these.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_FLOAT, _WORD = ir.FloatType(), ir.IntType(64)
_FLOATS, _MASK = ir.VectorType(_FLOAT, 64), ir.VectorType(ir.IntType(1), 64)


def _address(context: Any, builder: Any, kind: Any, values: Any, at: Any) -> Any:
    if isinstance(kind, types.Array):  # As it is where indexes are checked.
        array = context.make_array(kind)(context, builder, values)
        cgutils.do_boundscheck(context, builder, builder.add(at, _WORD(63)), array.nitems)
        values = array.data
    return builder.bitcast(builder.gep(values, [at]), _FLOATS.as_pointer())


def _on_word(step: Callable[..., Any]) -> Callable[..., Any]:
    """Give a step the address of its 64 values, the values, and its further arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature.args[0], *args[:2])
        return step(builder, address, builder.load(address, align=4), *args[2:])

    return generate


def _repeated(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_FLOATS(None), value, _WORD(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), 64)(None))


def _masked(builder: Any, bits: Any, values: Any, otherwise: Any) -> Any:
    return builder.select(builder.bitcast(bits, _MASK), values, otherwise)


def _reduce(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(_FLOAT, [value.type for value in args])
    reduce = cgutils.get_or_insert_function(
        builder.module, kind, f"llvm.vector.reduce.{name}.v64f32"
    )
    return builder.call(reduce, args, fastmath=("reassoc", "nnan"))


@intrinsic
def add_where(typing: Any, values: Any, at: Any, bits: Any, amount: Any) -> Any:
    """Add an amount to the chosen values."""

    def step(builder: Any, address: Any, old: Any, bits: Any, amount: Any) -> None:
        raised = builder.fadd(old, _repeated(builder, amount))
        builder.store(_masked(builder, bits, raised, old), address, align=4)

    return types.void(values, types.int64, types.uint64, types.float32), _on_word(step)


@intrinsic
def copy_from(typing: Any, values: Any, at: Any, source: Any) -> Any:
    """Replace the values by those at the same place in `source`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        new = builder.load(_address(context, builder, source, args[2], args[1]), align=4)
        builder.store(new, _address(context, builder, values, *args[:2]), align=4)

    return types.void(values, types.int64, source), generate


@intrinsic
def sum_where(typing: Any, values: Any, at: Any, bits: Any) -> Any:
    """The sum of the chosen values."""

    def step(builder: Any, address: Any, all_values: Any, bits: Any) -> Any:
        chosen = _masked(builder, bits, all_values, _FLOATS(None))
        return _reduce(builder, "fadd", _FLOAT(-0.0), chosen)

    return types.float32(values, types.int64, types.uint64), _on_word(step)


@intrinsic
def max_where(typing: Any, values: Any, at: Any, bits: Any) -> Any:
    """The largest of the chosen values, or minus infinity."""

    def step(builder: Any, address: Any, all_values: Any, bits: Any) -> Any:
        return _reduce(builder, "fmax", _masked(builder, bits, all_values, _FLOATS(-float("inf"))))

    return types.float32(values, types.int64, types.uint64), _on_word(step)


@intrinsic
def at_least(typing: Any, values: Any, at: Any, least: Any) -> Any:
    """A bit for each value that is `least` or more."""

    def step(builder: Any, address: Any, all_values: Any, least: Any) -> Any:
        reached = builder.fcmp_ordered(">=", all_values, _repeated(builder, least))
        return builder.bitcast(reached, _WORD)

    return types.uint64(values, types.int64, types.float32), _on_word(step)
