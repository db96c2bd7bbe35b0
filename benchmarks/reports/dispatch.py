"""Each algorithm's best schedule or best compromise: as tables beside the reference's, and as files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ceedopt.case import Case
from ceedopt.files.schedules import write_schedule
from ceedopt.formatting import format_gap, format_value
from ceedopt.heuristics.harness.outcome import miss_mw
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.objective import relative_gap
from ceedopt.schedule import Floats, Schedule
from ceedopt.validator import Check, validate

from ..lab.competition import OBJECTIVE, FunctionReference
from ..lab.results import Results
from ..lab.yardsticks import Yardstick
from .escaping import file_names
from .markup import Table, number_cell
from .notes import conditions, headed, marked
from .outputs import remove_outdated

# Past this many outputs, nobody reads a schedule as a table.
_MOST_OUTPUTS = 5000


@dataclass(frozen=True, eq=False)
class _Dispatch:
    schedule: Schedule
    check: Check


def algorithm_files(results: Results, label: str, folder: Path) -> Iterator[tuple[str, Path]]:
    """Each algorithm with its CASE/ALGORITHM.csv. The names do not depend on a selection."""
    whole = results.whole or results
    own, files = folder / file_names(whole.cases)[label], file_names(whole.algorithms)
    return ((name, own / f"{files[name]}.csv") for name in results.algorithms)


def write_schedules(results: Results, folder: Path) -> None:
    for label in results.cases:
        best = _best_schedules(results, label)
        for name, path in algorithm_files(results, label, folder):
            if name in best:
                write_schedule(results.references[label].case, best[name], path)
            else:
                remove_outdated(path)


def dispatch_tables(results: Results, label: str) -> tuple[list[Table], dict[str | None, Table]]:
    """All side by side; and over several periods one table each, by algorithm, with None the reference."""
    reference, best = results.references[label], _best_schedules(results, label)
    if not best:
        return [], {}
    case = reference.case
    own = reference.compromise_schedule if isinstance(reference, Enclosure) else reference.schedule
    schedules: dict[str | None, Schedule] = {} if own is None else {None: own}
    schedules.update(best.items())
    dispatches = {name: _dispatch(reference, schedule) for name, schedule in schedules.items()}
    titles = {name: "reference" if name is None else marked(results, name) for name in dispatches}
    runs, of = conditions(results, label), "the compromise of " * results.is_front
    by_period = {
        name: Table(
            f"{label}: {of}the {'reference' if name is None else f'best run of {titles[name]}'} by period",
            *_period_rows(case, dispatch),
            _period_note(case) + ("" if name is None else f" {runs}"),
            rules=[len(case.periods)],
        )
        for name, dispatch in dispatches.items()
        if len(case.periods) > 1 and dispatch.check.source_mw.size <= _MOST_OUTPUTS
    }

    columns = [_column(reference, dispatch) for dispatch in dispatches.values()]
    rows = [[cells[0][0], *(cell for _, cell in cells)] for cells in zip(*columns, strict=True)]
    what = "Outputs in MW" if len(case.periods) == 1 else f"Energy in MWh over {_hours(case).sum():g} hours"
    notes = [f"{what}, in {of}each algorithm's best run.", runs]
    notes += ["The gap is to the proven least cost of a schedule that emits no more."] * results.is_front
    scored = results.best_runs(label)
    if absent := [name for name in _algorithms(results, label) if name not in scored]:
        notes.append(f"No feasible run: {', '.join(absent)}.")
    if bare := [name for name in scored if name not in best]:
        notes.append(f"The best run came without schedules: {', '.join(bare)}.")
    if len(case.periods) > 1 and not by_period:
        notes.append("The outputs by period are too many to print; they are in the schedule files.")
    headers = ["unit", *titles.values()]
    title = "dispatch of the best compromise" if results.is_front else "best dispatch"
    table = Table(f"{label}: {title}", headers, rows, " ".join(notes), rules=[len(case.source_names)])
    return [table], by_period


def _algorithms(results: Results, label: str) -> list[str]:
    return list(results.runs.loc[results.runs["case"] == label, "algorithm"].unique())


def _best_schedules(results: Results, label: str) -> dict[str, Schedule]:
    best = results.best_runs(label)
    return {name: results.schedules[key] for name, key in best.items() if key in results.schedules}


def _dispatch(reference: Yardstick, schedule: Schedule) -> _Dispatch:
    objective = "cost" if isinstance(reference, Enclosure) else reference.objective
    return _Dispatch(schedule, validate(reference.case, schedule, objective))


def _hours(case: Case) -> Floats:
    return np.array([period.hours for period in case.periods])


def _demand_mw(case: Case) -> Floats:
    return np.array([period.demand_mw for period in case.periods])


def _column(reference: Yardstick, dispatch: _Dispatch) -> list[tuple[str, str]]:
    """Each row's label and cell."""
    case, check = reference.case, dispatch.check
    weights, unit, spec = (
        (np.ones(1), "MW", ".4f") if len(case.periods) == 1 else (_hours(case), "MWh", ".2f")
    )
    outputs = weights @ check.source_mw
    amounts = [*zip(case.source_names, outputs, strict=True), (f"total ({unit})", outputs.sum())]
    amounts += [(f"demand ({unit})", weights @ _demand_mw(case)), (f"loss ({unit})", weights @ check.loss_mw)]
    totals = {"cost": check.cost} | ({"emission": check.emission} if case.has_emission else {})
    if isinstance(reference, Enclosure):
        bound: float | None = float(reference.bound(check.emission))
    else:
        bound = reference.lower_bound
        totals.setdefault(reference.objective.name, check.value)
    cells = [(name, number_cell(amount, spec)) for name, amount in amounts]
    cells += [(headed(case, name), number_cell(v, format_value)) for name, v in totals.items()]
    value, outputs = check.value, dispatch.schedule.thermal_mw
    if isinstance(reference, FunctionReference):
        value = reference.function(outputs.ravel())
        cells.append(("miss (MW)", number_cell(miss_mw(case, outputs), ".3g")))
        cells.append((OBJECTIVE, number_cell(value, format_value)))
    if bound is not None:
        cells.append(("gap", number_cell(relative_gap(value, bound), format_gap)))
    return cells


