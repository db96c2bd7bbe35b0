"""The search for better schedules on a large horizon, as jobs that run beside a round of the bound.

Work is counted in axes of boxes, never by the clock. A kind of job gets less of it while it finds nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ceedopt.schedule import Floats, Ints

from .descent import Candidate, descend, price_outputs
from .horizon import HorizonSearch
from .incumbent import Incumbent
from .model import TOLERATED, Model
from .rebuild import rebuild_window
from .tilting import Tilting

Job = Callable[[], None]
# What one output costs to descend from, and to rebuild.
_DESCENT_WORK, _REBUILD_WORK = 300, 60
# Each period's share of a round's fixed work, in boxes.
_BOXES_PER_CALL = 100
# A lane is one job, of trips that each rebuild so many windows of so many periods.
_LANES, _TRIP, _LEAST_WINDOW, _MOST_WINDOW = 8, 12, 3, 12
# In typical excesses: how much dearer than its best an output may be, and a trip's first window.
_BUDGET, _KICK = 3.0, 12.0
# In typical prices: the noise that makes each rebuild take another way.
_NOISE = 0.0015


@dataclass
class _Account:
    """A share of the bound's work, which shrinks with every job in vain."""

    most: float
    least: float
    decay: float
    share: float = 0.0
    credit: float = 0.0

    def draw(self, work: float, price: float) -> int:
        self.share = max(self.share or self.most, self.least)
        self.credit += self.share * work
        jobs, self.credit = divmod(self.credit, price)
        self.share *= self.decay**jobs
        return int(jobs)


class Errands:
    """`plan` gives jobs that share nothing, and `collect` takes in what they found."""

    def __init__(
        self, model: Model, tilting: Tilting, incumbent: Incumbent, seconds_left: Callable[[], float]
    ) -> None:
        self._model, self._tilting, self._incumbent, self._seconds_left = (
            model,
            tilting,
            incumbent,
            seconds_left,
        )
        self._rng = np.random.default_rng(1)
        # With few units the boxes' own paths lead to the optimum. With many, they seldom do.
        many = min(max(len(model.twin) / 10 - 1, 0.0), 2.0)
        self._descents = _Account(most=0.4, least=0.03, decay=0.85)
        self._rebuilds = _Account(most=1.2 * many, least=0.2 * many, decay=0.9)
        self._found: list[tuple[_Account, list[Candidate]]] = []
        self._settled = math.inf

    def plan(self, search: HorizonSearch) -> list[Job]:
        """Only the first job solves programmes, since those must not overlap."""
        model, best, rng = self._model, self._incumbent.best, self._rng
        periods, axes = model.low_mw.shape
        work = (search.box_count + _BOXES_PER_CALL * periods) * axes
        count = self._descents.draw(work, _DESCENT_WORK * periods * axes)
        starts = [search.path(rng if turn or rng.random() < 0.3 else None) for turn in range(count)]
        if best is not None and starts and best.value < self._settled:
            starts[0], self._settled = best.outputs, best.value
        jobs = [
            partial(
                self._descend, [start for start in starts if start is not None], self._open(self._descents)
            )
        ]
        if best is None:
            return list(jobs)
        window = min(periods, (_LEAST_WINDOW + _MOST_WINDOW) / 2)
        count = self._rebuilds.draw(work, _REBUILD_WORK * _TRIP * window * (axes + 10))
        lanes = min(_LANES, count)
        for own in rng.spawn(lanes):
            jobs.append(partial(self._travel, best, count // lanes, own, self._open(self._rebuilds)))
        return list(jobs)

    def collect(self) -> None:
        found, self._found = self._found, []
        for account, candidates in found:
            for candidate in candidates:
                if self._incumbent.splice_in(candidate):
                    account.share = account.most
                    if account is self._descents:
                        self._incumbent.settle()
                        self._settled = self._incumbent.value

    def _open(self, account: _Account) -> list[Candidate]:
        """A place for one job's finds, so that they are taken in the same order on any threads."""
        self._found.append((account, []))
        return self._found[-1][1]

    def _descend(self, starts: list[Floats], found: list[Candidate]) -> None:
        for start in starts:
            if candidate := descend(self._model, start, fine=False, seconds_left=self._seconds_left):
                found.append(candidate)

    def _travel(self, best: Candidate, trips: int, rng: np.random.Generator, found: list[Candidate]) -> None:
        """A trip rebuilds windows around one period. It keeps the first even if that is somewhat dearer."""
        kick = _KICK * self._tilting.typical_excess
        for _ in range(trips):
            now, focus = best, int(rng.integers(len(best.outputs)))
            for turn in range(_TRIP):
                trial = self._rebuilt(now, focus, rng) if self._seconds_left() > 0 else None
                if trial is not None and trial.value < now.value + (kick if turn == 0 else 0.0):
                    now = trial
            if now is not best:
                found.append(now)
                best = min(best, now, key=lambda candidate: candidate.value)

    def _rebuilt(self, now: Candidate, focus: int, rng: np.random.Generator) -> Candidate | None:
        model, states, (periods, axes) = self._model, self._tilting.states, now.outputs.shape
        budget = _BUDGET * self._tilting.typical_excess
        length = int(rng.integers(_LEAST_WINDOW, _MOST_WINDOW + 1))
        start = focus - int(rng.integers(length))
        window = range(max(start, 0), min(start + length, periods))
        noise = rng.normal(0, _NOISE * model.price_scale * rng.exponential(), (len(window), axes))
        outputs, paid = sort_twins(states.group, now.outputs), self._tilting.prices[window, None] + noise
        if not rebuild_window(model, states, outputs, window, paid, rng.permutation(axes), budget):
            return None
        costs, miss_mw = price_outputs(model, outputs)
        return Candidate(outputs, costs, now.multipliers) if miss_mw <= TOLERATED * model.slack_mw else None


def sort_twins(group: Ints, outputs: Floats) -> Floats:
    """Falling, as in the boxes. No other order leaves a window more ways to join its neighbours."""
    ordered = np.empty_like(outputs)
    ranks = np.lexsort((-outputs, np.broadcast_to(group, outputs.shape)))
    ordered[:, np.argsort(group, kind="stable")] = np.take_along_axis(outputs, ranks, axis=1)
    return ordered
