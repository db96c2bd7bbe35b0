"""A lower bound for a penalised function, from hard problems that `solve` takes.

Within the units' limits the function is

    f = fuel + balance·Σ|miss| + ramp·Σ(MW beyond a ramp) + zones·Σ(MW to a zone's nearer edge).

Its minimum may violate anything, so the hard optimum does not bound it. Each penalty is dealt with in one of
two ways.

*Priced.* The miss is the output of one more unit, outside the losses, with a V-shaped cost. If f rounds the
loss, it sees a miss that is at most half a step smaller than the true one, so the V is flat that far. On a
unit without valve points, a zone is two more curves that add the weight times the distance, and so are both
sides of the window round `p_initial` if there is one period. (A curve's sine starts at its own lower end, so
a curve with valve points cannot be cut.) Let g be the fuel plus the priced penalties.

*Widened.* Let p be the other penalties, so f ≥ g + p. Let U be f at some point, and S the points with f ≤ U,
which hold the minimum. If g ≥ L on S, then p ≤ U − L on S, so no point of S passes a limit by more than
(U − L)/weight. The hard problem that minimises g with every such limit widened by that much therefore
allows all of S, and its bound is another L. The first L is −inf, which drops those limits. Each L bounds f,
and stays true as U falls or as more is priced.

A round multiplies U − L by about the sum of the limits' multipliers over their weight, so heavy penalties
close in a few. Zones and windows are priced only once that stalls, since the margin for rounding grows with
a curve's coefficients. If a ramp between two periods, or a limit of a unit with valve points, is light
enough to be worth violating, the bound holds but stays open.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ceedopt import limits
from ceedopt.case import Case, Curve, Unit
from ceedopt.errors import BoundError, InputError, UnsupportedError
from ceedopt.objective import relative_gap
from ceedopt.schedule import Floats

from . import clock
from .reference import Reference

# A round that leaves more than this share of U − L has stalled.
_STALLED = 0.9
# The share of the present gap that a round's own search may leave, and the loosest gap that it is given.
_ROUND_SHARE, _LOOSEST_GAP = 0.05, 1e-3
_SPARE_MW = 1e-3


@dataclass(frozen=True, kw_only=True)
class Penalties:
    """Weights per MW. `below` and `above` price outputs outside the units' limits, where no bound is claimed.

    `loss_decimals` is where the loss is rounded, if it is.
    """

    balance: float
    ramp: float = 0.0
    zones: float = 0.0
    below: float = 0.0
    above: float = 0.0
    loss_decimals: int | None = None

    def __post_init__(self) -> None:
        for name in ("balance", "ramp", "zones", "below", "above"):
            if not 0 <= (weight := getattr(self, name)) < math.inf:
                raise InputError(f"the {name} weight is {weight}; it must be finite and at least 0")

    @property
    def hidden_mw(self) -> float:
        """The miss that rounding the loss can hide."""
        return 0.0 if self.loss_decimals is None else 0.5 * 10.0**-self.loss_decimals


@dataclass(frozen=True)
class SoftBound:
    """`value` is the function's own at `outputs`, which are [period, unit]."""

    value: float
    lower_bound: float
    outputs: Floats

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.lower_bound)


Polish = Callable[[Floats], tuple[float, Floats]]


def bound_soft(
    case: Case, penalties: Penalties, polish: Polish, *, gap: float = 1e-6, time_limit: float = 60.0
) -> SoftBound:
    """Bound the penalised function over the units' limits, until `gap`, `time_limit` or a stall.

    `polish` takes [period, unit] outputs within the limits. It returns the function's value and the outputs
    that have it, which may be those given or better ones within the limits.
    """
    from .solver import require_limits, solve

    require_limits(gap, time_limit)
    _require_plain(case)
    deadline = clock.now() + time_limit
    # Any point will do for the first U.
    value, outputs = polish(np.array([[unit.p_min for unit in case.units]] * len(case.periods), dtype=float))
    best = SoftBound(value, -math.inf, outputs)

    def advance(hard: Case, own_gap: float, *, is_relaxation: bool) -> SoftBound:
        found = solve(hard, gap=own_gap, time_limit=max(deadline - clock.now(), 1e-3))
        if found.interrupted:
            raise KeyboardInterrupt
        return _improved(best, found, polish, is_relaxation)

    def is_open() -> bool:
        return best.gap > gap and clock.now() < deadline

    def harden(priced: bool, room: float) -> Case:
        return _hard_case(case, penalties, priced, room, best.value)

    for priced in (False, True):
        exact = harden(priced, 0.0)
        if not is_open() or (priced and exact == harden(False, 0.0)):
            break
        # Widened limits give points that violate them, so good values come from the limits as they are.
        best = advance(exact, gap / 2, is_relaxation=exact == harden(priced, math.inf))
        while is_open():
            room = best.value - best.lower_bound
            own_gap = max(gap / 2, min(_LOOSEST_GAP, _ROUND_SHARE * best.gap))
            best = advance(harden(priced, room), own_gap, is_relaxation=True)
            if not best.value - best.lower_bound < _STALLED * room:
                break
    return best


