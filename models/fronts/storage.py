"""Enclosures on disk: one versioned NumPy archive each, named by the case's fingerprint.

It holds `about` (JSON), `floor`, and the schedules. Neighbouring schedules share most of their periods,
so each distinct period is stored once, in `thermal_mw` [unit, row] and `on` [plant or farm, row], and
`rows` [period, schedule] picks from those. Format 2 adds `curtailable_mw` and `storage_mw`, [source, row].
The points are not stored: the validator gives them.
"""

import json
import math
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ceedopt.case import Case
from ceedopt.files.atomic import replacing
from ceedopt.fingerprint import fingerprint
from ceedopt.schedule import Schedule
from ceedopt.stacks import as_table, validate_all

from ..records import DAMAGE, Record, require_heading, warn_of_damage
from ..reference import Origin
from .enclosure import FORMAT, Enclosure, as_staircase, format_of
from .plane import scale_of

_ARCHIVE_DAMAGE = (*DAMAGE, IndexError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)
_ADDED = ("curtailable_mw", "storage_mw")


def write_enclosure(record: Record[Enclosure], folder: Path) -> Path:
    enclosure, case = record.reference, record.reference.case
    about = record.heading(format_of(case), fingerprint(case))
    about |= {"case": case.name, "variant": list(case.variant)}
    about |= {name: getattr(enclosure, name) for name in ("status", "gap", "seconds", "message")}
    about["points"] = len(enclosure.points)
    periods = np.concatenate([as_table(schedule) for schedule in enclosure.schedules])
    distinct, rows = np.unique(periods, axis=0, return_inverse=True)
    counts = (len(case.units), len(case.pv_plants) + len(case.wind_farms), len(case.curtailable_plants))
    thermal, on, *added = np.split(distinct.T.copy(), np.cumsum(counts))
    members: dict[str, Any] = dict(zip(_ADDED, added, strict=True)) if format_of(case) > 1 else {}
    path = folder / f"{fingerprint(case)}.npz"
    with replacing(path) as scratch:
        np.savez_compressed(
            scratch,
            about=np.array(json.dumps(about).encode()),
            floor=enclosure.floor,
            thermal_mw=thermal,
            on=on.astype(np.bool_),
            rows=rows.reshape(-1, len(case.periods)).T.astype(np.uint32, order="C"),
            **members,
        )
    return path


def read_enclosure(case: Case, folder: Path, origin: Origin) -> Record[Enclosure] | None:
    """The folder's enclosure of this case, re-validated. A damaged one gives a warning and None."""
    path = folder / f"{fingerprint(case)}.npz"
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            return _revalidate(archive, case, origin)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except _ARCHIVE_DAMAGE as error:
        warn_of_damage(path, error)
        return None


def summarise_enclosures(folder: Path) -> list[dict[str, Any]]:
    """What each enclosure in the folder says of itself."""
    summaries = []
    for path in folder.glob("*.npz"):
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                about = _about(archive, path.stem)
            summaries.append(
                {key: str(about[key]) for key in ("case", "status", "ceedopt", "fingerprint")}
                | {"variant": [str(change) for change in about["variant"]], "points": int(about["points"])}
                | {key: float(about[key]) for key in ("gap", "seconds")}
            )
        except _ARCHIVE_DAMAGE as error:
            warn_of_damage(path, error)
    return sorted(summaries, key=lambda row: (row["case"], row["variant"]))


def _about(archive: Any, key: str) -> Any:
    about = json.loads(archive["about"].item())
    require_heading(about, FORMAT, key)
    return about


def _revalidate(archive: Any, case: Case, origin: Origin) -> Record[Enclosure]:
    about = _about(archive, fingerprint(case))
    tables = [archive["thermal_mw"].T, *np.hsplit(archive["on"].T, [len(case.pv_plants)])]
    tables += [archive[name].T for name in _ADDED if about["format"] > 1]
    schedules = tuple(Schedule(*(table[rows] for table in tables)) for rows in archive["rows"].T)
    points, feasible = validate_all(case, schedules)
    if not feasible.all():
        raise ValueError(f"its schedule {feasible.argmin() + 1} is infeasible")
    points = as_staircase(points, "points")
    enclosure = Enclosure(
        case=case,
        points=points,
        floor=as_staircase(archive["floor"], "floor"),
        compromise_schedule=schedules[scale_of(points).most_satisfying(points)],
        schedules=schedules,
        status="optimal" if about["status"] == "optimal" else "bounded",
        seconds=float(about["seconds"]),
        message=str(about["message"]),
        origin=origin,
    )
    enclosure.require_holds(points, schedules)
    if not math.isclose(enclosure.gap, about["gap"], rel_tol=1e-4, abs_tol=1e-8):
        raise ValueError("its gap is not that of its schedules and its floor")
    return Record(enclosure, float(about["settings"]["gap"]), float(about["settings"]["time_limit"]))
