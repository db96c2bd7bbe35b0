"""Jobs on threads. The jobs never depend on how many threads there are, so neither does a result."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Nobody(Executor):
    """Starts nothing, which leaves every job to the caller of `each`."""

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        return Future()


def hire(threads: int) -> Executor:
    """A pool for `each`, in which the caller is one of the threads."""
    return ThreadPoolExecutor(threads - 1) if threads > 1 else _Nobody()


def each(pool: Executor, job: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """The caller works from the last item back, and waits only for jobs under way. So jobs can nest."""
    items = list(items)
    if len(items) < 2:
        return list(map(job, items))
    futures: list[Future[_Result]] = [*(pool.submit(job, item) for item in items[:-1]), Future()]
    own = {index: job(items[index]) for index in reversed(range(len(items))) if futures[index].cancel()}
    return [own[index] if index in own else futures[index].result() for index in range(len(items))]


def slices(count: int, least: int) -> list[slice]:
    """range(count) in even parts of at least so many."""
    parts = max(1, count // max(least, 1))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
