"""Call a function, or read a value, that compiled code knows only by its address."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.np import numpy_support

intrinsic: Any = extending.intrinsic  # numba's annotations have callers pass the typing context

ARGUMENTS = 4  # every function that is called by address takes 4 integers and returns a float


def address_of(compiled: Any) -> int:
    """The address of a compiled function. Keep `compiled` alive while the address is in use."""
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def call_at(_context: Any, address: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Call a compiled function, and pass on what it raises."""
    words = (types.int64,) * ARGUMENTS

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = context.call_conv.get_function_type(types.float64, words)
        function = builder.inttoptr(values[0], kind.as_pointer())
        status, result = context.call_conv.call_function(
            builder, function, types.float64, words, values[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.float64(types.int64, *words), generate


@intrinsic
def call_python(_context: Any, address: Any, argument: Any) -> Any:
    """Call the Python function with this `id` on one integer, and pass on what it raises.

    A ctypes callback would print an exception and drop it, even that of a signal's handler.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        number = python.long_from_longlong(values[1])
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), [number])
        python.decref(number)
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), generate


@intrinsic
def load_from(_context: Any, address: Any, kind: Any) -> Any:
    """Read the value of this numba type that is at this address."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = context.get_data_type(kind.instance_type).as_pointer()
        return context.unpack_value(
            builder, kind.instance_type, builder.inttoptr(values[0], pointer)
        )

    return kind.instance_type(types.int64, kind), generate


def array_at(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """Emit an array over memory that belongs to someone else, and so has no reference count."""
    size = ir.IntType(64)(numpy_support.as_dtype(kind.dtype).itemsize)
    if not isinstance(address.type, ir.PointerType):
        address = builder.inttoptr(address, context.get_data_type(kind.dtype).as_pointer())
    entries = builder.mul(*shape) if kind.ndim == 2 else shape[0]
    strides = [builder.mul(size, shape[1]), size] if kind.ndim == 2 else [size]
    array, place = (
        context.get_constant_null(kind),
        context.data_model_manager[kind].get_field_position,
    )
    for name, value in {"data": address, "nitems": entries, "itemsize": size}.items():
        array = builder.insert_value(array, value, place(name))
    for axis in range(kind.ndim):
        array = builder.insert_value(array, shape[axis], [place("shape"), axis])
        array = builder.insert_value(array, strides[axis], [place("strides"), axis])
    return array
