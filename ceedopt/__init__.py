"""Certified references and a metaheuristic benchmark for economic and emission dispatch.

Names are imported on first use, so that `ceedopt --help` loads neither Pyomo nor numba.
"""

from pkgutil import extend_path
from typing import TYPE_CHECKING

from ceedopt.lazy import lazy_names

if TYPE_CHECKING:
    from ceedopt.benchmarks.fronts.pareto import pareto as pareto
    from ceedopt.benchmarks.lab.benchmark import benchmark as benchmark
    from ceedopt.benchmarks.lab.results import load_results as load_results
    from ceedopt.benchmarks.papers.audit import audit as audit
    from ceedopt.benchmarks.papers.study import study as study
    from ceedopt.case import Case as Case
    from ceedopt.claims import check as check
    from ceedopt.errors import CeedoptError as CeedoptError
    from ceedopt.errors import InputError as InputError
    from ceedopt.files.export import export_case as export_case
    from ceedopt.files.load import list_cases as list_cases
    from ceedopt.files.load import load_case as load_case
    from ceedopt.files.schedules import read_schedule as read_schedule
    from ceedopt.files.schedules import write_schedule as write_schedule
    from ceedopt.models.solver import solve as solve
    from ceedopt.objective import Objective as Objective
    from ceedopt.schedule import Schedule as Schedule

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
    "check": "claims",
    "export_case": "files.export",
    "list_cases": "files.load",
    "load_case": "files.load",
    "load_results": "benchmarks.lab.results",
    "pareto": "benchmarks.fronts.pareto",
    "read_schedule": "files.schedules",
    "solve": "models.solver",
    "study": "benchmarks.papers.study",
    "write_schedule": "files.schedules",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
