"""Finding and loading a case by name or path."""

import csv
import tomllib
from itertools import groupby
from pathlib import Path
from typing import Any

from ceedopt.case import Case, Curve, Losses, Period, PvPlant, Unit, WindFarm
from ceedopt.errors import InputError
from ceedopt.variants import vary_case

BUNDLED = Path(__file__).parent.parent / "cases"


def bundled_names() -> list[str]:
    return sorted(folder.name for folder in BUNDLED.iterdir() if (folder / "units.csv").exists())


def as_case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load_case(case)


def load_case(source: str | Path, **changes: Any) -> Case:
    folder = BUNDLED / source if source in bundled_names() else Path(source)
    if not (folder / "units.csv").exists():
        raise InputError(f"{source} is neither a bundled case nor a case folder")
    units = []
    for name, group in groupby(_rows(folder / "units.csv"), key=lambda row: row.pop("unit")):
        rows = list(group)
        own = {k: float(rows[0][k]) for k in ("ramp_up", "ramp_down", "p_initial") if k in rows[0]}
        zones = [zone.split("-") for zone in rows[0].get("zones", "").split(";") if zone]
        curves = tuple(
            Curve(**{k: v if k == "fuel" else float(v) for k, v in row.items() if k not in (*own, "zones")})
            for row in rows
        )
        units.append(
            Unit(name=name, curves=curves, zones=tuple((float(a), float(b)) for a, b in zones), **own)
        )
    b, b0, b00 = (_matrix(folder / f"loss_{part}.csv") for part in ("b", "b0", "b00"))
    losses = None
    if b or b0 or b00:
        b = b or ((0.0,) * len(units),) * len(units)
        losses = Losses(b=b, b0=b0[0] if b0 else (), b00=b00[0][0] if b00 else 0.0)
    toml = folder / "case.toml"
    settings = tomllib.loads(toml.read_text(encoding="utf-8")) if toml.exists() else {}
    settings.pop("format", None)
    case = Case(
        name=folder.name,
        units=tuple(units),
        periods=_records(Period, "period", folder / "periods.csv"),
        pv_plants=_records(PvPlant, "plant", folder / "pv.csv"),
        wind_farms=_records(WindFarm, "farm", folder / "wind.csv"),
        losses=losses,
        **{key: tuple(value) if isinstance(value, list) else value for key, value in settings.items()},
    )
    return vary_case(case, **changes)


def _rows(path: Path) -> list[dict[str, Any]]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [{key: value for key, value in row.items() if value} for row in csv.DictReader(lines)]


def _records(kind: Any, key: str, path: Path) -> tuple[Any, ...]:
    return tuple(kind(name=row.pop(key), **{k: float(v) for k, v in row.items()}) for row in _rows(path))


def _matrix(path: Path) -> tuple[tuple[float, ...], ...]:
    lines = path.read_text(encoding="utf-8").split() if path.exists() else []
    return tuple(tuple(map(float, line.split(","))) for line in lines)
