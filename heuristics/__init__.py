"""Metaheuristics on one encoding and one repair."""

from typing import TYPE_CHECKING

from ceedopt.lazy import lazy_names

if TYPE_CHECKING:
    from ceedopt.heuristics.harness import run_algorithm as run_algorithm
    from ceedopt.heuristics.problem import BudgetSpent as BudgetSpent
    from ceedopt.heuristics.problem import Problem as Problem
    from ceedopt.heuristics.registry import resolve_algorithm as resolve_algorithm

_HOMES = {
    "BudgetSpent": "problem",
    "Problem": "problem",
    "resolve_algorithm": "registry",
    "run_algorithm": "harness",
}
__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
