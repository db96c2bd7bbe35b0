"""Models at fixed addresses, so that a kernel can choose among any number of them.

A kernel gets a `Model` as a pointer that lasts for one call, so numba's own lists cannot hold one.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Ints

from ..boxes.model import Model

# An array of n dimensions takes 5 + 2n words, and a number one.
_WORDS_PER_FIELD = 16


class Pinned:
    """`address` holds for as long as this object lives."""

    def __init__(self, model: Model) -> None:
        self._model, self._words = model, np.zeros(_WORDS_PER_FIELD * len(model), dtype=np.int64)
        self.address = self._words.ctypes.data
        _pin(model, self._words)


@bare_kernel
def _pin(model: Model, words: Ints) -> None:
    _copy_fields(model, words.ctypes.data)


def _type_of_copy(_: Any, record: Any, address: Any) -> Any:
    if any(isinstance(field, type(record)) or getattr(field, "ndim", 0) > 5 for field in record.target):
        raise TypeError("a pinned record may hold only numbers and arrays of up to five dimensions")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(builder.load(values[0]), builder.inttoptr(values[1], values[0].type))
        return context.get_dummy_value()

    return types.none(record, types.intp), generate


def _type_of_model_at(_: Any, address: Any, like: Any) -> Any:
    """In a kernel, the model pinned at an address. `like` is any model, and only gives the type."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], values[1].type)

    return like(types.intp, like), generate


_copy_fields, model_at = intrinsic(_type_of_copy), intrinsic(_type_of_model_at)
