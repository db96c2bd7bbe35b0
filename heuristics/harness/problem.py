"""What an algorithm is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ceedopt.case import Case
from ceedopt.display import short_repr
from ceedopt.errors import InputError
from ceedopt.schedule import Bools, Floats

from ..space.box import Box
from ..space.handling import MISSES
from .diagnosis import CASE_READ, REPAIR_USED
from .function import FunctionMeter
from .meter import BudgetSpent, Ledger


class Measure(NamedTuple):
    """Points as they stand. Each array has an entry for each point, unless one point was measured."""

    value: Any  # what `evaluate` gives
    objective: Any  # with no penalty and no repair
    miss: Any  # the sum of the violations
    violations: dict[str, Any]  # by kind: MW, or MWh for a store's level
    surplus_mw: Floats  # by period: supply less demand and losses
    outputs: Floats  # by period and source: MW, a slack unit's too, or 0 or 1 for a switch


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Minimise `evaluate` between `lower` and `upper`, drawing random numbers from `rng`.

    `binary` marks the genes that are switches, on above 0.5. `budget` is the number of points that
    may be evaluated, or None when only time is limited. Changing these arrays changes no score.
    """

    lower: Floats
    upper: Floats
    binary: Bools
    budget: int | None
    rng: np.random.Generator
    _meter: Ledger

    def __repr__(self) -> str:
        return short_repr(self, {"dimension": self.dimension, "budget": self.budget})

    @property
    def dimension(self) -> int:
        return self._meter.dimension

    @property
    def objectives(self) -> int:
        """1, or 2 where `evaluate` gives the cost and the emission."""
        return self._meter.objectives

    @property
    def progress(self) -> float:
        """The share of the budget or of the time that is spent, whichever is larger: 0 to 1."""
        return self._meter.progress

    @property
    def lower_mw(self) -> Floats:
        """What a gene of 0 stands for."""
        return self._box.lower.copy()

    @property
    def upper_mw(self) -> Floats:
        """What a gene of 1 stands for."""
        return self._box.upper.copy()

    @property
    def case(self) -> Case:
        """The whole case. What is computed from it cannot be counted, so the report says that it was read."""
        job = self._meter.own_gauge.job
        job.remarks.add(CASE_READ)
        return job.case

    @property
    def periods(self) -> range:
        """Those of the case's periods that this search covers, counted from 0."""
        return self._meter.own_gauge.periods

    @property
    def slack(self) -> int | None:
        """Which of the case's units takes the balance and has no gene, counted from 0."""
        return self._meter.gauge.job.slack if self._meter.gauge else None

    @property
    def _box(self) -> Box:
        return self._meter.box if isinstance(self._meter, FunctionMeter) else self._meter.own_gauge.box

    def evaluate(self, points: ArrayLike) -> Any:
        """An array of values for [point, gene], or a float for one point. Lower is better.

        With two objectives, each value is a row of cost and emission.

        Each point counts as one evaluation. When the budget runs out, the points that still fit are
        scored and `BudgetSpent` ends the run. A point that holds a NaN is worth infinity.
        """
        table = self._checked(points)
        if table.ndim == 1:
            (value,) = self._meter.evaluate(table[None])
            return float(value) if self._meter.objectives == 1 else value
        return self._meter.evaluate(table)

    def measure(self, points: ArrayLike) -> Measure:
        """Evaluate points, at the usual count, and tell their objective and violations before any repair."""
        table, gauge = self._checked(points), self._meter.ready_gauge()
        value = self.evaluate(table)
        tables, unreadable = gauge.tables(np.atleast_2d(table))
        reading, rows = gauge.read(tables, unreadable), 0 if table.ndim == 1 else slice(None)
        return Measure(
            value,
            self._meter.combined(reading.totals)[rows],
            reading.misses.sum(axis=1)[rows],
            dict(zip(MISSES, reading.misses[rows].T, strict=True)),
            reading.surplus_mw[rows],
            tables[rows],
        )

    def repair(self, points: ArrayLike) -> tuple[Floats, Any]:
        """The repaired points and their values. Each is evaluated, and so counts as one evaluation."""
        table, gauge = self._checked(points), self._meter.ready_gauge()
        if not gauge.job.handling.repairs:
            gauge.job.remarks.add(REPAIR_USED)
        mended = gauge.repaired_points(np.atleast_2d(table)).reshape(table.shape)
        return mended, self.evaluate(mended)

    def _checked(self, points: ArrayLike) -> Floats:
        try:
            table = np.asarray(points).astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"evaluate takes an array of real numbers: {error}") from error
        if table.ndim not in (1, 2) or table.shape[-1] != self.dimension:
            raise InputError(
                f"evaluate got an array of shape {table.shape}; it takes one point of "
                f"{self.dimension} numbers, or a table with one such point in each row"
            )
        return table


def search_until_spent(search: Callable[..., Any], meter: Ledger, rng: np.random.Generator) -> None:
    lower, upper = np.zeros(meter.dimension), np.ones(meter.dimension)
    try:
        search(Problem(lower, upper, meter.binary, meter.budget, rng, meter))
    except BudgetSpent:
        pass
    except Exception as error:
        # A library may catch the stop and raise an error of its own in its place.
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, BudgetSpent):
            cause = cause.__context__
        if cause is None:
            raise
    meter.seconds_used = meter.elapsed
