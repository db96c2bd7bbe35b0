"""A case as a certificate holds it, and the test that ceedopt and the checker read those files alike."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ceedopt.case import Case
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.files.export import export_case
from ceedopt.files.load import load_case
from ceedopt.fingerprint import fingerprint
from ceedopt.kinds import CURTAILABLE, PV, THERMAL, WIND

from . import check

Files = dict[str, str]
_PREFIXES = {THERMAL: "G", PV: "PV", WIND: "W", CURTAILABLE: "C"}


def certified_case(case: Case) -> tuple[Case, Files]:
    """The same numbers under names that the checker takes, and their files. Names stay where they can."""
    periods = tuple(replace(period, name=str(number)) for number, period in enumerate(case.periods, 1))
    case = replace(case, periods=periods)
    with suppress(InputError, check.Unreadable):
        return case, _faithful_files(case)
    case = _renamed(case)
    return case, _faithful_files(case)


def read_alike(files: Files) -> Case:
    """The case that ceedopt reads from a certificate's files, if it is the one that the checker reads."""
    exact = check.Case(files)
    with _folder() as folder:
        for name, text in files.items():
            if name.startswith("case/"):
                (folder / Path(name).name).write_text(text, encoding="utf-8", newline="")
        try:
            case = load_case(folder)
        except InputError as error:
            raise InputError(str(error).replace(str(folder), "case")) from error
    if _numbers(check.Case(_exported(case))) != _numbers(exact):
        raise InputError("ceedopt and the checker read different numbers from its case")
    return case


def _faithful_files(case: Case) -> Files:
    files = _exported(case)
    if fingerprint(read_alike(files)) != fingerprint(case):
        raise UnsupportedError(f"{case.label} changes when it is exported, so it cannot have a certificate")
    return files


def _exported(case: Case) -> Files:
    with _folder() as folder:
        export_case(case, folder)
        return {f"case/{path.name}": path.read_bytes().decode() for path in sorted(folder.iterdir())}


@contextmanager
def _folder() -> Iterator[Path]:
    """The case's oddities are no news here, and the warnings would name a folder that is gone."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield Path(folder)


def _numbers(case: check.Case) -> dict[str, Any]:
    return vars(case) | {"units": [[row | {"fuel": 0, "segment": 0} for row in unit] for unit in case.units]}


def _renamed(case: Case) -> Case:
    names = {
        source.name: f"{prefix}{number}"
        for kind, prefix in _PREFIXES.items()
        for number, source in enumerate(case.sources(kind), 1)
    }
    sources: dict[str, Any] = {
        kind.field: tuple(replace(source, name=names[source.name]) for source in case.sources(kind))
        for kind in _PREFIXES
    }
    sources["units"] = tuple(
        replace(unit, curves=tuple(replace(curve, fuel=str(k)) for k, curve in enumerate(unit.curves, 1)))
        for unit in sources["units"]
    )
    periods = tuple(
        replace(period, plant_values=tuple((names[name], *rest) for name, *rest in period.plant_values))  # type: ignore[misc]
        for period in case.periods
    )
    return replace(case, periods=periods, **sources)
