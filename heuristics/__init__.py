"""Metaheuristics on one encoding and one repair."""

from typing import TYPE_CHECKING

from ceedopt.lazy import lazy_names

if TYPE_CHECKING:
    from .harness.meter import BudgetSpent as BudgetSpent
    from .harness.problem import Problem as Problem
    from .harness.run import run_algorithm as run_algorithm
    from .harness.run import run_function as run_function
    from .registry import resolve_algorithm as resolve_algorithm
    from .space.handling import Handling as Handling

# The objective of a run that seeks cost and emission at once. It has no single value, so is no `Objective`.
FRONT = "front"

_HOMES = {
    "BudgetSpent": "harness.meter",
    "Handling": "space.handling",
    "Problem": "harness.problem",
    "resolve_algorithm": "registry",
    "run_algorithm": "harness.run",
    "run_function": "harness.run",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
