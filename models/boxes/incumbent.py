"""The best schedule of a ramp-linked search, and the ways in which it gets better."""

import math
from collections import deque

import numpy as np

from ceedopt.jit import bare_kernel
from ceedopt.schedule import Floats, Ints

from ..tracker import Tracker
from .descent import Candidate, descend, price_outputs
from .model import TOLERATED, Model, Problem
from .pairs import replan_pairs
from .stores import levels_mwh

_REMEMBERED = 12


class Incumbent:
    """`best` changes only when the tracker's validator has passed the schedule."""

    def __init__(self, problem: Problem, tracker: Tracker) -> None:
        self._problem, self._tracker = problem, tracker
        self.best: Candidate | None = None
        self._recent: deque[Candidate] = deque(maxlen=_REMEMBERED)

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.best.value

    def descend_from(self, outputs: Floats | None) -> None:
        found = None if outputs is None else self._descend(outputs, fine=False)
        if found is not None and self.splice_in(found):
            self.settle()

    def splice_in(self, found: Candidate) -> bool:
        """Tell whether that helped: a worse schedule often holds a better stretch of hours."""
        self._recent.append(found)
        return self.offer(self._splice([*self._recent] if self.best is None else [self.best, *self._recent]))

    def settle(self) -> None:
        """Descend from the best schedule to its last digits."""
        if self.best is not None and (settled := self._descend(self.best.outputs, fine=True)):
            self.offer(settled)

    def replan(self, pairs: int, rng: np.random.Generator) -> bool:
        """Try random pairs of units, and tell whether that helped."""
        if self.best is None:
            return False
        outputs = replan_pairs(self._problem.model, self.best.outputs, pairs, rng)
        period_cost, _ = price_outputs(self._problem.model, outputs)
        return self.offer(Candidate(outputs, period_cost, self.best.multipliers))

    def _descend(self, outputs: Floats, *, fine: bool) -> Candidate | None:
        return descend(
            self._problem.model, outputs, fine=fine, seconds_left=lambda: self._tracker.seconds_left
        )

    def offer(self, candidate: Candidate) -> bool:
        """Tell whether the candidate is a real gain. One that only ties still has fresher multipliers."""
        before = self.value
        gain = candidate.value < before - 1e-11 * abs(candidate.value)
        if gain and not self._tracker.offer(self._problem.schedule(candidate.outputs)):
            return False
        if gain or candidate.value <= before + 1e-11 * abs(before):
            self.best = candidate
        return gain

    def _splice(self, candidates: list[Candidate]) -> Candidate:
        """The cheapest schedule that takes each period from one of the candidates and keeps the ramps.

        It changes from one to another only where their stores are at the same levels.
        """
        model = self._problem.model
        outputs = np.stack([candidate.outputs for candidate in candidates], axis=1)
        costs = np.stack([candidate.period_cost for candidate in candidates], axis=1)
        sources, totals = np.zeros(costs.shape, dtype=np.int64), costs.copy()
        levels = np.zeros((*costs.shape, model.stores.shape[1]))
        for index in range(len(candidates) if levels.size else 0):
            levels[:, index] = levels_mwh(model.stores, outputs[:, index])
        _cheapest_joins(model, outputs, levels, totals, sources)
        chosen = [int(totals[-1].argmin())]
        for source in sources[:0:-1]:
            chosen.append(int(source[chosen[-1]]))
        picks = (np.arange(len(costs)), np.array(chosen[::-1]))
        multipliers = np.stack([candidate.multipliers for candidate in candidates], axis=1)
        return Candidate(outputs[picks], costs[picks], multipliers[picks])


@bare_kernel
def _cheapest_joins(model: Model, outputs: Floats, levels: Floats, totals: Floats, sources: Ints) -> None:
    """Add to each [period, candidate] cost the cheapest way there, and note whom it comes from."""
    for period in range(1, len(totals)):
        for later in range(totals.shape[1]):
            least = math.inf
            for earlier in range(totals.shape[1]):
                excess = -math.inf
                for axis in range(outputs.shape[2]):
                    change = outputs[period, later, axis] - outputs[period - 1, earlier, axis]
                    rise, fall = model.rise_mw[period, axis], model.fall_mw[period, axis]
                    excess = max(excess, change - rise, -change - fall)
                for store in range(levels.shape[2]):
                    excess = max(
                        excess, abs(levels[period - 1, later, store] - levels[period - 1, earlier, store])
                    )
                if excess <= TOLERATED * model.slack_mw and totals[period - 1, earlier] < least:
                    least, sources[period, later] = totals[period - 1, earlier], earlier
            totals[period, later] += least
