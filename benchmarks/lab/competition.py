"""The CEC 2011 problems in an experiment: their names, their protocol, and what runs are held against."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ceedopt.case import Case
from ceedopt.errors import UnsupportedError
from ceedopt.models.reference import Reference
from ceedopt.models.soft import Penalties
from ceedopt.objective import Objective, relative_gap
from ceedopt.schedule import Floats, Schedule

from ..cec.function import CecFunction
from ..cec.problems import NUMBERS, cec2011

SUITE = "cec2011"
RUNS, READINGS = 25, (50_000, 100_000, 150_000)
OBJECTIVE = "penalised cost"
_CLOSED = 1e-5
_NAME = re.compile(rf"{SUITE}(?:_(\d{{1,3}}))?")


@dataclass(frozen=True, kw_only=True, repr=False)
class FunctionReference(Reference):
    """The value and the bound are the function's. Its schedule need not meet the case's constraints."""

    function: CecFunction

    @property
    def _prices(self) -> list[tuple[float | None, ...] | None]:
        return [None, None]

    def to_dict(self, *, prices: bool = True) -> dict[str, Any]:
        return super().to_dict(prices=prices) | {
            "objective": OBJECTIVE,
            "function": definition(self.function),
        }


def functions_named(spec: object) -> list[CecFunction]:
    """Those that a name stands for, or the function itself. Any other case gives none."""
    if isinstance(spec, CecFunction):
        return [spec]
    if not (isinstance(spec, str) and (found := _NAME.fullmatch(spec))):
        return []
    return [cec2011(number) for number in ([int(found[1])] if found[1] else NUMBERS)]


def function_label(function: CecFunction) -> str:
    return function.name + " (rounded inputs)" * function.round_inputs


def function_reference(function: CecFunction) -> FunctionReference:
    return FunctionReference(
        function=function,
        case=function.case,
        objective=Objective(),
        status="optimal" if relative_gap(function.best_value, function.lower_bound) <= _CLOSED else "bounded",
        value=function.best_value,
        lower_bound=function.lower_bound,
        schedule=point_schedule(function, function.best_point),
        method="boxes",
        seconds=0.0,
        origin="bundled",
    )


def point_schedule(function: CecFunction, point: Floats) -> Schedule:
    return Schedule(point.reshape(len(function.case.periods), -1))


def definition(function: CecFunction) -> dict[str, Any]:
    """All but its case."""
    penalties = asdict(function.penalties)
    return {"number": function.number, "penalties": penalties, "round_inputs": function.round_inputs}


def defined_function(document: Mapping[str, Any], case: Case) -> CecFunction:
    return CecFunction(**{**document, "penalties": Penalties(**document["penalties"])}, case=case)


def readings_within(budget: int) -> list[int]:
    """The protocol's, and the end of a budget that is not the protocol's."""
    return [*(count for count in READINGS if count < budget), budget]


def refuse_options(given: Mapping[str, bool]) -> None:
    """`given` says for each flag whether it was used."""
    if used := [flag for flag, is_given in given.items() if is_given]:
        raise UnsupportedError(
            f"{', '.join(used)} cannot be used with the CEC 2011 problems: each is a fixed function with its "
            "own penalties and a stored bound, searched whole by count of evaluations, with no repair"
        )
