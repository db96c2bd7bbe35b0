"""What an experiment consists of, checked in full before anything is computed or written."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import product
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from ceedopt.arrays import build_arrays, periods_are_linked
from ceedopt.case import Case
from ceedopt.errors import InfeasibleError, InputError, UnsupportedError
from ceedopt.files.load import as_case
from ceedopt.fingerprint import fingerprint
from ceedopt.heuristics import FRONT
from ceedopt.heuristics.built_in import BUILT_IN, FOR_FRONTS
from ceedopt.heuristics.harness.parts import HOURLY_FRONT, require_a_share_each
from ceedopt.heuristics.plugins.code_hash import hash_text
from ceedopt.heuristics.plugins.python import CallablePlugin
from ceedopt.heuristics.registry import Algorithm, resolve_algorithm
from ceedopt.heuristics.specs import name_of
from ceedopt.models.fronts.enclosure import require_front
from ceedopt.objective import Objective, resolve_objective
from ceedopt.shortfall import find_shortfall

from ..cec.function import CecFunction
from . import competition

CaseSpec = Case | CecFunction | str | Path | tuple[Case | str | Path, Objective | str]
AlgorithmSpec = str | Callable[..., Any] | Algorithm

# True while a user's code runs, which must not start an experiment of its own.
inside_plugin = ContextVar("inside_plugin", default=False)


@dataclass(frozen=True)
class Entry:
    """A case under one objective. The label tells it from the experiment's other entries.

    With a `function`, that is what is minimised, and the case is only its data.
    """

    label: str
    case: Case
    objective: Objective | str  # resolved; the only text is FRONT
    function: CecFunction | None = None

    @property
    def is_front(self) -> bool:
        return self.objective == FRONT

    @property
    def objective_label(self) -> str:
        if self.function:
            return competition.OBJECTIVE
        return self.objective if isinstance(self.objective, str) else self.objective.label

    @property
    def fingerprint(self) -> str:
        if self.function:
            definition = json.dumps(competition.definition(self.function), sort_keys=True)
            return f"function {hash_text(fingerprint(self.case), definition)}"
        return (
            f"{FRONT} {fingerprint(self.case)}" if self.is_front else fingerprint(self.case, self.objective)
        )


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Everything that the values depend on. Where and how the runs are computed is no part of it."""

    entries: tuple[Entry, ...]
    algorithms: tuple[Algorithm, ...]
    runs: int
    budget: int | None
    seconds: float | None
    seed: int
    hourly: bool

    def __post_init__(self) -> None:
        for entry, algorithm in product(self.entries, self.algorithms):
            algorithm.handling.slack_index(entry.case)
        for entry in self.entries if self.hourly and self.algorithms else ():
            require_a_share_each(len(entry.case.periods), self.budget)
            if entry.is_front and periods_are_linked(build_arrays(entry.case)):
                raise UnsupportedError(f"{entry.label}: {HOURLY_FRONT}")

    @property
    def limits(self) -> dict[str, Any]:
        return {"budget": self.budget, "seconds": self.seconds, "hourly": self.hourly}

    @property
    def settings(self) -> dict[str, Any]:
        """What all the runs in one folder share."""
        return {**self.limits, "seed": self.seed}


