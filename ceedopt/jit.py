"""The one way that kernels are compiled: cached on disk, free of the GIL, with IEEE arithmetic."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline_kernel(function: _Function) -> _Function:
    """For small helpers of hot loops, where passing arrays would cost more than the work."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")(function))


def bare_kernel(function: _Function) -> _Function:
    """For kernels that allocate nothing. They count no references, which threads would fight over."""
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)(function))
