"""The plan for ramp-linked periods: which bound and which improvement get the next turn.

Turns are dealt by counts of boxes and never by the clock, so a run that closes is repeatable.
"""

import math
import sys
import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ceedopt.arrays import VALVE_AMP
from ceedopt.schedule import Bools, Floats

from ..tracker import Tracker
from .arcs import CONVEX
from .bound import PRICE
from .horizon import HorizonSearch
from .incumbent import Incumbent
from .joint import JointSearch
from .lagrangian import Decomposition
from .model import Model, Problem
from .stops import NO_SCHEDULE, good_enough, is_at_rounding
from .stores import of_stores
from .worth import Ascent

# From this many units on, pricing the balance gives a better first bound than boxes do.
MANY_UNITS = 14
# Cells per unit, first radius as a share of the typical price, and relative precision.
_GRIDS = ((256, 0.05, 1e-5), (2048, 0.005, 2e-6), (16384, 0.001, 1e-6))
_MOST_CELLS = 20_000_000
# A descent costs about as much as a round over this many boxes for each output of the schedule.
_BOXES_PER_DESCENT = 25
_PAIRS_PER_TURN = 500
# A new tilt that multiplies the gap by more than this is taken back.
_HARMFUL_TILT = 4.0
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
    pool, abandoned = ThreadPoolExecutor(tracker.threads), threading.Event()
    search = HorizonSearch(problem.model, pool, lambda: abandoned.is_set() or tracker.seconds_left == 0)
    incumbent, rng = Incumbent(problem, tracker), np.random.default_rng(0)
    try:
        search.retilt(np.zeros_like(problem.model.low_mw))
        if not _report_bound(search, tracker):
            return True
        start, untilted_bound = search.path(), search.lower_bound
        prices = np.array([layer.records[0, PRICE] for layer in search.layers])
        _first_schedule(search, start, incumbent, tracker)
        if _has_many_units(problem.model) and start is not None and not tracker.done:
            anchor = start if incumbent.best is None else incumbent.best.outputs
            decomposition = Decomposition(problem.model, anchor, prices, pool, search.multipliers)
            _decompose(decomposition, incumbent, tracker, rng, spare_bytes)
        joint = None
        if jointly:
            joint = JointSearch(problem.model, incumbent, tracker, _JOINT_SHARE_OF_MEMORY * spare_bytes)
            spare_bytes *= 1 - _JOINT_SHARE_OF_MEMORY
        most_boxes = int(spare_bytes / search.bytes_per_box)
        return _refine(search, joint, incumbent, tracker, rng, most_boxes, untilted_bound)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def _has_many_units(model: Model) -> bool:
    return len(model.twin) >= MANY_UNITS


def _first_schedule(
    search: HorizonSearch, start: Floats | None, incumbent: Incumbent, tracker: Tracker
) -> None:
    model, smooth = search.model, _smooth_axes(search.model)
    # Many units with valve points get a better start, and sooner, from the priced balance.
    if smooth.all() or not _has_many_units(model) or model.has_losses or model.stores.size:
        incumbent.descend_from(start)
    if incumbent.best is not None and not tracker.done:
        # On a convex problem the incumbent's multipliers close the gap without a cut.
        search.retilt(incumbent.best.multipliers)
        _report_bound(search, tracker)
        search.retilt(incumbent.best.multipliers * smooth)


