"""The plan for ramp-linked periods: which bound and which improvement get the next turn.

Turns are dealt by counts of boxes and never by the clock, so a run that closes is repeatable.
"""

import math
import sys
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from ..tracker import Tracker
from .bound import PRICE
from .crew import Crew, each
from .errands import Errands
from .horizon import HorizonSearch
from .incumbent import Incumbent
from .joint import JointSearch
from .lagrangian import Decomposition
from .model import Problem
from .stops import NO_SCHEDULE, good_enough, is_at_rounding
from .tilting import Tilting

# From this many units on, pricing the balance gives a better first bound than boxes do.
MANY_UNITS = 14
# Cells per unit, first radius as a share of the typical price, and relative precision.
_GRIDS = ((256, 0.05, 1e-5), (2048, 0.005, 2e-6), (16384, 0.001, 1e-6))
_MOST_CELLS = 20_000_000
# Under this many units, tolls soon pass what the finer grids give.
_FINER_GRIDS_FROM = 150
# A descent costs about as much as a round over this many boxes for each output of the schedule.
_BOXES_PER_DESCENT = 25
_PAIRS_PER_TURN = 500
# From this many boxes a period, errands look for schedules, beside the bound.
_BOXES_FOR_ERRANDS = 40
# The joint tree waits this long, since most small cases close without it. It then does most descents too.
_ROUNDS_ALONE = 6
# On a long horizon, which has it only for the stores, it waits until so many rounds leave so much of the gap.
_FEW_PERIODS, _STALLED_ROUNDS, _STALLED_SHARE = 8, 25, 0.9
# A node of that tree costs about as much as a round over this many boxes.
_BOXES_PER_NODE = 200
_NODES_PER_ROUND, _PAIRS_PER_ROUND = 12, 12
_JOINT_SHARE_OF_MEMORY = 0.1


def search_linked(problem: Problem, tracker: Tracker, spare_bytes: float, *, jointly: bool) -> bool:
    """Run until the tracker is done or nothing can be cut. False if memory was what stopped it."""
    pool, abandoned = Crew(tracker.threads), threading.Event()
    try:
        plan = _Plan(problem, tracker, pool, lambda: 0.0 if abandoned.is_set() else tracker.seconds_left)
        return not plan.start(spare_bytes) or plan.refine(spare_bytes, jointly=jointly)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


