"""The list of references in the bundled library, and their regeneration."""

import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ceedopt.case import Case
from ceedopt.errors import InputError
from ceedopt.files.load import bundled_names, load_case
from ceedopt.fingerprint import fingerprint
from ceedopt.objective import OBJECTIVE_NAMES, Objective

from .fronts.enclosure import Enclosure
from .fronts.storage import write_enclosure
from .library import LIBRARY
from .records import Record, write_record
from .reference import Reference
from .solver import solve
from .tracker import Progress


@dataclass(frozen=True)
class Entry:
    """An entry with no objective is the case's front."""

    case: Case
    objective: Objective | None
    gap: float
    time_limit: float

    @property
    def label(self) -> str:
        return f"{self.case.label}, {'front' if self.objective is None else self.objective.label}"


def manifest_entries(names: Sequence[str] = ()) -> list[Entry]:
    """The library's problems for these bundled cases, or for all; each problem comes once."""
    entries = {}
    for case, options in _listed(_manifest(), names):
        for kind in options["objectives"] or (OBJECTIVE_NAMES if case.has_emission else ["cost"]):
            objective = Objective(kind, penalty=options["penalty"] if kind == "combined" else None)
            entries[fingerprint(case, objective)] = Entry(
                case, objective, options["gap"], options["time_limit"]
            )
    return sorted(entries.values(), key=lambda entry: entry.case.label)


def front_entries(names: Sequence[str] = ()) -> list[Entry]:
    """The library's enclosures for these bundled cases, or for all that have emission."""
    entries = {
        fingerprint(case): Entry(case, None, options["gap"], options["time_limit"])
        for case, options in _listed(_manifest()["fronts"], names)
        if case.has_emission
    }
    return sorted(entries.values(), key=lambda entry: entry.case.label)


def _manifest() -> dict[str, Any]:
    return tomllib.loads((LIBRARY / "manifest.toml").read_text(encoding="utf-8"))


def _listed(section: dict[str, Any], names: Sequence[str]) -> Iterator[tuple[Case, dict[str, Any]]]:
    """Every bundled case and then the section's entries, each with the options that do not load it."""
    bundled = bundled_names()
    for name in names:
        if name not in bundled:
            raise InputError(f"{name} is not a bundled case; `ceedopt cases` lists them")
    for entry in [*({"case": name} for name in bundled), *section["entries"]]:
        name = entry.pop("case")
        options = {
            key: entry.pop(key, section.get(key)) for key in ("gap", "time_limit", "objectives", "penalty")
        }
        if not names or name in names:
            yield load_case(name, **entry), options


def rebuild_entry(
    entry: Entry, folder: Path = LIBRARY, *, progress: Callable[[Progress], None] | None = None
) -> Reference | Enclosure:
    """Compute the entry afresh and replace its record, so that nothing of an older version survives."""
    if entry.objective is None:
        from .fronts.enclose import enclose

        enclosure = enclose(entry.case, gap=entry.gap, time_limit=entry.time_limit, progress=progress)
        if enclosure.interrupted:
            raise KeyboardInterrupt
        write_enclosure(Record(enclosure, entry.gap, entry.time_limit), folder)
        return enclosure
    reference = solve(
        entry.case, entry.objective, gap=entry.gap, time_limit=entry.time_limit, progress=progress
    )
    if reference.interrupted:
        raise KeyboardInterrupt
    if reference.gap is not None:
        write_record(Record(reference, entry.gap, entry.time_limit), folder)
    return reference