def _improved(best: SoftBound, found: Reference, polish: Polish, is_relaxation: bool) -> SoftBound:
    if found.schedule is not None:
        units = found.case.units[:-1]
        low, high = [unit.p_min for unit in units], [unit.p_max for unit in units]
        value, outputs = polish(found.schedule.thermal_mw[:, :-1].clip(low, high))
        best = SoftBound(value, best.lower_bound, outputs) if value < best.value else best
    proved = math.inf if found.status == "infeasible" else found.lower_bound
    lower_bound = max(best.lower_bound, proved) if is_relaxation and proved is not None else best.lower_bound
    if lower_bound > best.value + 1e-9 * abs(best.value):
        raise BoundError(
            f"{found.case.label}: the penalised function takes the value {best.value:.12g}, under the lower "
            f"bound {lower_bound:.12g}. Either the bound is false, or the function has other penalties"
        )
    return replace(best, lower_bound=min(lower_bound, best.value))


def _require_plain(case: Case) -> None:
    others = [kind.plural for kind in case.kinds[1:]]
    others += ["a spinning reserve"] * any(case.reserve_mw)
    others += ["periods that are not one hour long"] * any(period.hours != 1 for period in case.periods)
    if others:
        raise UnsupportedError(f"a penalised function cannot take {' or '.join(others)}, as in {case.label}")


def _hard_case(case: Case, penalties: Penalties, priced: bool, room: float, value: float) -> Case:
    """The case that minimises g, and allows every point with f ≤ `value` and p ≤ `room`."""
    ramp_mw, zone_mw = (room / weight if weight else math.inf for weight in (penalties.ramp, penalties.zones))
    is_static, units = len(case.periods) == 1, []
    for index, unit in enumerate(case.units):
        if priced and not any(curve.has_valve_points for curve in unit.curves):
            unit = _priced(unit, penalties, with_window=is_static)
        # Numbers for names, so that none can be that of the last unit.
        units.append(replace(_widened(unit, ramp_mw, zone_mw), name=str(index)))
    hard = replace(case, units=tuple(units)).add(_miss_unit(case, penalties, value))
    return replace(hard, variant=("relaxed",))


def _widened(unit: Unit, ramp_mw: float, zone_mw: float) -> Unit:
    up, down = (
        None if ramp is None or ramp_mw > limits.MAGNITUDE / 2 else ramp + ramp_mw
        for ramp in (unit.ramp_up, unit.ramp_down)
    )
    zones = ((low + zone_mw, high - zone_mw) for low, high in unit.zones)
    return replace(unit, ramp_up=up, ramp_down=down, zones=tuple(zone for zone in zones if zone[0] < zone[1]))


def _priced(unit: Unit, penalties: Penalties, *, with_window: bool) -> Unit:
    """The unit with the penalties of its zones, and perhaps its window, in its curves."""
    # From, to, the output at which the penalty is zero, and its slope.
    lines = []
    for low, high in unit.zones:
        middle = (low + high) / 2
        lines += [(low, middle, low, penalties.zones), (middle, high, high, -penalties.zones)]
    if with_window and unit.p_initial is not None:
        if unit.ramp_up is not None:
            top = unit.p_initial + unit.ramp_up
            lines.append((top, math.inf, top, penalties.ramp))
        if unit.ramp_down is not None:
            bottom = unit.p_initial - unit.ramp_down
            lines.append((-math.inf, bottom, bottom, -penalties.ramp))
        unit = replace(unit, p_initial=None)
    curves = []
    for curve in unit.curves:
        cuts = sorted({end for line in lines for end in line[:2] if curve.p_min < end < curve.p_max})
        for low, high in pairwise([curve.p_min, *cuts, curve.p_max]):
            own = [(zero, slope) for start, stop, zero, slope in lines if start <= low < stop]
            const = curve.cost_const - sum(zero * slope for zero, slope in own)
            lin = curve.cost_lin + sum(slope for _, slope in own)
            curves.append(replace(curve, p_min=low, p_max=high, cost_const=const, cost_lin=lin))
    return replace(unit, curves=tuple(curves), zones=())


def _miss_unit(case: Case, penalties: Penalties, value: float) -> Unit:
    """Its range takes the miss of any point with f ≤ `value`. A short range keeps the margins small."""
    size = np.array([max(abs(unit.p_min), abs(unit.p_max)) for unit in case.units])
    flat, weight = penalties.hidden_mw, penalties.balance
    most = size.sum() + max(period.demand_mw for period in case.periods)
    if losses := case.losses:
        most += size @ np.abs(losses.b) @ size + (np.abs(losses.b0 or 0) * size).sum() + abs(losses.b00)
    if weight:
        least_fuel = -len(case.periods) * sum(max(map(_largest_cost, unit.curves)) for unit in case.units)
        most = min(most, (value - least_fuel) / weight)
    most = float(most) + flat + _SPARE_MW
    sides = [(-most, -flat, -weight), *[(-flat, flat, 0.0)] * bool(flat), (flat, most, weight)]
    curves = (
        Curve(p_min=low, p_max=high, cost_const=-abs(slope) * flat, cost_lin=slope, cost_quad=0.0)
        for low, high, slope in sides
    )
    return Unit(name="miss", curves=tuple(curves))


def _largest_cost(curve: Curve) -> float:
    """A ceiling on the size of the polynomial. The valve term only adds to the cost."""
    terms = (curve.cost_const, curve.cost_lin, curve.cost_quad, curve.cost_cubic)
    return sum(abs(term) * max(-curve.p_min, curve.p_max) ** power for power, term in enumerate(terms))
