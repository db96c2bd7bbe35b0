"""Times one of mealpy's optimisers. A script for mealpy's own environment, so it imports no ceedopt.

It reads a one-period lossless case as JSON on stdin, and prints its timing as JSON. The objective
is the harness's repair and pricing for such a case, in plain numpy.
"""

import json
import sys
from collections.abc import Callable
from contextlib import suppress
from operator import attrgetter
from time import perf_counter
from typing import Any

import numpy as np


class _Spent(BaseException):
    pass


def numpy_objective(curves: dict[str, list[float]], demand_mw: float) -> Callable[[Any], float]:
    names = ("p_min", "p_max", "cost_const", "cost_lin", "cost_quad", "valve_amp", "valve_freq")
    low, high, const, lin, quad, amp, freq = (np.array(curves[name]) for name in names)
    span, fixed = high - low, const.sum()

    def cost(point: Any) -> float:
        output = low + point * span
        need = demand_mw - output.sum()
        room = (high if need > 0 else low) - output
        output += room * (need / room.sum())
        return float(fixed + output @ (lin + quad * output) + amp @ np.abs(np.sin(freq * (output - low))))

    return cost


def main() -> None:
    import mealpy

    job = json.load(sys.stdin)
    cost, genes = numpy_objective(job["curves"], job["demand_mw"]), len(job["curves"]["p_min"])
    timing = {"evaluations": 0, "objective_seconds": 0.0, "version": mealpy.__version__}

    def counted(point: Any) -> float:
        if timing["evaluations"] == job["budget"]:
            raise _Spent
        before = perf_counter()
        value = cost(point)
        timing["objective_seconds"] += perf_counter() - before
        timing["evaluations"] += 1
        return value

    bounds = mealpy.FloatVar(lb=[0.0] * genes, ub=[1.0] * genes)
    epochs = job["budget"] // job["population"] + 1
    model = attrgetter(job["optimiser"])(mealpy)(epoch=epochs, pop_size=job["population"])
    started = perf_counter()
    with suppress(_Spent):
        model.solve({"bounds": bounds, "obj_func": counted, "minmax": "min", "log_to": None}, seed=1)
    print(json.dumps({**timing, "seconds": perf_counter() - started}))


if __name__ == "__main__":
    main()
