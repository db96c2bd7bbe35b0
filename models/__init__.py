"""References: validated schedules with proven lower bounds.

Names are imported on first use, so that the box search starts without Pyomo.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Reference": "reference",
    "build_model": "formulations.custom",
    "find_reference": "library",
    "solve": "solver",
    "solve_model": "formulations.custom",
    "write_model": "export",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
