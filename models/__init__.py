"""References: validated schedules with proven lower bounds.

Names are imported on first use, so that the box search starts without Pyomo.
"""

from typing import TYPE_CHECKING

from ceedopt.lazy import lazy_names

if TYPE_CHECKING:
    from .certificates.archive import verify_certificate as verify_certificate
    from .certificates.archive import write_certificate as write_certificate
    from .export import write_model as write_model
    from .formulations.custom import build_model as build_model
    from .formulations.custom import solve_model as solve_model
    from .fronts.enclosure import Enclosure as Enclosure
    from .fronts.library import find_enclosure as find_enclosure
    from .library import find_reference as find_reference
    from .reference import Reference as Reference

_HOMES = {
    "Enclosure": "fronts.enclosure",
    "Reference": "reference",
    "build_model": "formulations.custom",
    "find_enclosure": "fronts.library",
    "find_reference": "library",
    "solve_model": "formulations.custom",
    "verify_certificate": "certificates.archive",
    "write_certificate": "certificates.archive",
    "write_model": "export",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