def resolve_entries(
    cases: CaseSpec | Iterable[CaseSpec] | Mapping[str, CaseSpec], objective: Objective | str
) -> tuple[Entry, ...]:
    """Raises InfeasibleError for a case that plainly has no schedule."""
    entries = []
    for label, spec in _named(cases):
        source, own = spec if isinstance(spec, tuple) and len(spec) == 2 else (spec, None)
        if functions := competition.functions_named(source):
            competition.refuse_options({"--objective": (own or objective) not in ("cost", Objective())})
            # A name for the whole suite is the stem of each problem's.
            for each in functions:
                name = label if len(functions) == 1 else label and f"{label}_{each.number}"
                entries.append(Entry(name or competition.function_label(each), each.case, Objective(), each))
            continue
        if not isinstance(source, Case | str | Path) or not isinstance(own, Objective | str | None):
            raise InputError(f"{spec!r} is no case; give a name, a path, a Case, or (case, objective)")
        case = as_case(source)
        resolved: Objective | str = FRONT
        if (own or objective) == FRONT:
            require_front(case)
        else:
            resolved = resolve_objective(case, own or objective)
        entries.append(Entry(label or default_label(case, own), case, resolved))
    if not entries:
        raise InputError("an experiment needs at least one case")
    require_one_kind(entries)
    require_distinct([entry.label for entry in entries], "cases", "give each a name of its own")
    for entry in entries:
        if not entry.function and (reason := find_shortfall(entry.case)):
            raise InfeasibleError(f"{entry.label} is infeasible: {reason}")
    return tuple(entries)


def require_one_kind(entries: Sequence[Entry]) -> None:
    words = ("is a CEC 2011 function", "has the objective front", "has one objective")
    kinds = {0 if entry.function else 1 if entry.is_front else 2: entry.label for entry in entries}
    if len(kinds) > 1:
        facts = " and ".join(f"{label} {words[kind]}" for kind, label in sorted(kinds.items()))
        raise UnsupportedError(
            f"{facts}; their scores cannot share a table, so give each kind a folder of its own"
        )


def default_label(case: Case, own: Objective | str | None) -> str:
    """It depends on no other case, because seeds are made from it."""
    objective = own.label if isinstance(own, Objective) else own
    return case.label if objective in (None, "cost") else f"{case.label} {objective}"


def resolve_algorithms(
    algorithms: AlgorithmSpec | Iterable[AlgorithmSpec] | Mapping[str, AlgorithmSpec] | None,
    parameters: Mapping[str, Mapping[str, Any]] | None,
    *,
    front: bool = False,
) -> tuple[Algorithm, ...]:
    unused = dict(parameters or {})
    resolved = []
    for name, spec in _named(default_algorithms(front) if algorithms is None else algorithms):
        name = name or default_name(spec)
        resolved.append(resolve_quietly(spec, unused.pop(name, None), name, front))
    for name in unused:
        known = ", ".join(algorithm.name for algorithm in resolved) or "none"
        raise InputError(f"there are parameters for {name!r}, but the algorithms are: {known}")
    return tuple(resolved)


def default_algorithms(front: bool) -> tuple[str, ...]:
    return FOR_FRONTS if front else BUILT_IN


def default_name(spec: AlgorithmSpec) -> str:
    """A plug-in's file is not executed for this, since it may need its parameters first."""
    if isinstance(spec, str):
        return name_of(spec)
    return spec.name if isinstance(spec, Algorithm) else CallablePlugin(spec).name


def resolve_quietly(
    spec: AlgorithmSpec, parameters: Mapping[str, Any] | None, name: str, front: bool = False
) -> Algorithm:
    """Resolving executes a plug-in's file, whose prints are no results."""
    token = inside_plugin.set(True)
    try:
        with redirect_stdout(sys.stderr):
            return resolve_algorithm(spec, parameters, name, front=front)
    finally:
        inside_plugin.reset(token)


def require_distinct(names: list[str], what: str, advice: str) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two {what} are called {name!r}; {advice}")


def whole_number(name: str, value: object, least: int) -> int:
    """1e6 counts as whole, since that is how budgets are written."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; it must be a whole number, at least {least}")
    return int(value)


def positive_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}; it must be a finite number above 0")
    return float(value)


def _named(given: Any) -> Iterator[tuple[str | None, Any]]:
    """The items of a mapping or a list, or a lone item, each with its name if it has one."""
    if isinstance(given, Mapping):
        for name, item in given.items():
            if not (isinstance(name, str) and name.strip()):
                raise InputError(f"a name must be some text, not {name!r}")
            yield name, item
    elif isinstance(given, Iterable) and not isinstance(given, str):
        yield from ((None, item) for item in given)
    else:
        yield None, given