def _refine(
    search: HorizonSearch,
    joint: JointSearch | None,
    incumbent: Incumbent,
    tracker: Tracker,
    rng: np.random.Generator,
    most_boxes: int,
    untilted_bound: float,
) -> bool:
    model, smooth = search.model, _smooth_axes(search.model)
    is_small = len(model.hours) <= _FEW_PERIODS or not model.stores.size
    rounds, next_tilt, turns, ascent = 0, 0, 0.0, Ascent()
    gaps: deque[float] = deque(maxlen=_STALLED_ROUNDS)
    earlier: tuple[Floats, float] | None = (np.zeros_like(model.low_mw), untilted_bound)
    while not tracker.done and _report_bound(search, tracker) and not tracker.done:
        if earlier is not None:
            (multipliers, bound), earlier = earlier, None
            # Where several limits bind at once, a schedule's multipliers can be arbitrarily large.
            if tracker.value - search.lower_bound > _HARMFUL_TILT * (tracker.value - bound):
                search.retilt(multipliers)
                next_tilt = rounds + 5 + rounds // 4
                continue
        rounds += 1
        gaps.append(tracker.value - tracker.lower_bound)
        has_stalled = rounds >= _STALLED_ROUNDS and gaps[-1] >= _STALLED_SHARE * gaps[0]
        is_shared = joint is not None and rounds > _ROUNDS_ALONE and (is_small or has_stalled)
        earned = 0.25 + search.box_count / (_BOXES_PER_DESCENT * model.low_mw.size)
        turns += earned / 4 if is_shared else earned
        for turn in range(int(turns)):
            if not tracker.done:
                incumbent.descend_from(search.path(rng if turn or rng.random() < 0.2 else None))
            if _has_many_units(model) and not tracker.done:
                incumbent.replan(_PAIRS_PER_TURN, rng)
        turns %= 1
        if joint is not None and is_shared:
            incumbent.replan(_PAIRS_PER_ROUND, rng)
            joint.advance(search, _NODES_PER_ROUND + search.box_count // _BOXES_PER_NODE)
        if is_at_rounding(model, tracker):
            return True
        if incumbent.best is not None and rounds >= next_tilt:
            multipliers = incumbent.best.multipliers * smooth
            if model.stores.size:
                of_stores(model.stores, multipliers)[:], paths = ascent.step(search, tracker)
                for path in paths:
                    if not tracker.done:
                        incumbent.descend_from(path)
                next_tilt = rounds + 5 + rounds // 4
            if search.would_retilt(multipliers):
                earlier = (search.multipliers, search.lower_bound)
                search.retilt(multipliers)
                next_tilt = rounds + 5 + rounds // 4
                continue
        if not tracker.done and not search.refine(tracker.value, good_enough(model, tracker), most_boxes):
            incumbent.descend_from(search.path())
            if joint is not None and not joint.advance(search, sys.maxsize):
                return False
            return search.box_count < most_boxes
    return True


def _report_bound(search: HorizonSearch, tracker: Tracker) -> bool:
    """Pass the bounds on. False once no box is left that could beat the incumbent."""
    bound = search.propagate(tracker.value)
    if bound == math.inf:
        tracker.prove_infeasible(NO_SCHEDULE)
    else:
        tracker.raise_bound(bound)
    return bound < tracker.value


def _smooth_axes(model: Model) -> Bools:
    """Axes that valve points do not pin in place. Only these gain from a tilt."""
    rough = (model.arcs[:, VALVE_AMP] > 0) & (model.arcs[:, CONVEX] == 0)
    return np.array([not rough[a:b].any() for a, b in zip(model.first_arc[0], model.end_arc[0], strict=True)])


def _decompose(
    decomposition: Decomposition,
    incumbent: Incumbent,
    tracker: Tracker,
    rng: np.random.Generator,
    spare_bytes: float,
) -> None:
    """Price the balance on ever finer grids, and round each mix of paths into a schedule."""
    groups, periods = len(decomposition.leaders), len(decomposition.prices)
    affordable = min(_MOST_CELLS / (groups * periods), spare_bytes / (32 * groups + 8 * periods + 64))
    for stage, (cells, radius, precision) in enumerate(_GRIDS):
        if tracker.done or (stage > 0 and cells > affordable):
            return
        give_up = tracker.seconds_left / 2
        for bound in decomposition.ascend(cells, radius * decomposition.model.price_scale, precision):
            if bound < math.inf:
                tracker.raise_bound(bound)
            if tracker.done or tracker.seconds_left < give_up:
                break
        if not tracker.done:
            incumbent.descend_from(decomposition.rounded(rng))
        for _ in range(len(decomposition.model.twin)):
            if tracker.done or not incumbent.replan(_PAIRS_PER_TURN, rng):
                break
        if incumbent.best is not None and not tracker.done:
            incumbent.descend_from(incumbent.best.outputs)
