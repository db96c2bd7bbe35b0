"""The process in which algorithms run. It reads pickled tasks on stdin and answers on stdout.

For each task it sends ALIVE once it has compiled, ALIVE again whenever the run has advanced, and
then a RunRecord. A CeedoptError in its place means that the experiment cannot go on.
"""

import errno
import os
import pickle
import platform
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ceedopt.errors import CeedoptError
from ceedopt.heuristics.harness.outcome import Run
from ceedopt.heuristics.harness.problem import Problem
from ceedopt.heuristics.harness.run import run_function, search_case
from ceedopt.heuristics.plugins.code import Code
from ceedopt.heuristics.plugins.code_hash import is_users_module
from ceedopt.heuristics.plugins.program import ProgramError
from ceedopt.heuristics.registry import Algorithm, resolve_algorithm

from .experiment import Entry, inside_plugin
from .records import RunRecord
from .tasks import Task, installed_code

ALIVE = "alive"
_PULSE_SECONDS = 0.1
_IDLE_SECONDS = 300
_LONGEST_REASON = 500
_KEPT = (
    *("evaluations", "seconds", "value", "schedule", "trace", "note", "stack", "snapshots"),
    *("point", "seen_value", "seen_front", "miss_mw"),
)
_PACKAGES = ("ceedopt", "numpy", "numba", "scipy", "moocore", "pymoo", "mealpy")


class _Watched(Code):
    """An algorithm's code, which remembers its latest problem so that its progress can be read."""

    is_users = True

    def __init__(self, code: Code) -> None:
        self.name = code.name
        self.problem: Problem | None = None
        self._code = code

    def digest(self) -> str:
        return self._code.digest()

    def fill(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return self._code.fill(parameters)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
        with self._code.opened(parameters) as search:

            def watched(problem: Problem) -> None:
                self.problem = problem
                search(problem)

            yield watched


class _Server:
    def __init__(self, replies: BinaryIO) -> None:
        self._replies = replies
        self._sending = threading.Lock()
        self._ready: set[tuple[str, str]] = set()
        self._running: _Watched | None = None

    def send(self, message: object) -> None:
        with self._sending:
            pickle.dump(message, self._replies)
            self._replies.flush()

    def pulse(self) -> None:
        last = None
        while True:
            time.sleep(_PULSE_SECONDS)
            with self._sending:
                problem = self._running and self._running.problem
                if problem and (now := (problem, problem.progress, problem._meter.signs_of_life)) != last:
                    last = now
                    pickle.dump(ALIVE, self._replies)
                    self._replies.flush()

    def answer(self, task: Task) -> RunRecord | CeedoptError:
        try:
            entry, algorithm, limits = pickle.loads(task.payload)
            if (kind := (task.installed_code, algorithm.handling.name)) not in self._ready:
                if installed_code(algorithm) != task.installed_code:
                    return _other_code(algorithm)
                # Compiling must count neither as the run's time nor as a hang.
                stand_in = resolve_algorithm("random", front=entry.is_front, handling=algorithm.handling)
                _run(entry, stand_in if task.is_plugin else algorithm, budget=1, seed=0)
                self._ready.add(kind)
            programs = algorithm.code.start()
            self.send(ALIVE)
            self._running = _Watched(algorithm.code)
            watched = replace(algorithm, code=self._running)
            run = _run(entry, watched, **limits, seed=task.seed)
        except BaseException as error:
            # A full disk is the machine's fault, and must not be stored as the algorithm's.
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
                return CeedoptError(f"a worker has no space to write ({error}); free some and run again")
            return task.record(error=_reason(error), versions=_versions())
        finally:
            with self._sending:
                self._running = None
        return task.record(**{name: getattr(run, name) for name in _KEPT}, versions=_versions() | programs)


def _run(entry: Entry, algorithm: Algorithm, *, hourly: bool = False, **limits: Any) -> Run:
    """A front is validated by the parent alone, which would have to do so in any case."""
    if entry.function:
        return run_function(entry.function, algorithm, **limits)
    return search_case(entry.case, algorithm, entry.objective, hourly=hourly, **limits)


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    inside_plugin.set(True)
    server = _Server(replies)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    threading.Thread(target=server.pulse, daemon=True).start()
    folder = Path.cwd()
    # On a cluster nobody dismisses the workers of a client that was killed, so an idle one leaves.
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            server.send(server.answer(tasks.get(timeout=_IDLE_SECONDS)))
            os.chdir(folder)
    os._exit(0)


def _listen(requests: BinaryIO, tasks: "queue.SimpleQueue[Task]") -> None:
    """The pipe closes when the parent ends, in whatever way, and this process ends with it."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def _other_code(algorithm: Algorithm) -> CeedoptError:
    return CeedoptError(
        f"the worker on {platform.node()} has other code for {algorithm.name} than the experiment "
        "started with; install the same versions everywhere, and run again"
    )


def _reason(error: BaseException) -> str:
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if is_users_module(frame.f_globals.get("__name__"))
    ]
    kind = "" if isinstance(error, ProgramError) else f"{type(error).__name__}: "
    text = " ".join(f"{kind}{error}".split()).removesuffix(":")[:_LONGEST_REASON]
    return (text + "".join(places[-1:])).encode(errors="backslashreplace").decode()


def _versions() -> dict[str, str]:
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in _PACKAGES}
    system = {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}"}
    return {name: str(version) for name, version in loaded.items() if version} | system
