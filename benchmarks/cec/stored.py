"""The stored bound and best points of each problem: a JSON file each, with a row of MW for each hour."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ceedopt.case import Case
from ceedopt.files.atomic import write_text
from ceedopt.files.document import require_format
from ceedopt.fingerprint import fingerprint
from ceedopt.models.soft import Penalties

OPTIMA = Path(__file__).with_name("optima")


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """`rounded_value` and `rounded_point` are for the function that rounds its inputs. The bound is for both.

    `problem` is the `identity` of what was solved.
    """

    problem: dict[str, Any]
    lower_bound: float
    value: float
    rounded_value: float
    point: list[list[float]]
    rounded_point: list[list[float]]


def identity(case: Case, penalties: Penalties) -> dict[str, Any]:
    return {"name": case.name, "fingerprint": fingerprint(case), **asdict(penalties)}


@cache
def bundled_optimum(name: str) -> Optimum:
    return read_optimum(OPTIMA / f"{name}.json")


def read_optimum(path: Path) -> Optimum:
    document = json.loads(path.read_text(encoding="utf-8"))
    require_format(document.pop("format"), str(path))
    return Optimum(**document)


def write_optimum(optimum: Optimum, path: Path) -> None:
    fields = {"format": 1, **asdict(optimum)}
    lines = (f'  "{name}": {_json(value)}' for name, value in fields.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _json(value: object) -> str:
    if isinstance(value, list):
        return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
    return json.dumps(value)
