"""Jobs on threads. The jobs never depend on how many threads there are, so neither does a result."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Crew(Executor):
    """A pool for `each`, whose caller is one of the threads.

    A thread that waits takes other jobs meanwhile. In the standard pool it would idle through a whole pass.
    """

    def __init__(self, threads: int) -> None:
        self._jobs: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._changed, self._is_closed = threading.Condition(), False
        work = partial(self.work_until, lambda: self._is_closed)
        self._threads = [threading.Thread(target=work, daemon=True) for _ in range(threads - 1)]
        for thread in self._threads:
            thread.start()

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        if self._threads:
            with self._changed:
                self._jobs.append((future, partial(fn, *args, **kwargs)))
                self._changed.notify()
        return future

    def work_until(self, is_done: Callable[[], bool]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or is_done() or self._is_closed)
                if is_done() or self._is_closed:
                    return
                future, job = self._jobs.popleft()
            if future.set_running_or_notify_cancel():
                self._run(future, job)

    def _run(self, future: Future[Any], job: Callable[[], Any]) -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)
            if not isinstance(error, Exception) and threading.current_thread() not in self._threads:
                raise
        finally:
            with self._changed:
                self._changed.notify_all()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for thread in self._threads if wait else ():
            thread.join()


def each(pool: Executor, job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The caller works from the last item back, and waits only for jobs under way. So jobs can nest."""
    items = list(items)
    if len(items) < 2:
        return list(map(job, items))
    futures: list[Future[_Result]] = [*(pool.submit(job, item) for item in items[:-1]), Future()]
    own = {index: job(items[index]) for index in reversed(range(len(items))) if futures[index].cancel()}
    if isinstance(pool, Crew):
        pool.work_until(lambda: all(future.done() for future in futures))
    return [own[index] if index in own else futures[index].result() for index in range(len(items))]


def slices(count: int, least: int) -> list[slice]:
    """range(count) in even parts of at least so many."""
    parts = max(1, count // max(least, 1))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
