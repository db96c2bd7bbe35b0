"""Validated points above a front and a proven floor under it, and the scores that they allow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ceedopt.arrays import build_arrays
from ceedopt.case import Case
from ceedopt.display import Shown
from ceedopt.errors import BoundError, CeedoptError, InputError
from ceedopt.fingerprint import fingerprint
from ceedopt.formatting import format_gap, format_total
from ceedopt.schedule import Floats, Schedule
from ceedopt.staircase import non_dominated
from ceedopt.validator import validate

from ..records import require_heading
from ..reference import Origin, tolerance_worth
from ..solver import require_limits
from .plane import Scale, as_rows, outline, scale_of

FORMAT = 2
# A front needs about half as many points as the inverse of its gap.
FINEST_GAP = 1e-5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Enclosure(Shown):
    """The true front lies between `floor` and `points`: rows of (cost, emission), cheapest first.

    `points` belong to validated schedules, and none dominates another. Every feasible schedule costs
    and emits at least as much as some row of `floor`, whichever fuel burns where two meet.
    `schedules` has one for each point, or is empty in an enclosure that was read from a document.
    `optimal` means within the gap that was asked, and `bounded` that the search stopped before it.
    """

    case: Case
    points: Floats
    floor: Floats
    compromise_schedule: Schedule
    schedules: tuple[Schedule, ...] = ()
    status: Literal["optimal", "bounded"]
    seconds: float
    message: str = ""
    interrupted: bool = False
    origin: Origin = "computed"

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self.points)

    @property
    def ideal(self) -> Floats:
        """The (cost, emission) that is scaled to 0: the least of each among the points."""
        return self.scale.ideal

    @property
    def nadir(self) -> Floats:
        """What is scaled to 1: the most of each or, for a front of one point, 1% more than it."""
        return self.scale.nadir

    @cached_property
    def gap(self) -> float:
        """The share of the hypervolume that is still undecided."""
        return self.hypervolume_gap(self.points)

    @property
    def compromise(self) -> Floats:
        """The (cost, emission) of the point with the largest fuzzy membership."""
        return np.asarray(self.points[self.scale.most_satisfying(self.points)])

    def bound(self, emission: ArrayLike) -> Floats:
        """No schedule that emits at most this much costs less. It is inf where none emits so little."""
        dirtier = np.searchsorted(-self.floor[:, 1], -np.asarray(emission, dtype=np.float64))
        return np.asarray(np.append(self.floor[:, 0], math.inf)[dirtier])

    def outline(self) -> Floats:
        """The floor's staircase as rows of (cost, emission), to be joined by straight lines."""
        return outline(self.floor)

    def hypervolume_gap(self, points: ArrayLike) -> float:
        """The share of the floor's hypervolume that these rows miss. They miss no more of the true one."""
        return max(0.0, 1 - self.scale.hypervolume(as_rows(points)) / self._most_hypervolume)

    def igd_plus(self, points: ArrayLike) -> float:
        """The mean scaled distance from one of `self.points` to what these rows dominate; inf for none."""
        return self.scale.igd_plus(as_rows(points), self.points)

    def require_holds(self, points: ArrayLike, schedules: Sequence[Schedule] = ()) -> None:
        """Raise if a validated point is further under the floor than its tolerance in MW can explain.

        The tolerance explains a slope's worth. Given the points' schedules, it also explains any amount
        for one that it carries over a jump in cost.
        """
        rows = as_rows(points)
        generous = rows + self._allowance + 1e-12 * np.abs(rows)
        for row in np.flatnonzero(generous[:, 0] < self.bound(generous[:, 1])).tolist():
            from ..tolerance import rests_on_tolerance

            if schedules and rests_on_tolerance(build_arrays(self.case), schedules[row]):
                continue
            cost, emission = rows[row]
            raise BoundError(
                f"{self.case.label}: a validated schedule costs {cost:.12g} and emits {emission:.12g}, "
                "which the front's bound rules out. The bound is false; please report this with the case"
            )

    def to_document(self) -> dict[str, Any]:
        """All but the schedules of the points other than the compromise, for JSON."""
        return {
            "format": format_of(self.case),
            "fingerprint": fingerprint(self.case),
            "status": self.status,
            "gap": self.gap,
            "seconds": self.seconds,
            "message": self.message,
            "origin": self.origin,
            "points": self.points.tolist(),
            "floor": self.floor.tolist(),
            "compromise_schedule": self.compromise_schedule.to_dict(),
        }

    @classmethod
    def from_document(cls, case: Case, document: Any) -> "Enclosure":
        """Raises InputError unless the document is of this case and agrees with itself."""
        try:
            require_heading(document, FORMAT, fingerprint(case))
            enclosure = cls(
                case=case,
                points=as_staircase(document["points"], "points"),
                floor=as_staircase(document["floor"], "floor"),
                compromise_schedule=Schedule(**document["compromise_schedule"]),
                status="optimal" if document["status"] == "optimal" else "bounded",
                seconds=float(document["seconds"]),
                message=str(document["message"]),
                origin=next((o for o in _STORED if o == document["origin"]), "computed"),
            )
            check = validate(case, enclosure.compromise_schedule)
            if not (check.feasible and np.allclose((check.cost, check.emission), enclosure.compromise, 1e-9)):
                raise ValueError("its compromise is not that of its schedule")
            enclosure.require_holds(enclosure.points)
        except (KeyError, TypeError, ValueError, OverflowError, CeedoptError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"the stored front of {case.label} cannot be used: {reason}") from error
        return enclosure

    def _facts(self) -> dict[str, object]:
        return {
            "case": self.case.label,
            "status": self.status,
            "gap": format_gap(self.gap),
            "points": len(self.points),
            "least cost": format_total(self.ideal[0], self.case),
            "least emission": format_total(self.ideal[1], self.case, "emission"),
            "origin": self.origin,
            "message": self.message,
        }

    @cached_property
    def _most_hypervolume(self) -> float:
        return self.scale.hypervolume(self.floor)

    @cached_property
    def _allowance(self) -> Floats:
        return np.array([tolerance_worth(build_arrays(self.case, name)) for name in ("cost", "emission")])


_STORED: tuple[Origin, ...] = ("bundled", "cached")


def format_of(case: Case) -> int:
    """The oldest format that holds the case's schedules."""
    return 2 if case.curtailable_plants or case.stores else 1


def require_front(case: Case, gap: float = 1e-3, time_limit: float = math.inf) -> None:
    if not case.has_emission:
        raise InputError(f"{case.name} has no emission coefficients, so it has no cost and emission front")
    if not (isinstance(gap, Real) and FINEST_GAP <= gap < 1):
        raise InputError(
            f"the front's gap is {gap}; it must be a fraction from {FINEST_GAP:g} to under 1, such as 1e-3"
        )
    require_limits(gap, time_limit)


def as_staircase(stored: ArrayLike, name: str) -> Floats:
    rows = as_rows(stored)
    if not len(rows) or not np.array_equal(non_dominated(rows), np.arange(len(rows))):
        raise ValueError(f"the rows of its {name} do not run from the cheapest to the cleanest")
    return rows
