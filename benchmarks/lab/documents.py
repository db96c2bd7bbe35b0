"""A reference and its whole case as JSON, so that a store needs no other file."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from ceedopt.files.document import case_from_document, case_to_document
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.reference import Reference
from ceedopt.objective import Objective
from ceedopt.schedule import Schedule

from .competition import FunctionReference, defined_function, definition

_PLAIN_FIELDS = ("status", "value", "lower_bound", "method", "seconds", "message", "origin")


def to_json(document: Any) -> str:
    # An objective or a solver's answer may hold numpy's numbers.
    return json.dumps(document, separators=(",", ":"), default=lambda value: np.asarray(value).tolist())


def reference_to_json(reference: Reference | Enclosure) -> str:
    if isinstance(reference, Enclosure):
        return to_json({"enclosure": reference.to_document(), "case": case_to_document(reference.case)})
    return to_json(
        {
            **{name: getattr(reference, name) for name in _PLAIN_FIELDS},
            "objective": asdict(reference.objective),
            "schedule": None if reference.schedule is None else reference.schedule.to_dict(),
            "case": case_to_document(reference.case),
            **(
                {"function": definition(reference.function)}
                if isinstance(reference, FunctionReference)
                else {}
            ),
        }
    )


def reference_from_json(text: str) -> Reference | Enclosure:
    document = json.loads(text)
    if "enclosure" in document:
        return Enclosure.from_document(case_from_document(document["case"]), document["enclosure"])
    reference = Reference(
        **{name: document[name] for name in _PLAIN_FIELDS},
        objective=Objective(**document["objective"]),
        schedule=None if document["schedule"] is None else Schedule(**document["schedule"]),
        case=case_from_document(document["case"]),
    )
    if "function" in document:
        return FunctionReference(
            **vars(reference), function=defined_function(document["function"], reference.case)
        )
    return reference
