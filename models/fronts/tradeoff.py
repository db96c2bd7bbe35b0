"""An objective and the emission of one case, and any weighted sum of the two as a problem for boxes."""

from dataclasses import replace

import numpy as np

from ceedopt.arrays import (
    CONST,
    CUBIC,
    EXP_AMP,
    EXP_RATE,
    LIN,
    MEAN_MW,
    PRICE,
    QUAD,
    VALVE_AMP,
    VALVE_FREQ,
)
from ceedopt.case import Case
from ceedopt.objective import Objective
from ceedopt.schedule import Floats, Schedule

from ..boxes.arcs import PIECE_HIGH, PIECE_LOW
from ..boxes.model import Model, Problem, build_problem
from .curves import curves_of, price_schedule
from .fuels import part_fuels


class Tradeoff:
    """Outputs are indexed [period, axis], as in the box search, and points are (objective, emission)."""

    def __init__(self, case: Case, objective: Objective, *, any_objective: bool = False) -> None:
        """With `any_objective`, bounds also hold where another objective burns another fuel."""
        self.case, self.objective = case, objective
        self._first, self._second = part_fuels(case, objective, any_objective=any_objective)
        self.problem = build_problem(self._first)
        self.model, emission = self.problem.model, build_problem(self._second, self.problem.menus).model
        self.curves = curves_of(self.model, emission, len(case.units))
        # Units may be sorted only if that changes neither objective.
        self.twin = np.where(self.model.twin == emission.twin, self.model.twin, -1)

    def weighted(self, weights: tuple[float, float], limits: Floats | None = None) -> Problem:
        """`limits` narrows the outputs to [low or high, period, axis]."""
        first, second = self._first, self._second
        pieces, terms = first.pieces.copy(), [CONST, LIN, QUAD, CUBIC, EXP_AMP, VALVE_AMP]
        pieces[:, terms] = weights[0] * first.pieces[:, terms] + weights[1] * second.pieces[:, terms]
        pieces[:, EXP_RATE] = second.pieces[:, EXP_RATE] * (pieces[:, EXP_AMP] != 0)
        pieces[:, VALVE_FREQ] *= pieces[:, VALVE_AMP] > 0
        plants = first.plants.copy()
        plants[..., PRICE:MEAN_MW] *= weights[0]
        arrays = first._replace(
            pieces=pieces,
            plants=plants,
            renewable_cost=weights[0] * first.renewable_cost,
            fixed_cost=weights[0] * first.fixed_cost,
        )
        # PV and wind emit nothing, so the cheapest way to each total is the same under every sum.
        menus = [replace(menu, cost=weights[0] * menu.cost) for menu in self.problem.menus]
        if limits is None:
            return build_problem(arrays, menus)
        low, high = limits[:, :, : self.curves.units]
        arrays = arrays._replace(
            low_mw=np.maximum(arrays.low_mw, low), high_mw=np.minimum(arrays.high_mw, high)
        )
        problem = build_problem(arrays, menus)
        return problem._replace(model=_within(problem.model, limits))

    def read(self, schedule: Schedule) -> tuple[Floats, Floats]:
        """A schedule's outputs and its point."""
        on = np.hstack([schedule.pv_on, schedule.wind_on])
        totals = [(on * self._first.renewable_mw).sum(axis=1, keepdims=True)] if self.problem.menus else []
        outputs = np.hstack([schedule.thermal_mw, *totals, schedule.curtailable_mw, schedule.storage_mw])
        return outputs, self.price(outputs).sum(axis=0)

    def price(self, outputs: Floats) -> Floats:
        """Each period's point. The outputs are rounded, in place, to allowed ones."""
        points = np.empty((len(outputs), 2))
        price_schedule(self.curves, outputs, points)
        return points


def _within(model: Model, limits: Floats) -> Model:
    """Whole pieces beyond the limits go too, since the margins would reach across a change of fuel."""
    first, end = model.first_arc.copy(), model.end_arc.copy()
    for period, axis in np.argwhere(np.isfinite(limits).any(axis=0)):
        arcs, (low, high) = model.arcs[first[period, axis] : end[period, axis]], limits[:, period, axis]
        first[period, axis] += np.count_nonzero(arcs[:, PIECE_HIGH] < low)
        end[period, axis] -= np.count_nonzero(arcs[:, PIECE_LOW] > high)
    low, high = np.maximum(model.low_mw, limits[0]), np.minimum(model.high_mw, limits[1])
    return model._replace(first_arc=first, end_arc=end, low_mw=low, high_mw=high)