class _Plan:
    def __init__(
        self, problem: Problem, tracker: Tracker, pool: Executor, seconds_left: Callable[[], float]
    ) -> None:
        self._model, self._tracker, self._pool, self._seconds_left = (
            problem.model,
            tracker,
            pool,
            seconds_left,
        )
        self._search = HorizonSearch(problem.model, pool, lambda: seconds_left() == 0)
        self._incumbent, self._rng = Incumbent(problem, tracker), np.random.default_rng(0)
        self._has_many_units = len(problem.model.twin) >= MANY_UNITS
        self._turns = 0.0

    def start(self, spare_bytes: float) -> bool:
        """The first bounds and the first schedule. False if there is nothing left to search."""
        model, search, incumbent, tracker = self._model, self._search, self._incumbent, self._tracker
        search.retilt(np.zeros_like(model.low_mw))
        if not self._report_bound():
            return False
        start, prices = search.path(), np.array([layer.records[0, PRICE] for layer in search.layers])
        self._tilting = tilting = Tilting(search, incumbent, tracker, self._pool, prices)
        # Many units with valve points get a better start, and sooner, from the priced balance.
        if tilting.smooth.all() or not self._has_many_units or model.has_losses or model.stores.size:
            incumbent.descend_from(start)
        if incumbent.best is not None and not tracker.done:
            # On a convex problem the incumbent's multipliers close the gap without a cut.
            search.retilt(incumbent.best.multipliers)
            self._report_bound()
            search.retilt(incumbent.best.multipliers * tilting.smooth)
        if self._has_many_units and start is not None and not tracker.done:
            anchor = start if incumbent.best is None else incumbent.best.outputs
            decomposition = Decomposition(model, anchor, prices, self._pool, search.multipliers)
            axes, would_fit = len(model.twin), tilting.would_fit(spare_bytes)
            grids = 1 if would_fit and axes < _FINER_GRIDS_FROM else len(_GRIDS)
            self._decompose(decomposition, grids, 1 if would_fit else axes, spare_bytes)
            tilting.prices = decomposition.prices
        return True

    def refine(self, spare_bytes: float, *, jointly: bool) -> bool:
        model, search, incumbent, tracker = self._model, self._search, self._incumbent, self._tracker
        joint, errands = None, None
        if jointly:
            joint = JointSearch(model, incumbent, tracker, _JOINT_SHARE_OF_MEMORY * spare_bytes)
            spare_bytes *= 1 - _JOINT_SHARE_OF_MEMORY
        is_small = len(model.hours) <= _FEW_PERIODS or not model.stores.size
        gaps: deque[float] = deque(maxlen=_STALLED_ROUNDS)
        rounds, is_open = 0, not tracker.done and self._report_bound()
        while is_open and not tracker.done:
            if self._tilting.takes_back(rounds):
                is_open = self._report_bound()
                continue
            rounds += 1
            gaps.append(tracker.value - tracker.lower_bound)
            has_stalled = rounds >= _STALLED_ROUNDS and gaps[-1] >= _STALLED_SHARE * gaps[0]
            is_large = self._has_many_units or search.box_count >= _BOXES_FOR_ERRANDS * len(model.hours)
            if errands is None and joint is None and is_large and incumbent.best is not None:
                errands = Errands(model, self._tilting, incumbent, self._seconds_left)
                if self._tilting.would_fit(spare_bytes):
                    self._tilting.fit_tolls()
                    is_open = self._report_bound()
                    continue
            if errands is None:
                is_shared = rounds > _ROUNDS_ALONE and (is_small or has_stalled)
                self._take_turns(joint if is_shared else None)
            if is_at_rounding(model, tracker):
                return True
            if self._tilting.renews(rounds, near_best=errands is not None):
                is_open = not tracker.done and self._report_bound()
                continue
            most_boxes = int(spare_bytes / search.bytes_per_box)
            if not tracker.done and not self._cut(errands, most_boxes):
                incumbent.descend_from(search.path())
                if joint is not None and not joint.advance(search, sys.maxsize):
                    return False
                return search.box_count < most_boxes
            is_open = not tracker.done and self._report(search.lower_bound)
        return True

    def _take_turns(self, joint: JointSearch | None) -> None:
        search, incumbent, rng = self._search, self._incumbent, self._rng
        earned = 0.25 + search.box_count / (_BOXES_PER_DESCENT * self._model.low_mw.size)
        turns, self._turns = divmod(self._turns + (earned if joint is None else earned / 4), 1)
        for turn in range(int(turns)):
            if not self._tracker.done:
                incumbent.descend_from(search.path(rng if turn or rng.random() < 0.2 else None))
            if self._has_many_units and not self._tracker.done:
                incumbent.replan(_PAIRS_PER_TURN, rng)
        if joint is not None:
            incumbent.replan(_PAIRS_PER_ROUND, rng)
            joint.advance(search, _NODES_PER_ROUND + search.box_count // _BOXES_PER_NODE)

    def _cut(self, errands: Errands | None, most_boxes: int) -> bool:
        """A round of the bound, with any errands beside it. False if no box could be cut or dropped."""
        search, value, enough = self._search, self._tracker.value, good_enough(self._model, self._tracker)
        has_moved = False

        def bound() -> None:
            nonlocal has_moved
            if has_moved := search.refine(value, enough, most_boxes):
                search.propagate(value)

        each(self._pool, lambda job: job(), [*(errands.plan(search) if errands else ()), bound])
        if errands is not None:
            errands.collect()
        return has_moved

    def _report_bound(self) -> bool:
        return self._report(self._search.propagate(self._tracker.value))

    def _report(self, bound: float) -> bool:
        """False once no box is left that could beat the incumbent."""
        if bound == math.inf:
            self._tracker.prove_infeasible(NO_SCHEDULE)
        else:
            self._tracker.raise_bound(bound)
        return bound < self._tracker.value

    def _decompose(
        self, decomposition: Decomposition, grids: int, pair_turns: int, spare_bytes: float
    ) -> None:
        """Price the balance on ever finer grids, and round each mix of paths into a schedule."""
        incumbent, tracker, rng = self._incumbent, self._tracker, self._rng
        groups, periods = len(decomposition.leaders), len(decomposition.prices)
        affordable = min(_MOST_CELLS / (groups * periods), spare_bytes / (32 * groups + 8 * periods + 64))
        for stage, (cells, radius, precision) in enumerate(_GRIDS[:grids]):
            if tracker.done or (stage > 0 and cells > affordable):
                return
            give_up = tracker.seconds_left / 2
            for bound in decomposition.ascend(cells, radius * self._model.price_scale, precision):
                if bound < math.inf:
                    tracker.raise_bound(bound)
                if tracker.done or tracker.seconds_left < give_up:
                    break
            if not tracker.done:
                incumbent.descend_from(decomposition.rounded(rng))
            for _ in range(pair_turns):
                if tracker.done or not incumbent.replan(_PAIRS_PER_TURN, rng):
                    break
            if incumbent.best is not None and not tracker.done:
                incumbent.descend_from(incumbent.best.outputs)
