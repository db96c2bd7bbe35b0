"""One search's points as they stand: what they cost and miss, and what the repair makes of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ceedopt.arrays import Arrays
from ceedopt.case import Case
from ceedopt.objective import Objective
from ceedopt.schedule import Bools, Floats, Ints

from ..space.box import Box
from ..space.direct import Direct
from ..space.encoding import Encoding, Workspace, binary_genes, build_encoding, gene_box, new_workspace
from ..space.evaluation import evaluate_points
from ..space.handling import MISSES, Handling
from ..space.misses import Rules, build_rules, measure_tables, rules_within, take_balance


@dataclass(frozen=True, eq=False)
class Job:
    """What the searches of one run share. `objectives` is one, or cost and emission.

    `remarks` gathers what a reader must be told of how the algorithm worked.
    """

    case: Case
    objectives: Sequence[Objective | str]
    handling: Handling
    remarks: set[str] = field(default_factory=set)

    @cached_property
    def slack(self) -> int | None:
        return self.handling.slack_index(self.case)

    @cached_property
    def rules(self) -> Rules:
        return build_rules(self.case, self.objectives)


class Reading(NamedTuple):
    totals: Floats  # [point, objective], with no penalty
    misses: Floats  # [point, kind]
    surplus_mw: Floats  # [point, period]
    values: Floats  # the totals, each with the whole penalty


class Gauge:
    """It counts nothing, so algorithms reach it only through a meter. Tables are [point, period, source].

    All is built at its first use, since a search under the repair seldom needs any of it.
    """

    def __init__(self, job: Job, arrays: Arrays, first_period: int = 0) -> None:
        self.job, self._arrays = job, arrays
        self.periods = range(first_period, first_period + len(arrays.hours))
        self._shape = len(self.periods), len(job.case.source_names)
        self.dimension = len(self.periods) * (self._shape[1] - (job.slack is not None))
        self._weights = np.array(list(job.handling.by_kind.values()))
        self.is_warm = False
        self._take_balance, self._measure = Direct(take_balance), Direct(measure_tables)
        self._evaluate = Direct(evaluate_points)

    @cached_property
    def box(self) -> Box:
        """Each gene's range in MW. A slack unit has no gene."""
        return Box(*(end[self._genes] for end in self._whole_box))

    @property
    def binary(self) -> Bools:
        return binary_genes(self._repair[1])[self._genes]

    def warm_up(self) -> None:
        """Compile whatever is not yet compiled."""
        tables, _ = self.tables(np.zeros((0, self.dimension)))
        self.read(self.repaired(tables)[0])
        self.is_warm = True

    def tables(self, points: Floats, tally: Ints | None = None) -> tuple[Floats, Bools]:
        """The schedules that points stand for, and which of the points hold a NaN."""
        flat, unreadable = self.box.decode(np.ascontiguousarray(points), tally)
        if (slack := self.job.slack) is not None:
            flat, given = np.empty((len(points), math.prod(self._shape))), flat
            flat[:, self._genes] = given
        tables = flat.reshape(-1, *self._shape)
        if count := self._arrays.renewable_mw.shape[1]:
            switches = tables[:, :, len(self.job.case.units) :][:, :, :count]
            switches[:] = switches > 0.5
        if slack is not None:
            self._take_balance(self._arrays, slack, tables)
        return tables, unreadable

    def points(self, tables: Floats) -> Floats:
        return np.ascontiguousarray(self._whole_points(tables)[:, self._genes])

    def read(self, tables: Floats, unreadable: Bools | None = None) -> Reading:
        count = len(tables)
        totals, misses = np.zeros((count, len(self.job.objectives))), np.zeros((count, 2, len(MISSES)))
        surplus = np.empty(tables.shape[:2])
        self._measure(self._arrays, self._rules, np.ascontiguousarray(tables), totals, misses, surplus)
        values = totals + (misses[:, int(self.job.handling.squared)] @ self._weights)[:, None]
        # A slack unit far beyond its limits can overflow an exponential.
        lost = ~np.isfinite(values).all(axis=1)
        if (lost := lost if unreadable is None else lost | unreadable).any():
            totals[lost] = misses[lost] = surplus[lost] = values[lost] = math.inf
        return Reading(totals, misses[:, 0], surplus, values)

    def repaired(self, tables: Floats) -> tuple[Floats, Floats]:
        """What the repair makes of each, and its value, which is infinite where the repair fails."""
        return self._mend(self._whole_points(tables))

    def repaired_points(self, points: Floats) -> Floats:
        """A point that holds a NaN stays as it is."""
        tables, unreadable = self.tables(points)
        # Under the repair a switch's gene says more than its state: the lowest goes off first.
        mended, _ = self._mend(np.nan_to_num(points)) if self.job.handling.repairs else self.repaired(tables)
        return np.where(unreadable[:, None], points, self.points(mended))

    def _mend(self, whole_points: Floats) -> tuple[Floats, Floats]:
        values, tables = np.empty(len(whole_points)), np.zeros((len(whole_points), *self._shape))
        encoding, work = self._repair
        self._evaluate(
            self._arrays, encoding, work, np.ascontiguousarray(whole_points), values, math.nan, tables
        )
        return tables, np.where(values < encoding.ceiling, values, math.inf)

    def _whole_points(self, tables: Floats) -> Floats:
        return self._whole_box.encode(tables.reshape(len(tables), math.prod(self._shape)))

    @cached_property
    def _genes(self) -> Ints:
        return np.flatnonzero(np.tile(np.arange(self._shape[1]) != self.job.slack, self._shape[0]))

    @cached_property
    def _whole_box(self) -> Box:
        return Box(*(end.ravel() for end in gene_box(self._arrays, self._repair[0])))

    @cached_property
    def _repair(self) -> tuple[Encoding, Workspace]:
        return build_encoding(self._arrays), new_workspace(self._arrays)

    @cached_property
    def _rules(self) -> Rules:
        return rules_within(self.job.rules, self._arrays) if self.periods.start else self.job.rules
