"""The one way that kernels are compiled: cached on disk, free of the GIL, with IEEE arithmetic.

numba renews a cached kernel only when that kernel's own file changes, though the machine code holds the
kernels and constants of other files too. So each module's kernels are cached in a folder that is named
after the sources of all that it imports.
"""

import hashlib
import logging
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ceedopt.jit_calls import with_inner_twin
from ceedopt.sources import source_digest
from ceedopt.user_cache import user_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).resolve().parent


def kernel(function: _Function) -> _Function:
    return _compiled(function)


def inline_kernel(function: _Function) -> _Function:
    """For small helpers of hot loops, where passing arrays would cost more than the work."""
    return _compiled(function, inline="always")


def bare_kernel(function: _Function) -> _Function:
    """For kernels that allocate nothing. They count no references, which threads would fight over."""
    return _compiled(function, _nrt=False)


def fused_kernel(function: _Function) -> _Function:
    """A bare kernel that is merged into its callers, where passing a whole case would rival its work."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: _Function, **options: Any) -> _Function:
    folder, users_choice = _module_cache(function.__module__), numba.config.CACHE_DIR
    # numba reads the setting as it wraps a function, so the user's own kernels are left where they were.
    numba.config.CACHE_DIR = str(folder or users_choice)
    try:
        options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiler = partial(numba.njit, cache=folder is not None, **options)
        return cast(_Function, with_inner_twin(function, compiler))
    finally:
        numba.config.CACHE_DIR = users_choice


@cache
def _module_cache(module: str) -> Path | None:
    """None if nothing can be written. The kernels are then compiled anew in every process."""
    install = hashlib.sha256(bytes(_PACKAGE)).hexdigest()[:12]
    chosen = [Path(numba.config.CACHE_DIR) / "ceedopt" / install] if numba.config.CACHE_DIR else []
    for root in (*chosen, _PACKAGE / "__pycache__" / "kernels", user_cache() / "kernels" / install):
        folder = root / module / source_digest(module)[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            for stale in set(folder.parent.iterdir()) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once for each package why a first use is slow. Loading from the cache is no such event."""

    def __init__(self) -> None:
        self._told: set[str] = set()
        self._depth = 0

    def on_start(self, compiling: Any) -> None:
        package = str(compiling.data["dispatcher"].py_func.__module__).rpartition(".")[0]
        if self._depth == 0 and package.startswith("ceedopt.") and package not in self._told:
            self._told.add(package)
            logging.getLogger("ceedopt").warning("note: compiling %s, for this first use only", package)
        self._depth += 1

    def on_end(self, _: Any) -> None:
        self._depth -= 1


event.register("numba:compile", _Notice())
