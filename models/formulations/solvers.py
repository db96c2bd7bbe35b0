"""One call to a Pyomo solver: tight tolerances, no output, and a result even after Ctrl-C."""

import logging
import math
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from ceedopt.errors import InputError, UnsupportedError

SCIP_NAMES = ("scip", "scip_direct", "scip_persistent")
_HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-7,
    # With short segments, HiGHS 1.16's presolve and its dropping of small entries can cut off the optimum.
    "presolve": "off",
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
_SCIP_OPTIONS = {
    "numerics/feastol": 1e-8,
    "numerics/dualfeastol": 1e-8,
    "display/verblevel": 0,
    "misc/catchctrlc": False,
}
# On larger systems the Ipopt in the pyscipopt wheel orders with METIS, which corrupts the heap. Only
# SCIP's heuristics need Ipopt; its bounds come from linear programmes.
_LARGEST_NLP = 5000
_GAP_OPTIONS = {
    "highs": "mip_rel_gap",
    "cbc": "ratio",
    "glpk": "mipgap",
    "cplex": "mipgap",
    "gurobi": "MIPGap",
}


@dataclass(frozen=True)
class Outcome:
    """`solved` means that a solution is loaded into the model. The bound is inf if it is infeasible."""

    solved: bool
    bound: float
    converged: bool
    interrupted: bool = False
    reason: str = ""


def require_available(name: str) -> None:
    with _quiet():
        if name in SCIP_NAMES or name in SolverFactory:
            available = (ScipDirect() if name in SCIP_NAMES else SolverFactory(name)).available()
        else:
            available = pyo.SolverFactory(name).available(exception_flag=False)
    if not available:
        raise InputError(f"Pyomo cannot find the solver {name!r}; highs and scip come with ceedopt")


def run_solver(model: Any, name: str, *, gap: float, seconds: float, memory_gb: float = math.inf) -> Outcome:
    """A new solver object serves each call, since options and clocks persist in an old one."""
    seconds = min(max(seconds, 0.01), 1e8)
    try:
        with _quiet():
            if name in SCIP_NAMES or name in SolverFactory:
                return _run_current(model, name, gap, seconds, memory_gb)
            return _run_legacy(model, name, gap, seconds)
    except (PyomoException, ApplicationError, NotImplementedError) as error:
        raise UnsupportedError(f"the solver {name} cannot take this model: {error}") from error


class _ScipModel:
    """Solves without the GIL.

    Otherwise Ctrl-C and the live display would wait for SCIP, and SCIP would wait for ever once its
    warnings had filled the pipe that Pyomo's reader thread empties.
    """

    def __init__(self, model: Any, stop: threading.Event, spent_seconds: float) -> None:
        self._model, self._stop, self._spent_seconds = model, stop, spent_seconds

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def optimize(self) -> None:
        if self._stop.is_set():
            raise KeyboardInterrupt
        # SCIP's clock starts here, and leaves out the time that passing it the model took.
        limit = self._model.getParam("limits/time")
        self._model.setParam("limits/time", max(limit - self._spent_seconds, limit / 4))
        if self._model.getNVars() + 2 * self._model.getNConss() > _LARGEST_NLP:
            self._model.setParam("nlp/disable", True)
        with _watching_for_ctrl_c(self._model.interruptSolve):
            try:
                self._model.optimizeNogil()
            except Exception as error:  # pyscipopt raises nothing more specific
                raise _SolverFailure(str(error)) from error


@contextmanager
def _watching_for_ctrl_c(cancel: Callable[[], None]) -> Iterator[None]:
    """Python's signal handlers wait for compiled code, but the wake-up byte is written at once.

    SCIP's own handler would print to stdout, and SCIP crashes if it is run from many threads in turn.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    reader, writer = socket.socketpair()

    def watch() -> None:
        while (number := reader.recv(1)) not in (b"", b"\0"):
            if number[0] == signal.SIGINT:
                cancel()

    with reader, writer:
        writer.setblocking(False)
        earlier = signal.set_wakeup_fd(writer.fileno())
        (watcher := threading.Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(earlier)
            writer.send(b"\0")
            watcher.join()


class _SolverFailure(Exception):
    """SCIP gave up, as it does on numerical trouble that it cannot resolve."""


class _Scip(ScipDirect):  # type: ignore[misc]
    def __init__(self, stop: threading.Event) -> None:
        super().__init__()
        self._stop = stop

    def _create_solver_model(self, model: Any, config: Any) -> tuple[Any, ...]:
        started = time.perf_counter()
        scip, *rest = super()._create_solver_model(model, config)
        return _ScipModel(scip, self._stop, time.perf_counter() - started), *rest


def _run_current(model: Any, name: str, gap: float, seconds: float, memory_gb: float) -> Outcome:
    stop = threading.Event()
    options: dict[str, Any] = _HIGHS_OPTIONS if name == "highs" else {}
    if name in SCIP_NAMES:
        options = _SCIP_OPTIONS | {"limits/memory": min(1e3 * memory_gb, 1e9)}
    solver = _Scip(stop) if name in SCIP_NAMES else SolverFactory(name)

    def cancel() -> None:
        stop.set()
        if name == "highs" and (highs := getattr(solver, "_solver_model", None)) is not None:
            highs.cancelSolve()

    with _on_interrupt(cancel if name in ("highs", *SCIP_NAMES) else None):
        try:
            results = solver.solve(
                model,
                time_limit=seconds,
                solver_options=options,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                **({"rel_gap": gap} if "rel_gap" in solver.config else {}),
            )
        except _SolverFailure as failure:
            return Outcome(False, -math.inf, False, stop.is_set(), str(failure))
    ending = results.termination_condition
    if ending in (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded):
        return Outcome(False, math.inf, True, stop.is_set())
    if solved := results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
        results.solution_loader.load_vars()
    failed = ending in (TerminationCondition.error, TerminationCondition.unbounded)
    return Outcome(
        solved,
        -math.inf if failed else _finite_bound(results.objective_bound),
        ending == TerminationCondition.convergenceCriteriaSatisfied,
        stop.is_set() or ending == TerminationCondition.interrupted,
        "" if ending == TerminationCondition.maxTimeLimit else f"status {ending.name}",
    )


def _run_legacy(model: Any, name: str, gap: float, seconds: float) -> Outcome:
    options = {option: gap for word, option in _GAP_OPTIONS.items() if word in name}
    solver = pyo.SolverFactory(name)
    results = solver.solve(model, load_solutions=False, timelimit=math.ceil(seconds), options=options)
    ending = str(results.solver.termination_condition)
    if ending in ("infeasible", "infeasibleOrUnbounded"):
        return Outcome(False, math.inf, True)
    if ending not in ("optimal", "maxTimeLimit", "feasible"):
        return Outcome(False, -math.inf, False, reason=f"status {ending}")
    if solved := len(results.solution) > 0:
        model.solutions.load_from(results)
    return Outcome(solved, _finite_bound(results.problem.lower_bound), ending == "optimal")


def _finite_bound(bound: Any) -> float:
    """Solvers write None, NaN or their own infinity where they have proved nothing."""
    return float(bound) if isinstance(bound, int | float) and abs(bound) < 1e19 else -math.inf


@contextmanager
def _on_interrupt(cancel: Callable[[], None] | None) -> Iterator[None]:
    """Have Ctrl-C call `cancel`, where it would have raised KeyboardInterrupt."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (cancel and in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: cancel())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to stdout, where only results belong."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
