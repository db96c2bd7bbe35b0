"""Pricing outputs in both objectives."""

from typing import NamedTuple

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats, Ints

from ..boxes.arcs import cost_at, nearest_allowed
from ..boxes.model import Model


class Curves(NamedTuple):
    """The first objective's arcs and the emission's, and the little else of a `Model` that pricing needs.

    A kernel compiles the more slowly, the more arrays it is passed.
    """

    arcs: Floats
    first_arc: Ints
    end_arc: Ints
    emission_arcs: Floats
    emission_first_arc: Ints
    emission_end_arc: Ints
    hours: Floats
    fixed_cost: Floats
    stores: Floats
    units: int
    slack_mw: float
    price_scale: float


def curves_of(model: Model, emission: Model, units: int) -> Curves:
    arcs = (model.arcs, model.first_arc, model.end_arc, emission.arcs, emission.first_arc, emission.end_arc)
    return Curves(
        *arcs, model.hours, model.fixed_cost, model.stores, units, model.slack_mw, model.price_scale
    )


@bare_kernel
def allowed(curves: Curves, period: int, axis: int, output: float) -> float:
    first, end = curves.first_arc[period, axis], curves.end_arc[period, axis]
    return nearest_allowed(curves.arcs, first, end, output)[1]


@bare_kernel
def rates(curves: Curves, period: int, axis: int, output: float) -> tuple[float, float]:
    """Both objectives, per hour. Only the thermal units emit."""
    cost = cost_at(curves.arcs, curves.first_arc[period, axis], curves.end_arc[period, axis], output)
    if axis >= curves.units:
        return cost, 0.0
    first, end = curves.emission_first_arc[period, axis], curves.emission_end_arc[period, axis]
    return cost, cost_at(curves.emission_arcs, first, end, output)


@bare_kernel
def price_period(curves: Curves, period: int, outputs: Floats) -> tuple[float, float]:
    """Round the outputs to allowed ones, and return their point."""
    cost, emission = curves.fixed_cost[period], 0.0
    for axis in range(len(outputs)):
        outputs[axis] = allowed(curves, period, axis, outputs[axis])
        own = rates(curves, period, axis, outputs[axis])
        cost, emission = cost + own[0], emission + own[1]
    return cost * curves.hours[period], emission * curves.hours[period]


@bare_kernel
def price_schedule(curves: Curves, outputs: Floats, points: Floats) -> None:
    for period in range(len(outputs)):
        points[period, 0], points[period, 1] = price_period(curves, period, outputs[period])
