"""The same tasks on this machine's cores or on a Dask cluster. Records come back in any order."""

import logging
import queue
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from ceedopt.cores import core_count
from ceedopt.errors import CeedoptError, InputError

from .processes import WorkerPool
from .records import RunRecord
from .tasks import Task

Runner = Callable[[Sequence[Task], Callable[[RunRecord], None]], None]

_MOST_DEFAULT_JOBS = 8
_MOST_IN_FLIGHT = 2000
_POLL_SECONDS = 1.0
_CONNECT_SECONDS = 10

# On a Dask worker: the processes of each experiment that it is serving.
_pools: dict[str, WorkerPool] = {}


def default_jobs() -> int:
    return min(core_count(), _MOST_DEFAULT_JOBS)


@contextmanager
def local_runner(jobs: int) -> Iterator[Runner]:
    """Yields `run(tasks, keep)`, which calls `keep` in this thread with each record."""
    pool, threads = WorkerPool(), ThreadPoolExecutor(jobs)
    try:
        yield lambda tasks, keep: _drain(tasks, lambda task: threads.submit(pool.run, task), keep)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()


@contextmanager
def cluster_runner(address: str, notice: Callable[[str], None]) -> Iterator[Runner]:
    """Like `local_runner`. Dask hands the tasks of a lost worker to the others."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError('a scheduler needs Dask: pip install "dask[distributed]"') from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    experiment = uuid.uuid4().hex

    def submit(task: Task) -> Any:
        return client.submit(_run_remotely, experiment, task, key=f"ceedopt-{uuid.uuid4().hex}")

    def look_for_workers() -> None:
        if not client.nthreads():
            notice(f"{address} has no workers; waiting for one (start it with `dask worker {address}`)")

    def run(tasks: Sequence[Task], keep: Callable[[RunRecord], None]) -> None:
        try:
            _drain(tasks, submit, keep, look_for_workers)
        except ImportError as error:
            raise CeedoptError(f"a Dask worker lacks ceedopt or a package it needs: {error}") from error
        except (KilledWorker, CancelledError, OSError) as error:
            raise CeedoptError(f"the cluster at {address} failed: {error}") from error

    try:
        yield run
    finally:
        _leave(client, experiment)


def _leave(client: Any, experiment: str) -> None:
    """A cluster that is gone has nothing left to tidy, and Dask's traceback would bury the reason."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        with suppress(Exception):
            client.run(_dismiss_remotely, experiment, callback_timeout=_CONNECT_SECONDS)
        with suppress(Exception):
            client.close()
    finally:
        log.disabled = was_disabled


def _drain(
    tasks: Sequence[Task],
    submit: Callable[[Task], Any],
    keep: Callable[[RunRecord], None],
    on_quiet: Callable[[], None] = lambda: None,
) -> None:
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting = iter(tasks)
    in_flight: set[Any] = set()  # Dask forgets a task once nothing refers to its future
    while True:
        for task in islice(waiting, _MOST_IN_FLIGHT - len(in_flight)):
            in_flight.add(future := submit(task))
            future.add_done_callback(finished.put)
        if not in_flight:
            return
        try:
            future = finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            on_quiet()
        else:
            in_flight.remove(future)
            keep(future.result())


def _run_remotely(experiment: str, task: Task) -> RunRecord:
    """Here too the run has a process of its own, so that no algorithm can take a Dask worker down."""
    return _pools.setdefault(experiment, WorkerPool()).run(task)


def _dismiss_remotely(experiment: str) -> None:
    # The closed pool stays, to turn away the tasks that are still queued.
    _pools.setdefault(experiment, WorkerPool()).close()
