"""One call to a Pyomo solver: tight tolerances, no output, and a result even after Ctrl-C."""

import math
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from ceedopt.errors import UnsupportedError

from .catalogue import TESTED, quiet
from .older import run_older
from .outcome import Outcome, finite_bound, has_integers

_HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-7,
    # With short segments, HiGHS 1.16's presolve and its dropping of small entries can cut off the optimum.
    "presolve": "off",
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
}
# On a small model these heuristics, trial branches and a second thread cost more than they save.
_SMALL_HIGHS_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "parallel": "off",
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
_GUROBI_OPTIONS = {
    "FeasibilityTol": 1e-8,
    "OptimalityTol": 1e-9,
    "IntFeasTol": 1e-7,
    "BarConvTol": 1e-10,
    "NonConvex": 2,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "highs": _HIGHS_OPTIONS,
    "gurobi": _GUROBI_OPTIONS,
    "gurobi_direct_minlp": _GUROBI_OPTIONS,
    "xpress": {
        "feastol": 1e-8,
        "optimalitytol": 1e-9,
        "miptol": 1e-7,
        "bargapstop": 1e-11,
        "miprelcutoff": 0,
        "mipaddcutoff": 0,
    },
}
# Their bound is a proven one with or without integers. The others report a value where they do not branch.
_SPATIAL = ("scip", "gurobi", "gurobi_direct_minlp")


def run_solver(
    model: Any, name: str, *, gap: float, seconds: float, memory_gb: float = math.inf, is_small: bool = False
) -> Outcome:
    """`name` comes from `find_solver`. A solver's own failure is an outcome, so that earlier rounds are kept.

    A new solver object serves each call, since options and clocks persist in an old one.
    """
    seconds = min(max(seconds, 0.01), 1e6)
    plugin = TESTED[name].plugin if name in TESTED else name
    try:
        with quiet():
            if plugin in SolverFactory:
                return _run_current(model, name, plugin, gap, seconds, _options(name, memory_gb, is_small))
            return run_older(model, plugin, gap, seconds)
    except (PyomoException, NotImplementedError) as error:
        raise UnsupportedError(f"the solver {name} cannot take this model: {error}") from error
    except subprocess.TimeoutExpired:
        return Outcome(False, -math.inf, False)
    except Exception as error:  # Each solver has its own, for licences, sizes and numerical trouble.
        return Outcome(False, -math.inf, False, reason=f"the error {' '.join(str(error).split())!r}")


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
            self._model.optimizeNogil()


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


class _Scip(ScipDirect):  # type: ignore[misc]
    def __init__(self, stop: threading.Event) -> None:
        super().__init__()
        self._stop = stop

    def _create_solver_model(self, model: Any, config: Any) -> tuple[Any, ...]:
        started = time.perf_counter()
        scip, *rest = super()._create_solver_model(model, config)
        return _ScipModel(scip, self._stop, time.perf_counter() - started), *rest


def _options(name: str, memory_gb: float, is_small: bool) -> dict[str, Any]:
    if name == "scip":
        return _SCIP_OPTIONS | {"limits/memory": min(1e3 * memory_gb, 1e9)}
    return _OPTIONS.get(name, {}) | (_SMALL_HIGHS_OPTIONS if name == "highs" and is_small else {})


def _run_current(
    model: Any, name: str, plugin: str, gap: float, seconds: float, options: dict[str, Any]
) -> Outcome:
    stop = threading.Event()
    solver = _Scip(stop) if name == "scip" else SolverFactory(plugin)

    def cancel() -> None:
        stop.set()
        if name == "highs" and (highs := getattr(solver, "_solver_model", None)) is not None:
            highs.cancelSolve()

    # Gurobi answers Ctrl-C itself, with a line on stdout.
    silence = capture_output(capture_fd=True) if "gurobi" in name else nullcontext()
    with _on_interrupt(cancel if name in ("highs", "scip") else None), silence:
        try:
            results = solver.solve(
                model,
                time_limit=seconds,
                solver_options=options,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                **({"rel_gap": gap} if "rel_gap" in solver.config else {}),
            )
        except Exception:
            if stop.is_set():
                raise KeyboardInterrupt from None
            raise
    ending = results.termination_condition
    if ending in (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded):
        return Outcome(False, math.inf, True, stop.is_set())
    if solved := results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible):
        results.solution_loader.load_vars()
    converged, bound = ending == TerminationCondition.convergenceCriteriaSatisfied, results.objective_bound
    if ending in (TerminationCondition.error, TerminationCondition.unbounded):
        bound = None
    elif name not in _SPATIAL and not (name == "highs" and converged) and not has_integers(model):
        bound = results.incumbent_objective if converged else None
    return Outcome(
        solved,
        finite_bound(bound),
        converged,
        stop.is_set() or ending == TerminationCondition.interrupted,
        "" if ending == TerminationCondition.maxTimeLimit else f"status {ending.name}",
    )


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
