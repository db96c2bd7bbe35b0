"""A bound for many ramp-linked units: price each period's balance and let each unit plan its day alone.

At any prices, the units' least net costs plus the priced demand are at most the cost of every
feasible schedule. Column generation looks for the best prices. Its mix of paths splits at most as
many units as there are periods, which is why the relative gap falls as units are added.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import highspy
import numpy as np

from ceedopt.arrays import CONST
from ceedopt.schedule import Floats

from .balance import ENOUGH, NOT_MORE, linearise
from .bound import whole_box
from .cells import Grid, build_grid, cheapest_path
from .crew import each
from .model import MARGIN, Model
from .states import group_twins
from .stores import of_stores
from .tilt import price_levels

_MOST_ITERATIONS = 150


class Decomposition:
    """The best prices so far, and the mix of paths that balances the demand at them.

    Stores trade at the fixed worth that the multipliers give their energy, and the reserve is left out.
    Both relax the problem.
    """

    def __init__(
        self, model: Model, anchor: Floats, prices: Floats, pool: Executor, multipliers: Floats | None = None
    ) -> None:
        worth = of_stores(model.stores, np.zeros_like(anchor) if multipliers is None else multipliers)
        model, offset = price_levels(model, worth)
        self.model, self.prices, self._pool = model, prices.copy(), pool
        self.leaders, self._group = group_twins(model)
        leader, self._sizes = self.leaders[self._group], np.bincount(self._group)
        # Twins may differ by a constant, which their leader's path leaves out.
        constants = model.arcs[model.first_arc[0], CONST]
        self._constant = model.fixed_cost + (constants - constants[leader]).sum() - offset / model.hours.sum()

        # With losses each period keeps one of its two linear rows, so its price keeps one sign.
        rows = np.empty((len(prices), 2, len(leader) + 1))
        for period in range(len(prices)):
            linearise(model, period, whole_box(model, period), anchor[period], rows[period])
        row = rows[np.arange(len(prices)), np.where(prices >= 0, ENOUGH, NOT_MORE)]
        self._weights, self._side = row[:, self.leaders], row[:, -1]
        self._least_price = np.where(model.has_losses & (prices >= 0), 0.0, -np.inf)
        self._most_price = np.where(model.has_losses & (prices < 0), 0.0, np.inf)
        self._paths: list[tuple[int, Floats]] = []
        self._shares = np.zeros(0)

    def ascend(self, cells_per_axis: int, radius: float, precision: float) -> Iterator[float]:
        """Yield a valid bound for each set of prices tried, until the best is near on this grid.

        The master programme may buy or sell MW at the best prices ± radius, which keeps its own
        prices within that radius.
        """
        model, periods = self.model, len(self.prices)
        grid, master = build_grid(model, self.leaders, cells_per_axis), self._new_master()
        paths: list[tuple[int, Floats]] = []
        best, prices, group_prices = -math.inf, self.prices, np.full(len(self.leaders), np.inf)
        for _ in range(_MOST_ITERATIONS):
            bound, plans = self._price(grid, prices)
            yield bound
            if bound == math.inf:
                return
            if bound > best:
                at_edge = np.abs(prices - self.prices).max() > 0.99 * radius
                best, self.prices, radius = bound, prices, radius * (1.5 if at_edge else 1.0)
            for group, (net, outputs) in enumerate(plans):
                if net / model.price_scale < group_prices[group] - 1e-7:
                    supply = model.hours * self._weights[:, group] * outputs
                    rows = np.append(np.arange(periods), periods + group).astype(np.int32)
                    cost = (net + prices @ supply) / model.price_scale
                    master.addCol(cost, 0.0, np.inf, len(rows), rows, np.append(supply, 1.0))
                    paths.append((group, outputs))
            buy = np.minimum(self.prices + radius, self._most_price)
            sell = np.maximum(self.prices - radius, self._least_price)
            trades = np.arange(2 * periods, dtype=np.int32)
            master.changeColsCost(len(trades), trades, np.concatenate([buy, -sell]) / model.price_scale)
            master.run()
            if master.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            solution = master.getSolution()
            shares, duals = np.array(solution.col_value), np.array(solution.row_dual)
            self._paths, self._shares = list(paths), shares[2 * periods :]
            prices, group_prices = np.clip(duals[:periods] * model.price_scale, sell, buy), duals[periods:]
            ceiling = master.getObjectiveValue() * model.price_scale + model.hours @ self._constant
            if ceiling - best <= precision * abs(best):
                if shares[: 2 * periods].max() < 1e-6 or radius > 1e3 * model.price_scale:
                    return
                radius *= 4

    def rounded(self, rng: np.random.Generator) -> Floats | None:
        """[period, axis] outputs with one path of the mix for each unit, nearly in balance."""
        if not self._paths:
            return None
        mixes: list[list[tuple[float, Floats]]] = [[] for _ in self.leaders]
        for index in np.flatnonzero(self._shares > 1e-7):
            mixes[self._paths[index][0]].append((self._shares[index], self._paths[index][1]))
        outputs = np.empty((len(self._group), len(self.prices)))
        open_choices = []
        for group, mix in enumerate(mixes):
            shares, paths = np.array([share for share, _ in mix]), np.array([path for _, path in mix])
            whole = np.floor(shares + 1e-6).astype(int)
            members = np.flatnonzero(self._group == group)
            outputs[members[: whole.sum()]] = np.repeat(paths, whole, axis=0)
            for axis in members[whole.sum() :]:
                outputs[axis] = paths[rng.integers(len(paths))]
                open_choices.append((axis, paths))
        weights = self._weights.T[self._group]
        missing = self._side - (weights * outputs).sum(axis=0)
        for index in rng.integers(max(len(open_choices), 1), size=10 * len(open_choices)):
            axis, paths = open_choices[index]
            after = missing - weights[axis] * (paths - outputs[axis])
            choice = np.abs(after).sum(axis=1).argmin()
            outputs[axis], missing = paths[choice], after[choice]
        return np.ascontiguousarray(outputs.T)

    def _price(self, grid: Grid, prices: Floats) -> tuple[float, list[tuple[float, Floats]]]:
        model = self.model

        def plan(group: int) -> tuple[float, Floats]:
            return cheapest_path(model, grid, int(self.leaders[group]), prices * self._weights[:, group])

        plans = each(self._pool, plan, range(len(self.leaders)))
        nets = np.array([net for net, _ in plans])
        if np.isinf(nets).any():
            return math.inf, plans
        per_hour = prices * self._side + self._constant
        size = model.term_size + np.abs(prices) * 2 * np.maximum(np.abs(model.high_mw), -model.low_mw).sum(
            axis=1
        )
        margin = MARGIN * (model.hours @ size + self._sizes @ np.abs(nets))
        margin += 2 * model.slack_mw * (model.hours @ np.abs(prices))
        return float(self._sizes @ nets + model.hours @ per_hour - margin), plans

    def _new_master(self) -> highspy.Highs:
        master = highspy.Highs()
        master.setOptionValue("output_flag", False)
        sides = np.concatenate([self.model.hours * self._side, self._sizes])
        for side in sides:
            master.addRow(side, side, 0, np.zeros(0, dtype=np.int32), np.zeros(0))
        for sign in (1.0, -1.0):
            for period in range(len(self.prices)):
                master.addCol(0.0, 0.0, np.inf, 1, np.array([period], dtype=np.int32), np.array([sign]))
        return master
