"""A whole experiment in one TOML file."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ceedopt.errors import InputError
from ceedopt.files.load import bundled_names, load_case
from ceedopt.heuristics import FRONT
from ceedopt.heuristics.space.handling import Handling
from ceedopt.heuristics.specs import relative_to
from ceedopt.objective import Objective

from .competition import functions_named, refuse_options
from .experiment import default_label, default_name, require_distinct
from .handlings import OTHERS

FORMAT = 1

_Kinds = Mapping[str, tuple[type, ...]]
_NUMBER, _TEXT, _FLAG = (float, int), (str,), (bool,)
_NOUNS = {float: "a number", int: "a whole number", str: "text", bool: "true or false"}
_NOUNS |= {list: "a list", dict: "a table"}
_OBJECTIVE: _Kinds = {"objective": _TEXT, "weight": _NUMBER, "penalty": (str, *_NUMBER)}
_NUMBERS: _Kinds = dict.fromkeys(
    ("runs", "budget", "seconds", "seed", "gap", "front_gap", "time_limit", "timeout"), _NUMBER
)
_TOP: _Kinds = {
    "format": (int,),
    "cases": (list,),
    "algorithms": (list,),
    "schedules": (dict,),
    "hourly": _FLAG,
    "handling": (str, dict, list),
}
_VARIANT: _Kinds = {
    **{"demand_mw": _NUMBER, "copies": (int,), "repeat": (int,), "base_mva": _NUMBER},
    "reserve_fraction": _NUMBER,
    **dict.fromkeys(("losses", "ramps", "valve_points", "renewables"), _FLAG),
    **dict.fromkeys(("coefficients", "columns", "encoding", "decimal"), _TEXT),
}
_ALGORITHM: _Kinds = {"name": _TEXT, "parameters": (dict,), "handling": _TOP["handling"]}
_HANDLING: _Kinds = {"weights": (*_NUMBER, dict), "squared": _FLAG, "slack_unit": (str, int)}


def read_experiment(path: str | Path) -> dict[str, Any]:
    """The keyword arguments of `benchmark` that a file sets. Paths in it start at its own folder."""
    path = Path(path)
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}") from error
    try:
        return _arguments(document, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _arguments(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    if (version := document.get("format", FORMAT)) != FORMAT:
        raise InputError(f"it has format {version!r}, but this ceedopt reads format {FORMAT}; upgrade it")
    _require_keys(document, {**_TOP, **_NUMBERS, **_OBJECTIVE}, "")
    if not document.get("cases"):
        raise InputError('it names no cases; add a line such as cases = ["sinha13"]')
    arguments = {key: value for key, value in document.items() if key in (*_NUMBERS, "hourly")}
    if objective := _objective(document):
        arguments["objective"] = objective

    tables = _tables(document["cases"], "case", {"name": _TEXT, **_VARIANT, **_OBJECTIVE})
    cases = [_case(table, folder) for table in tables]
    require_distinct([label for label, _ in cases], "cases", "give each a name")
    arguments["cases"] = dict(cases)

    handlings = {OTHERS: _handlings(document["handling"])} if "handling" in document else {}
    if "algorithms" in document:
        tables = _tables(document["algorithms"], "algorithm", _ALGORITHM)
        for table in tables:
            table["algorithm"] = relative_to(table["algorithm"], folder)
        names = [table.get("name") or default_name(table["algorithm"]) for table in tables]
        require_distinct(names, "algorithms", "give each a name")
        named = dict(zip(names, tables, strict=True))
        arguments["algorithms"] = {name: table["algorithm"] for name, table in named.items()}
        arguments["parameters"] = {name: table.get("parameters", {}) for name, table in named.items()}
        handlings |= {name: _handlings(t["handling"]) for name, t in named.items() if "handling" in t}
    if handlings:
        arguments["handling"] = handlings

    if schedules := document.get("schedules"):
        _require_keys(schedules, dict.fromkeys(schedules, _TEXT), "schedules: ")
        arguments["schedules"] = {name: folder / place for name, place in schedules.items()}
    return arguments


def _tables(items: list[Any], key: str, kinds: _Kinds, noun: str = "") -> list[dict[str, Any]]:
    """A bare name is short for a table with that one key."""
    tables = [item if isinstance(item, dict) else {key: item} for item in items]
    for number, table in enumerate(tables, start=1):
        _require_keys(table, {key: _TEXT, **kinds}, f"{noun or key} {number}: ")
        if key not in table:
            raise InputError(f'{noun or key} {number} lacks the key {key} = "..."')
    return tables


def _require_keys(table: Mapping[str, Any], kinds: _Kinds, place: str) -> None:
    for key, value in table.items():
        if key not in kinds:
            close = difflib.get_close_matches(key, kinds, n=1)
            advice = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(kinds)}"
            raise InputError(f"{place}unknown key {key!r}; {advice}")
        if type(value) not in kinds[key]:
            raise InputError(f"{place}{key} is {value!r}; it must be {_NOUNS[kinds[key][0]]}")


def _handlings(given: Any) -> list[Handling]:
    items = given if isinstance(given, list) else [given]
    return [Handling(**table) for table in _tables(items, "name", _HANDLING, "handling")]


def _objective(table: Mapping[str, Any]) -> Objective | str | None:
    if not _OBJECTIVE.keys() & table.keys():
        return None
    if table.get("objective") == FRONT and not {"weight", "penalty"} & table.keys():
        return FRONT
    return Objective(table.get("objective", "combined"), table.get("weight"), table.get("penalty"))


def _case(table: Mapping[str, Any], folder: Path) -> tuple[str, Any]:
    if functions_named(table["case"]):
        refuse_options({key: key not in ("case", "name") for key in table})
        return table.get("name") or table["case"], table["case"]
    source = table["case"] if table["case"] in bundled_names() else folder / table["case"]
    case = load_case(source, **{key: value for key, value in table.items() if key in _VARIANT})
    objective = _objective(table)
    return table.get("name") or default_label(case, objective), (case, objective) if objective else case
