"""The CEC 2011 functions beside their C++ port in minionpy, at the same points."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from ceedopt.errors import InputError

from ..cec.function import CecFunction
from ..cec.problems import NUMBERS, cec2011

POINTS_PER_CALL = (1, 20, 100, 1000)
_POINTS, _REPEATS = 2000, 5
# minionpy numbers all 22 functions of the competition in one row.
_PORT_OFFSET = 10


def compare_cec2011(
    names: Sequence[str] = (), *, progress: Callable[[int, int], None] | None = None
) -> pd.DataFrame:
    """CPU times, the least of five, for each problem and size of call. Without minionpy, only ours."""
    functions = {function.name: function for function in map(cec2011, NUMBERS)}
    if unknown := set(names) - functions.keys():
        raise InputError(f"no speed trial uses {', '.join(sorted(unknown))}; give cec2011_1 to cec2011_7")
    chosen = [function for name, function in functions.items() if not names or name in names]
    try:
        from minionpy import CEC2011Functions
    except ImportError:
        CEC2011Functions = None
        warnings.warn("there is no peer to compare with; pip install minionpy", stacklevel=2)
    rows = []
    for done, function in enumerate(chosen, start=1):
        port = CEC2011Functions and CEC2011Functions(_PORT_OFFSET + function.number)
        rows += [_measure(function, port, size) for size in POINTS_PER_CALL]
        if progress is not None:
            progress(done, len(chosen))
    return pd.DataFrame(rows)


def _measure(function: CecFunction, port: Any, size: int) -> dict[str, Any]:
    """Each side gets the form that it is fastest on: arrays for ours, and lists for the port."""
    shape = (_POINTS // size, size, function.dimension)
    calls = np.random.default_rng(0).uniform(function.lower, function.upper, shape)
    sides = [(function, list(calls)), *([(port, calls.tolist())] if port else [])]
    least = [math.inf] * len(sides)
    for _ in range(_REPEATS):
        least = [min(seconds, _seconds(*side)) for seconds, side in zip(least, sides, strict=True)]
    row = {"problem": function.label, "points_per_call": size, "us_per_point": 1e6 * least[0] / _POINTS}
    if not port:
        return row
    points = calls.reshape(_POINTS, -1)
    return row | {
        "peer": f"minionpy {version('minionpy')}",
        "peer_us_per_point": 1e6 * least[1] / _POINTS,
        "speedup": least[1] / least[0],
        "largest_difference": float(np.abs(function(points) / port(points.tolist()) - 1).max()),
    }


def _seconds(evaluate: Callable[[Any], Any], calls: list[Any]) -> float:
    started = time.process_time()
    for points in calls:
        evaluate(points)
    return time.process_time() - started
