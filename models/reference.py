"""What a solve returns, and the test that keeps its bound honest."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ceedopt.arrays import (
    CUBIC,
    EXP_AMP,
    EXP_RATE,
    HIGH,
    LIN,
    LOW,
    MEAN_MW,
    PRICE,
    QUAD,
    VALVE_AMP,
    VALVE_FREQ,
    Arrays,
    build_arrays,
)
from ceedopt.case import Case
from ceedopt.display import html_repr, short_repr
from ceedopt.errors import BoundError
from ceedopt.formatting import format_gap, format_value
from ceedopt.objective import Objective, relative_gap
from ceedopt.schedule import Floats, Schedule
from ceedopt.validator import OWN_TOLERANCE_MW

Status = Literal["optimal", "bounded", "infeasible", "no_solution"]
Origin = Literal["computed", "bundled", "cached"]
# The variant of a case that `solve_model` solved.
OWN_CONSTRAINTS = "own constraints"


@dataclass(frozen=True, kw_only=True, repr=False)
class Reference:
    """A validated schedule and a lower bound that holds for the true problem.

    `optimal` means within the requested gap, and `bounded` that the search stopped before it.
    `value` and `schedule` are None if no schedule was found, `lower_bound` if nothing was proved.
    `origin` tells whether this was computed now or stored; `seconds` is the time it took then.
    """

    case: Case
    objective: Objective
    status: Status
    value: float | None
    lower_bound: float | None
    schedule: Schedule | None
    method: str
    seconds: float
    message: str = ""
    interrupted: bool = False
    origin: Origin = "computed"
    emission_cap: float | None = None

    @property
    def gap(self) -> float | None:
        if self.value is None or self.lower_bound is None:
            return None
        return relative_gap(self.value, self.lower_bound)

    @property
    def marginal_price(self) -> tuple[float | None, ...] | None:
        """For each period, what a little more demand adds to the value, per MWh.

        It is the slope at this schedule, with its switches, fuels and sides of zones kept. An entry is None
        where no small move can meet more demand. All is None without a schedule, or with own constraints.
        """
        return self._prices[0]

    @property
    def marginal_saving(self) -> tuple[float | None, ...] | None:
        """What a little less demand saves, per MWh. It is below `marginal_price` at a kink."""
        return self._prices[1]

    @cached_property
    def _prices(self) -> list[tuple[float | None, ...] | None]:
        from .prices import marginal_prices

        if self.schedule is None or OWN_CONSTRAINTS in self.case.variant:
            return [None, None]
        sides = marginal_prices(self.case, self.objective, self.schedule, self.emission_cap)
        return [tuple(None if math.isnan(price) else price for price in side.tolist()) for side in sides]

    def __repr__(self) -> str:
        return short_repr(self, self._facts())

    def _repr_html_(self) -> str:
        details = {"method": self.method, "seconds": f"{self.seconds:.3g}", "origin": self.origin}
        return html_repr(self, self._facts() | details | {"message": self.message})

    def _facts(self) -> dict[str, str | None]:
        return {
            "case": self.case.label,
            "objective": self.objective.label,
            "status": self.status,
            "value": None if self.value is None else format_value(self.value),
            "lower_bound": None if self.lower_bound is None else format_value(self.lower_bound),
            "gap": None if self.gap is None else format_gap(self.gap),
        }

    def to_dict(self, *, prices: bool = True) -> dict[str, Any]:
        """The document that `solve --json` prints. The prices follow from the rest, so are never stored."""
        gap, names = self.gap, ("marginal_price", "marginal_saving") if prices else ()
        return {
            "case": self.case.name,
            "variant": list(self.case.variant),
            "objective": self.objective.name,
            "weight": self.objective.weight,
            "penalty": self.objective.penalty,
            "status": self.status,
            "value": self.value,
            "lower_bound": self.lower_bound,
            "gap": gap if gap is not None and math.isfinite(gap) else None,
            "method": self.method,
            "seconds": self.seconds,
            "message": self.message,
            "schedule": None if self.schedule is None else self.schedule.to_dict(),
            **{name: None if (side := getattr(self, name)) is None else list(side) for name in names},
        }


def tolerance_worth(arrays: Arrays, thermal_mw: Floats | None = None) -> float:
    """What moving every output by the validator's tolerance can do to the value, at these outputs or any."""
    pieces = arrays.pieces.T
    # The size of each term's slope is convex, so their sum is largest at an end of the piece.
    output = pieces[[LOW, HIGH], None]
    if thermal_mw is not None:
        output = np.clip(np.repeat(thermal_mw, np.diff(arrays.first_piece), axis=1), *output)[None]
    slope = np.abs(pieces[LIN] + 2 * pieces[QUAD] * output) + 3 * np.abs(pieces[CUBIC]) * output**2
    slope += np.abs(pieces[EXP_AMP] * pieces[EXP_RATE]) * np.exp(pieces[EXP_RATE] * output)
    slope += pieces[VALVE_AMP] * pieces[VALVE_FREQ]
    units = np.maximum.reduceat(slope.max(axis=0), arrays.first_piece[:-1], axis=1).sum(axis=1)
    plants = np.abs(arrays.plants[:, :, PRICE:MEAN_MW]).sum(axis=(1, 2))
    return OWN_TOLERANCE_MW * float(arrays.hours @ (units + plants))


def require_bound_holds(
    case: Case, objective: Objective, lower_bound: float, schedule: Schedule, value: float
) -> None:
    """Raise if a validated schedule lies further under a bound than its tolerance in MW can explain.

    The tolerance explains a slope's worth, and any amount if it carries the schedule over a jump in cost.
    """
    if value >= lower_bound:
        return
    arrays = build_arrays(case, objective)
    if lower_bound - value <= tolerance_worth(arrays, schedule.thermal_mw) + 1e-12 * abs(value):
        return
    # Loaded late: it needs scipy, and a sound bound seldom gets this far.
    from .tolerance import rests_on_tolerance

    if not rests_on_tolerance(arrays, schedule):
        raise BoundError(
            f"{case.label}: a validated schedule has the value {value:.12g}, under the lower bound "
            f"{lower_bound:.12g}. The bound is false; please report this with the case"
        )
