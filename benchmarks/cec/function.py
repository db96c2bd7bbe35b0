"""A competition's function as a plain callable."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ceedopt.case import Case, Unit
from ceedopt.display import Shown
from ceedopt.errors import InputError
from ceedopt.models.soft import Penalties
from ceedopt.schedule import Floats

from .kernel import price_points
from .stored import bundled_optimum

INPUT_DECIMALS = 4
_NO_TERMS = np.empty((0, 0))


class Terms(NamedTuple):
    """The fuel cost, and the MW of each kind of violation, summed over the units and the hours."""

    fuel: Any
    balance_mw: Any
    ramp_mw: Any
    zones_mw: Any
    below_mw: Any
    above_mw: Any


@dataclass(frozen=True, kw_only=True, repr=False)
class CecFunction(Shown):
    """Fuel cost plus weighted violations, of all units' MW in hour 1, then in hour 2, and so on.

    Nothing is clipped or repaired.
    """

    number: int
    case: Case
    penalties: Penalties
    round_inputs: bool = False

    def __call__(self, points: ArrayLike) -> Any:
        """A float for one vector, and an array for rows of them."""
        given = self._as_floats(points)
        values = self._price(given, _NO_TERMS)
        return values.item() if given.ndim == 1 else values

    def terms(self, points: ArrayLike) -> Terms:
        """What the value is made of, before the weights."""
        given = self._as_floats(points)
        table = np.empty((len(Terms._fields), given.size // self.dimension))
        self._price(given, table)
        return Terms(*(table[:, 0].tolist() if given.ndim == 1 else table))

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def label(self) -> str:
        """The problem's number in the competition."""
        return f"11.{self.number}"

    @cached_property
    def dimension(self) -> int:
        return len(self.case.periods) * len(self.case.units)

    @cached_property
    def lower(self) -> Floats:
        return _read_only([unit.p_min for unit in self.case.units] * len(self.case.periods))

    @cached_property
    def upper(self) -> Floats:
        return _read_only([unit.p_max for unit in self.case.units] * len(self.case.periods))

    @property
    def lower_bound(self) -> float:
        """Proven: no point of the box has a lower value."""
        return bundled_optimum(self.name).lower_bound

    @cached_property
    def best_point(self) -> Floats:
        stored = bundled_optimum(self.name)
        return _read_only(stored.rounded_point if self.round_inputs else stored.point)

    @cached_property
    def best_value(self) -> float:
        return float(self(self.best_point))

    def __getstate__(self) -> dict[str, Any]:
        # A pickled array comes back writable, so the cached ones are left behind.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def _facts(self) -> dict[str, object]:
        return {"problem": self.label, "dimension": self.dimension, "round_inputs": self.round_inputs or None}

    def _price(self, given: Floats, terms: Floats) -> Floats:
        rows = given[None] if given.ndim == 1 else given
        values = np.empty(len(rows))
        if not price_points(rows, values, terms, *self._tables) and not np.isfinite(given).all():
            place = np.argwhere(~np.isfinite(given))[0].tolist()
            raise InputError(f"{self.name}: entry {place} is {given[*place]}; give finite MW")
        return values

    def _as_floats(self, points: ArrayLike) -> Floats:
        try:
            given = np.asarray(points)
        except ValueError as error:
            raise InputError(f"{self._wanted}, but these rows differ in length") from error
        if given.dtype.kind not in "fiu":
            raise InputError(f"{self._wanted}, not values of the type {given.dtype.name}")
        if given.ndim not in (1, 2) or given.shape[-1] != self.dimension:
            hint = "; transpose it" if given.ndim == 2 and len(given) == self.dimension else ""
            raise InputError(f"{self._wanted}, not the shape {given.shape}{hint}")
        # numba would compile again for an array that is strided or read-only.
        return given.astype(np.float64, order="C", copy=not given.flags.carray)

    @property
    def _wanted(self) -> str:
        hours, units = len(self.case.periods), len(self.case.units)
        order = f" ({units} units in hour 1, then in each hour up to {hours})" if hours > 1 else ""
        return f"{self.name} takes a vector of {self.dimension} outputs in MW{order}, or rows of such vectors"

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats, Floats, Floats, float, float]:
        case, weights = self.case, self.penalties
        zones = [(index, *zone) for index, unit in enumerate(case.units) for zone in unit.zones]
        losses = np.zeros((len(case.units) + 2 if case.losses else 0, len(case.units)))
        if case.losses:
            losses[:-2], losses[-2], losses[-1, 0] = case.losses.b, case.losses.b0 or 0.0, case.losses.b00
        return (
            np.array([_unit_row(unit) for unit in case.units], dtype=np.float64),
            np.array(zones, dtype=np.float64).reshape(-1, 3),
            np.array([period.demand_mw for period in case.periods], dtype=np.float64),
            losses,
            np.array([1.0, weights.balance, weights.ramp, weights.zones, weights.below, weights.above]),
            10.0**INPUT_DECIMALS if self.round_inputs else 0.0,
            0.0 if weights.loss_decimals is None else 10.0**weights.loss_decimals,
        )


def _unit_row(unit: Unit) -> tuple[float, ...]:
    (curve,) = unit.curves
    costs = (curve.cost_const, curve.cost_lin, curve.cost_quad, curve.valve_amp, curve.valve_freq)
    ramps = (math.inf if ramp is None else ramp for ramp in (unit.ramp_up, unit.ramp_down))
    return (unit.p_min, unit.p_max, *costs, *ramps, math.nan if unit.p_initial is None else unit.p_initial)


def _read_only(numbers: ArrayLike) -> Floats:
    array = np.array(numbers, dtype=np.float64).ravel()
    array.flags.writeable = False
    return array
