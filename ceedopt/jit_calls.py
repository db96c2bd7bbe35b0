"""Two extensions of numba that make calls between kernels cheaper, both to compile and to run."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, typeof_impl, unbox

_Record = TypeVar("_Record", bound=type)


def with_inner_twin(function: Any, compiler: Callable[..., Callable[[Any], Any]]) -> Any:
    """A kernel whose calls from other kernels go to a twin that Python cannot call.

    Unpacking Python's arguments often takes longer to compile than the kernel itself. The twin also
    takes a constant argument as any other number, where numba would compile once for each constant.
    """
    outer = compiler()(function)
    if outer is function:
        # NUMBA_DISABLE_JIT is set.
        return function
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    # The name keeps the two apart in the cache.
    copy.__qualname__ = f"{function.__qualname__}_inner"
    inner = compiler(no_cpython_wrapper=True)(copy)
    find_overload = inner.get_call_template
    inner.get_call_template = lambda args, named: find_overload(tuple(map(types.unliteral, args)), named)
    outer.__class__, outer.inner = _typed_as_inner(outer.__class__), inner
    return outer


@cache
def _typed_as_inner(base: Any) -> type:
    return type("Kernel", (base,), {"_numba_type_": property(lambda self: types.Dispatcher(self.inner))})


def by_reference(record: _Record) -> _Record:
    """Kernels get this NamedTuple as one pointer, where numba would pass seven words for each array.

    Its fields are arrays, numbers and such records. Kernels read them by name. They cannot build or unpack
    a record, and must not return its arrays, which they only borrow.
    """

    def type_of(value: Any, context: Any) -> _Pointer:
        return _Pointer(types.NamedTuple([typeof_impl(field, context) for field in value], record))

    typeof_impl.register(record)(type_of)
    return record


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        return self.target


class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, manager.lookup(pointer.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return dict(zip(pointer.target.fields, pointer.target, strict=True)).get(name)


def _unbox(pointer: _Pointer, value: Any, call: Any) -> Any:
    """The fields live on the stack of the call from Python, whose tuple keeps the arrays alive."""
    builder, python = call.builder, call.pyapi
    signature = ir.FunctionType(cgutils.int32_t, (python.pyobj, python.voidptr))
    borrow = cgutils.get_or_insert_function(builder.module, signature, "numba_adapt_ndarray")
    address = cgutils.alloca_once(builder, call.context.get_value_type(pointer.target))
    for index, kind in enumerate(pointer.target):
        item, slot = python.tuple_getitem(value, index), cgutils.gep_inbounds(builder, address, 0, index)
        if isinstance(kind, types.Array):
            builder.call(borrow, (item, builder.bitcast(slot, python.voidptr)))
        else:
            builder.store(call.unbox(kind, item).value, slot)
    return NativeValue(address, python.c_api_error())


def _read_field(_: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, pointer.target.fields.index(name)))


register_model(_Pointer)(_PointerModel)
infer_getattr(_Fields)
unbox(_Pointer)(_unbox)
lower_getattr_generic(_Pointer)(_read_field)
