"""A quick way into a compiled kernel, for arguments like those of an earlier call.

Numba finds the type of each argument and gives each array a reference count, which takes longer than most kernels of a
tick run. This entry only checks that the arguments are of the same kinds as before, and lends their memory.
"""

import ctypes
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

_WORD = ctypes.sizeof(ctypes.c_void_p)
# The fields of NumPy's array after an object's head. They are part of its binary interface, in versions 1 and 2.
_DATA, _NDIM, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = (object.__basicsize__ + field * _WORD for field in range(7))
_LAYOUT_FLAGS, _ALIGNED, _WRITEABLE = {"A": 0, "C": 0x1, "F": 0x2}, 0x100, 0x400
_LENGTH, _ITEMS = object.__basicsize__, tuple.__basicsize__  # of a tuple, as in `PyTuple_GET_ITEM`
_EQUAL = 2  # Py_EQ


class OtherKinds(Exception):
    """The arguments are not like those that the entry knows. The kernel has not run."""


class Arguments(types.Opaque):
    """To Numba, a Python tuple for a kernel with this signature."""

    def __init__(self, signature: Any) -> None:
        if not _is_plain(signature.return_type):
            raise TypeError("only numbers may be returned, as an array could outlive the memory that it was lent")
        # Named tuples are passed as plain ones are, and their classes must not get into the cache's index.
        self.kinds, self.result = _unnamed(types.Tuple(signature.args)), signature.return_type
        super().__init__(f"arguments {self.kinds} for {self.result}")


register_model(Arguments)(models.OpaqueModel)
unbox(Arguments)(lambda kind, value, context: NativeValue(value))


def describe(compiled: Any, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """What `call_directly` must know of one of a kernel's overloads, and of arguments that it took."""
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return address, *_marks(types.Tuple(compiled.signature.args), arguments)


@intrinsic
def call_directly(typing: Any, known: Arguments, arguments: Arguments) -> Any:
    """In a kernel: run the overload that `known` describes, or raise `OtherKinds`."""

    def emit(context: Any, builder: Any, signature: Any, values: list[Any]) -> Any:
        reader, convention, kinds = _Reader(context, builder, values[0]), context.call_conv, arguments.kinds.types
        pointer = convention.get_function_type(arguments.result, kinds).as_pointer()
        function = builder.bitcast(reader.address(), pointer)
        natives = cgutils.unpack_tuple(builder, reader.read(arguments.kinds, values[1]), len(kinds))
        status, result = convention.call_function(builder, function, arguments.result, kinds, natives)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return arguments.result(known, arguments), emit


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, types.Tuple | types.UniTuple):
        return all(map(_is_plain, kind))
    return isinstance(kind, types.NoneType | types.Number | types.Boolean)


def _unnamed(kind: Any) -> Any:
    return types.Tuple([_unnamed(part) for part in kind]) if isinstance(kind, types.BaseTuple) else kind


def _marks(kind: Any, value: Any) -> Iterator[Any]:
    """The classes and dtypes that `_Reader.read` compares, in its order."""
    if kind != types.float64:
        yield type(value)
    if isinstance(kind, types.BaseTuple):
        for part, own in zip(kind, value, strict=True):
            yield from _marks(part, own)
    elif isinstance(kind, types.Array):
        yield value.dtype


class _Reader:
    """Emits the code that checks Python objects and takes their values."""

    def __init__(self, context: Any, builder: Any, known: Any) -> None:
        self._context, self._builder, self._known, self._taken = context, builder, known, 0
        self._python = context.get_python_api(builder)
        self._refusal = builder.append_basic_block("refusal")
        with builder.goto_block(self._refusal):
            self._python.err_clear()
            context.call_conv.return_user_exc(builder, OtherKinds)

    def address(self) -> Any:
        return self._python.long_as_voidptr(self._next_known())

    def read(self, kind: Any, value: Any) -> Any:
        python = self._python
        if kind != types.float64:  # any number will do for a float
            self._require(self._field(value, object.__basicsize__ - _WORD, python.pyobj), self._next_known())
        if isinstance(kind, types.BaseTuple):
            self._require(self._field(value, _LENGTH, cgutils.intp_t), len(kind))
            parts = [self.read(part, self._item(value, index)) for index, part in enumerate(kind)]
            return self._context.make_tuple(self._builder, kind, parts)
        if isinstance(kind, types.Array):
            return self._read_array(kind, value)
        if kind == types.float64:
            number = python.float_as_double(value)
            with self._builder.if_then(self._builder.fcmp_ordered("==", number, number.type(-1.0)), likely=False):
                self._require(python.c_api_error(), False)
            return number
        if not _is_plain(kind):
            raise TypeError(f"only numbers, arrays and tuples of those may be passed, not {kind}")
        native = python.to_native_value(kind, value)
        self._require(native.is_error, False)
        return native.value

    def _read_array(self, kind: Any, value: Any) -> Any:
        context, builder, python, integer = self._context, self._builder, self._python, ir.IntType(32)
        comparison = ir.FunctionType(integer, [python.pyobj, python.pyobj, integer])
        compare = cgutils.get_or_insert_function(builder.module, comparison, "PyObject_RichCompareBool")
        dtypes = [self._field(value, _DTYPE, python.pyobj), self._next_known()]
        with builder.if_then(builder.icmp_unsigned("!=", *dtypes), likely=False):
            self._require(builder.call(compare, [*dtypes, integer(_EQUAL)]), 1)
        self._require(self._field(value, _NDIM, integer), kind.ndim)
        flags = _LAYOUT_FLAGS[kind.layout] | _ALIGNED * kind.aligned | _WRITEABLE * kind.mutable
        self._require(builder.and_(self._field(value, _FLAGS, integer), integer(flags)), flags)

        array, sizes = context.make_array(kind)(context, builder), ir.ArrayType(cgutils.intp_t, kind.ndim).as_pointer()
        context.populate_array(
            array,
            data=self._field(value, _DATA, array.data.type),
            shape=builder.load(self._field(value, _SHAPE, sizes)),
            strides=builder.load(self._field(value, _STRIDES, sizes)),
            itemsize=context.get_abi_sizeof(context.get_data_type(kind.dtype)),
            meminfo=None,
        )
        return array._getvalue()

    def _next_known(self) -> Any:
        self._taken += 1
        return self._item(self._known, self._taken - 1)

    def _item(self, items: Any, index: int) -> Any:
        return self._field(items, _ITEMS + index * _WORD, self._python.pyobj)

    def _field(self, value: Any, offset: int, kind: Any) -> Any:
        return self._builder.load(cgutils.pointer_add(self._builder, value, offset, kind.as_pointer()))

    def _require(self, found: Any, wanted: Any) -> None:
        builder = self._builder
        wanted = found.type(wanted) if isinstance(wanted, int) else wanted
        passed = builder.append_basic_block("passed")
        builder.cbranch(builder.icmp_unsigned("==", found, wanted), passed, self._refusal).set_weights([99, 1])
        builder.position_at_end(passed)
