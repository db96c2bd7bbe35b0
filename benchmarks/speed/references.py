"""The box search beside SCIP and the adaptive MILP, on the same cases in the same run."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ceedopt.arrays import build_arrays
from ceedopt.case import Case, Losses, Period
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.files.load import bundled_names, load_case
from ceedopt.models import clock
from ceedopt.models.reference import require_bound_holds
from ceedopt.models.solver import solve

PEERS = ("minlp", "piecewise")
# Pyomo takes longer than a peer's limit just to build a larger model.
_MOST_PEER_OUTPUTS = 1000
# A solve shorter than this is timed again, and the median counts.
_SHORT_SECONDS, _REPEATS = 2.0, 5


@dataclass(frozen=True)
class Trial:
    case: Case
    gap: float
    time_limit: float
    objective: str = "cost"


def standard_trials() -> list[Trial]:
    single = [case for case in map(load_case, bundled_names()) if len(case.periods) == 1]
    ded5, ded10 = load_case("ded5", losses=False), load_case("ded10", losses=False)
    single += [load_case("sinha40", copies=4), load_case("chiang10_multifuel", copies=16)]
    two, three, ten, fifty = (load_case("ded10", copies=count) for count in (2, 3, 10, 50))
    different = [_without_twins(case) for case in (two, ten)]
    return [
        *(Trial(case, 1e-7, 5) for case in single),
        Trial(ded5, 1e-6, 10),
        Trial(load_case("ded5", losses=False, repeat=7), 1e-4, 100),
        Trial(load_case("ded5"), 1e-6, 45),
        Trial(_in_quarter_hours(load_case("ded5")), 1e-6, 60),
        Trial(ded10, 1e-6, 300),
        Trial(load_case("ded10"), 1e-6, 600),
        *(Trial(load_case("deed10"), 1e-6, 300, objective) for objective in ("cost", "emission", "combined")),
        *(Trial(case, 1e-6, 60) for case in (two, three, ten, *different, *map(_with_losses, different))),
        *(Trial(case, 2e-3, 120) for case in (ten, fifty, different[-1], _without_twins(fifty))),
        Trial(load_case("storage4"), 1e-6, 10),
        Trial(load_case("ded10", losses=False, reserve_fraction=0.05), 1e-6, 900),
        Trial(_small_day(), 1e-4, 60),
        Trial(load_case("deed10_day"), 1e-3, 60),
    ]


def compare_references(
    names: Sequence[str] = (),
    *,
    peer_time_limit: float = 30.0,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """One row per trial and method, each from a fresh process. A limit of 0 leaves the peers out.

    The peers take only the first trial of each problem, since a closer gap would not change their run,
    and leave out the days of 100 units or more.
    """
    trials = [trial for trial in standard_trials() if not names or trial.case.name in names]
    if unknown := set(names) - {trial.case.name for trial in trials}:
        raise InputError(f"no speed trial uses {', '.join(sorted(unknown))}")
    rows, seen = [], set()
    for done, trial in enumerate(trials, start=1):
        jobs = [("boxes", trial.time_limit)]
        is_small = len(trial.case.units) * len(trial.case.periods) <= _MOST_PEER_OUTPUTS
        if peer_time_limit > 0 and is_small and (trial.case.label, trial.objective) not in seen:
            jobs += [(method, peer_time_limit) for method in PEERS]
        seen.add((trial.case.label, trial.objective))
        results = [_in_new_process(trial, method, limit) for method, limit in jobs]
        _require_agreement(results)
        rows += [row | {"times_boxes": row["seconds"] / results[0]["seconds"]} for row in results]
        if progress is not None:
            progress(done, len(trials))
    return pd.DataFrame(rows).drop(columns="reference")


def _small_day() -> Case:
    """ded5 in the weather of deed10_day, with plants, prices and a store to match its size."""
    day, case = load_case("deed10_day"), load_case("ded5")
    wind, sun = (
        replace(plant, price_per_mwh=0.8, surplus_price_per_mwh=0.4, shortfall_price_per_mwh=5.0)
        for plant in day.curtailable_plants
    )
    scales = [plants[0].weibull_scale or 0.0 for plants in day.plants_by_period]
    daylight = np.sin(np.pi * (np.arange(1, 25) - 6) / 13).clip(0)
    case = case.add(replace(wind, rated_mw=100.0), weibull_scale=scales)
    case = case.add(replace(sun, rated_mw=60.0), rated_mw=(60 * daylight).round().tolist())
    store = replace(day.stores[0], energy_min_mwh=12.0, energy_max_mwh=120.0, energy_initial_mwh=60.0)
    case = case.add(replace(store, charge_max_mw=30.0, discharge_max_mw=30.0))
    return replace(case, variant=("wind, sun and a store",))


def _without_twins(case: Case) -> Case:
    """Copies are solved once per distinct unit, so honest scaling needs units that all differ."""
    factors = np.random.default_rng(0).uniform(0.97, 1.03, len(case.units))
    units = tuple(
        replace(unit, curves=tuple(replace(curve, cost_lin=curve.cost_lin * factor) for curve in unit.curves))
        for unit, factor in zip(case.units, factors, strict=True)
    )
    return replace(case, units=units, variant=(*case.variant, "cost_lin ±3%"))


def _with_losses(case: Case) -> Case:
    """Copies of ded10, each with that system's losses among its own units."""
    own = build_arrays(load_case("ded10")).loss_b
    matrix = np.kron(np.eye(len(case.units) // len(own)), own)
    losses = Losses(b=tuple(map(tuple, matrix.tolist())), b0=(0.0,) * len(matrix))
    return replace(case, losses=losses, variant=(*case.variant[1:], "with losses"))


def _in_quarter_hours(case: Case) -> Case:
    """The demand moves in a straight line from each hour to the next."""
    hours = np.arange(len(case.periods))
    demands = np.interp(np.arange(4 * len(hours)) / 4, hours, [period.demand_mw for period in case.periods])
    periods = (
        Period(name=str(index), demand_mw=mw, hours=0.25) for index, mw in enumerate(demands.tolist(), 1)
    )
    return replace(case, periods=tuple(periods), variant=("quarter hours",))


def _require_agreement(results: list[dict[str, Any]]) -> None:
    references = [row["reference"] for row in results if row["reference"] is not None]
    for proof in references:
        for found in references:
            if proof.lower_bound is not None and found.schedule is not None:
                require_bound_holds(
                    proof.case, proof.objective, proof.lower_bound, found.schedule, found.value
                )


def _in_new_process(trial: Trial, method: str, time_limit: float) -> dict[str, Any]:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, trial, method, time_limit).result()


def _measure(trial: Trial, method: str, time_limit: float) -> dict[str, Any]:
    """Wall time of the whole `solve` call, after a first call has loaded the code. Compiling never counts."""
    row: dict[str, Any] = {"case": trial.case.label, "objective": trial.objective, "target_gap": trial.gap}
    row |= {"method": method, "time_limit": time_limit}
    times: list[float] = []
    try:
        warm_up = trial.case if method == "boxes" else load_case("walters3")
        solve(warm_up, trial.objective if method == "boxes" else "cost", method=method, gap=0.5)
        while not times or (times[0] < _SHORT_SECONDS and len(times) < _REPEATS):
            started = clock.now()
            reference = solve(
                trial.case, trial.objective, method=method, gap=trial.gap, time_limit=time_limit
            )
            times.append(clock.now() - started)
    except UnsupportedError:
        return row | {"status": "unsupported", "seconds": np.nan, "reference": None}
    row |= {"status": reference.status, "value": reference.value, "lower_bound": reference.lower_bound}
    row |= {"gap": reference.gap, "seconds": float(np.median(times)), "peak_mb": _peak_megabytes()}
    return row | {"reference": reference}


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return np.nan
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
