"""A reference and its whole case as JSON, so that a store needs no other file."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ceedopt.case import Case, Curve, Losses, Period, PvPlant, Unit, WindFarm
from ceedopt.models.reference import Reference
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule

_PLAIN_FIELDS = ("status", "value", "lower_bound", "method", "seconds", "message", "origin")


def to_json(document: Any) -> str:
    # A case built in Python may hold numpy's numbers.
    return json.dumps(document, separators=(",", ":"), default=lambda value: np.asarray(value).tolist())


def reference_to_json(reference: Reference) -> str:
    return to_json(
        {
            **{name: getattr(reference, name) for name in _PLAIN_FIELDS},
            "objective": asdict(reference.objective),
            "schedule": None if reference.schedule is None else reference.schedule.to_dict(),
            "case": asdict(reference.case),
        }
    )


def reference_from_json(text: str) -> Reference:
    document = json.loads(text, object_hook=lambda table: {k: _frozen(v) for k, v in table.items()})
    return Reference(
        **{name: document[name] for name in _PLAIN_FIELDS},
        objective=Objective(**document["objective"]),
        schedule=None if document["schedule"] is None else Schedule(**document["schedule"]),
        case=_case(document["case"]),
    )


def _case(fields: dict[str, Any]) -> Case:
    parts = {
        "units": tuple(
            Unit(**{**unit, "curves": tuple(Curve(**curve) for curve in unit["curves"])})
            for unit in fields["units"]
        ),
        "periods": tuple(Period(**period) for period in fields["periods"]),
        "pv_plants": tuple(PvPlant(**plant) for plant in fields["pv_plants"]),
        "wind_farms": tuple(WindFarm(**farm) for farm in fields["wind_farms"]),
        "losses": None if fields["losses"] is None else Losses(**fields["losses"]),
    }
    return Case(**(fields | parts))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
