"""Certified references and a metaheuristic benchmark for economic and emission dispatch.

Names are imported on first use, so that `ceedopt --help` loads neither Pyomo nor numba.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import Any

# Run from a checkout's root, this folder hides the installed one, which holds the other three.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

_HOMES = {
    "Case": "case",
    "CeedoptError": "errors",
    "InputError": "errors",
    "Objective": "objective",
    "Schedule": "schedule",
    "audit": "benchmarks.papers.audit",
    "benchmark": "benchmarks.lab.benchmark",
    "check": "validator",
    "list_cases": "files.load",
    "load_case": "files.load",
    "pareto": "benchmarks.fronts.pareto",
    "solve": "models.solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ceedopt' has no attribute {name!r}")
    return getattr(import_module(f"ceedopt.{_HOMES[name]}"), name)
