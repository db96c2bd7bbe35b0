"""A clock that stands still while numba compiles a kernel or loads one, which is no part of a search."""

import threading
import time
from functools import cache
from typing import Any


class _Pauses:
    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._total = threading.Lock(), 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total

    def on_start(self, _: Any) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self._total += time.perf_counter() - self._since
            self._depth = max(0, self._depth - 1)


_pauses = _Pauses()
now = _pauses.now


@cache
def pause_for_kernels() -> None:
    """Called by whoever runs kernels, so that others need not load numba."""
    from numba.core import event

    hooks = {"on_start": _pauses.on_start, "on_end": _pauses.on_end}
    event.register("numba:compiler_lock", type("Listener", (event.Listener,), hooks)())
