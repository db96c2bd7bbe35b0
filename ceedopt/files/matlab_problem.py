"""A case as one MATLAB function, for a program that has its own way with the constraints."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ceedopt.arrays import build_arrays
from ceedopt.case import Case
from ceedopt.errors import InputError
from ceedopt.files.atomic import write_text
from ceedopt.objective import Objective, resolve_objective
from ceedopt.plants import PLANT_NUMBERS
from ceedopt.pricing import objective_weights
from ceedopt.validator import PRINTED_TOLERANCE_MW

_MARK = "Written by `ceedopt export`."
_COEFFICIENTS = (
    *("cost_const", "cost_lin", "cost_quad", "cost_cubic", "valve_amp", "valve_freq"),
    *("em_const", "em_lin", "em_quad", "em_cubic", "em_exp_amp", "em_exp_rate"),
)
_STORE_NUMBERS = (
    *("energy_min_mwh", "energy_max_mwh", "energy_initial_mwh", "final_mwh"),
    *("charge_max_mw", "discharge_max_mw", "charge_efficiency", "discharge_efficiency"),
)
# The file's own functions, and those that it calls, which a file of that name would hide.
_CALLED = re.compile(r"(?<![.\w])(\w+)\(")


def write_matlab_problem(case: Case, path: Path, objective: Objective | str) -> None:
    objective = resolve_objective(case, objective)
    template = Path(__file__).with_name("problem_template.m").read_text(encoding="utf-8")
    taken = {"case", "function", "end", *_CALLED.findall(template)}
    if not re.fullmatch(r"[A-Za-z]\w{0,62}", path.stem, re.A) or path.stem in taken:
        raise InputError(f"cannot write {path}: MATLAB cannot call a function of that name; try problem.m")
    if path.is_file() and _MARK.encode() not in path.read_bytes()[:2000]:
        raise InputError(f"{path} exists and was not written by ceedopt; choose another name, or delete it")
    fields = {
        "FUNCTION_NAME": path.stem,
        "TITLE": f"{_MARK} {' '.join(case.label.split())}, with the objective {objective.label}.",
        "TOLERANCE": f"{PRINTED_TOLERANCE_MW:g}",
        "DATA": "\n".join(data_lines(case, objective)),
    }
    write_text(path, re.sub("|".join(fields), lambda found: fields[found[0]], template))


def data_lines(case: Case, objective: Objective) -> Iterator[str]:
    units, arrays = case.units, build_arrays(case)
    curves = [(place, curve) for place, unit in enumerate(units, 1) for curve in unit.curves]
    on_cost, on_emission = objective_weights(case, objective)
    yield f"p.name = {_text(case.label)};"
    yield f"p.names = {{{_wrapped([_text(name) for name in case.source_names])}}};"

    yield "\n% One number for each period."
    yield _assign("demand_mw", arrays.demand_mw)
    yield _assign("hours", arrays.hours)

    yield "\n% One number for each unit. Ramps are in MW per hour."
    for name, absent in (
        ("p_min", 0),
        ("p_max", 0),
        ("ramp_up", math.inf),
        ("ramp_down", math.inf),
        ("p_initial", math.nan),
    ):
        yield _assign(name, [absent if (value := getattr(unit, name)) is None else value for unit in units])
    yield "% Prohibited zones, one in each row: the unit, and the two edges, which are allowed."
    zones = [(place, *zone) for place, unit in enumerate(units, 1) for zone in unit.zones]
    yield _assign("zones", np.reshape(zones, (-1, 3)))

    yield "\n% One number for each unit or, where units have several fuels, for each fuel. Per hour:"
    yield "%   cost = cost_const + cost_lin*P + cost_quad*P^2 + cost_cubic*P^3"
    yield "%          + |valve_amp*sin(valve_freq*(curve_min - P))|"
    yield "%   emission = em_const + em_lin*P + em_quad*P^2 + em_cubic*P^3 + em_exp_amp*exp(em_exp_rate*P)"
    yield _assign("curve_unit", [place for place, _ in curves])
    yield _assign("curve_min", [curve.p_min for _, curve in curves])
    yield _assign("curve_max", [curve.p_max for _, curve in curves])
    for name in _COEFFICIENTS:
        yield _assign(name, [getattr(curve, name) for _, curve in curves])

    yield "\n% The loss in MW is P*B*P' + B0*P' + B00, with P in MW."
    yield _assign("B", case.losses.b if case.losses and arrays.has_losses else arrays.loss_b)
    yield _assign("B0", arrays.loss_b0)
    yield _assign("B00", arrays.loss_b00)

    yield "\n% PV plants, then wind farms, with a row for each period: the MW and $/h of switching each on."
    yield _assign("renewable_mw", arrays.renewable_mw)
    yield _assign("renewable_cost", arrays.renewable_cost)
    yield _assign("pv_count", arrays.pv_count)
    yield "% For each period: the most PV allowed, and the $/h charged with all PV off."
    yield _assign("pv_cap_mw", arrays.pv_cap_mw)
    yield _assign("fixed_cost", arrays.fixed_cost)

    yield "\n% Curtailable plants, with a row for each period. NaN marks a number of another form of plant."
    for name in ("most_mw", *PLANT_NUMBERS):
        numbers = [[getattr(plant, name) for plant in plants] for plants in case.plants_by_period]
        yield _assign(f"plants.{name}", numbers)

    yield "\n% One number for each store."
    for name in _STORE_NUMBERS:
        yield _assign(f"stores.{name}", [getattr(store, name) for store in case.stores])

    yield "\n% For each period: the spinning reserve required."
    yield _assign("reserve_mw", arrays.reserve_mw)

    yield "\n% value = on_cost*cost + the sum over the units of on_emission*emission"
    yield _assign("on_cost", on_cost)
    yield _assign("on_emission", on_emission)


def _assign(name: str, numbers: ArrayLike) -> str:
    table = np.array(numbers, dtype=np.float64, ndmin=2)
    if not table.size:
        return f"p.{name} = zeros{table.shape};"
    rows = (_wrapped([_number(number) for number in row]) for row in table.tolist())
    text = ";\n    ".join(rows)
    return f"p.{name} = {text if table.size == 1 else f'[{text}]'};"


def _number(number: float) -> str:
    return repr(number).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")


def _wrapped(items: list[str]) -> str:
    each = max(1, 90 // (2 + max(map(len, items))))
    return ", ...\n    ".join(", ".join(items[start : start + each]) for start in range(0, len(items), each))


def _text(words: str) -> str:
    return "'" + " ".join(words.split()).replace("'", "''") + "'"