def _period_rows(case: Case, dispatch: _Dispatch) -> tuple[list[str], list[list[str]]]:
    check, hours = dispatch.check, _hours(case)
    sources = zip(case.source_names, case.source_kinds, check.source_mw.T, strict=True)
    powers = [(name, power) for name, kind, power in sources if not kind.is_switched]
    powers += [("PV", check.pv_mw)] * bool(case.pv_plants) + [("wind", check.wind_mw)] * bool(case.wind_farms)
    powers += [("demand", _demand_mw(case))] + [("loss", check.loss_mw)] * (case.losses is not None)
    columns = [(name, [number_cell(mw, ".2f") for mw in (*power, hours @ power)]) for name, power in powers]
    held = [
        (f"{store.name} level", level) for store, level in zip(case.stores, check.level_mwh.T, strict=True)
    ]
    held += [("reserve", check.reserve_mw)] * any(case.reserve_mw)
    columns += [(name, [*(number_cell(each, ".2f") for each in state), ""]) for name, state in held]
    amounts = {"cost": check.period_cost} | ({"emission": check.period_emission} if case.has_emission else {})
    for name, amount in amounts.items():
        spec = ".2f" if np.abs(amount).max() >= 100 else ".5g"
        cells = [number_cell(each, spec) for each in (*amount, amount.sum())]
        columns.append((headed(case, name), cells))
    if case.pv_plants:
        states = ["".join("01"[on] for on in row) for row in dispatch.schedule.pv_on.tolist()]
        columns.append(("PV on", [*states, ""]))
    periods = [*(period.name for period in case.periods), "total"]
    rows = [list(row) for row in zip(periods, *(cells for _, cells in columns), strict=True)]
    return ["period", *(name for name, _ in columns)], rows


def _period_note(case: Case) -> str:
    note = "Outputs, demand and loss are in MW, and their totals in MWh."
    if case.stores:
        note += " A store's output is negative while it charges; its level is in MWh, after the period."
    return note + " 'PV on' has a digit for each plant, 1 where it is on." * bool(case.pv_plants)
