"""The box search under an emission cap: the front, sounded on one ray."""

import math

import numpy as np

from ceedopt.formatting import format_total
from ceedopt.schedule import Floats

from ..boxes.search import bytes_for_boxes
from ..capped import CappedTracker
from .archive import NOTHING, Archive, Found
from .cell_search import OutOfRoomError
from .oracle import solve_sum
from .probes import Probes
from .sounding import load_kernels, sound
from .tradeoff import Tradeoff

# The objective, the relative gap and the share of the time that is left.
_END_SEARCHES = ((0, 1e-3, 0.25), (1, 1e-3, 0.5), (1, 1e-6, 0.5), (1, 1e-10, 1.0))
_FINEST_GAP = 1e-9
_ROUNDING = 1e-6
_UNDECIDED = "outputs that it can neither rule out nor turn into a schedule"


def search_under_cap(tracker: CappedTracker, cap: float, memory_limit_gb: float) -> None:
    """Report schedules and bounds to the tracker until it is done or nothing more can be proved."""
    tradeoff = Tradeoff(tracker.case, tracker.objective)
    load_kernels(tradeoff)
    tracker.restart_clock()
    spare_bytes, cause = bytes_for_boxes(memory_limit_gb), ""
    found, least = _find_ends(tracker, tradeoff, cap, spare_bytes)
    if tracker.schedule is None:
        cause = "the least emission, which it could put neither over nor under the cap"
    elif not tracker.done:
        try:
            _narrow(tracker, tradeoff, cap, found, least, spare_bytes)
            # Beside the least emission the front is vertical, so rounding in emission is much in cost.
            is_rounding = tracker.gap <= _ROUNDING or cap - least[1] <= _ROUNDING * abs(cap)
            cause = "the margin for rounding" if is_rounding else _UNDECIDED
        except OutOfRoomError:
            cause = f"the memory limit of {memory_limit_gb:g} GB"
    if not tracker.done:
        tracker.message = f"the search stopped at {cause}"


def _narrow(
    tracker: CappedTracker, tradeoff: Tradeoff, cap: float, found: Found, least: Floats, spare_bytes: float
) -> None:
    # The least emission may be over the cap by as much as the cap's tolerance.
    probes = Probes(np.array([-max(cap, found.points[-1, 1])]), 0.0, _typical_price(found.points))
    archive = Archive(probes, found)
    offered = tracker.value
    for depths in sound(
        tradeoff,
        archive,
        least,
        precision=0.9 * max(tracker.target_gap, _FINEST_GAP) * abs(tracker.value),
        seconds_left=lambda: tracker.seconds_left,
        spare_bytes=spare_bytes,
    ):
        if archive.depths[0] < offered:
            (row,), (offered,) = probes.nearest(archive.found.points)
            tracker.offer(tradeoff.problem.schedule(archive.found.outputs[row]))
        tracker.raise_bound(depths[0])
        if tracker.done:
            break


def _find_ends(
    tracker: CappedTracker, tradeoff: Tradeoff, cap: float, spare_bytes: float
) -> tuple[Found, Floats]:
    """Roughly the least value, and the least emission as closely as it takes to meet or refute the cap."""
    found, least = NOTHING, np.full(2, -math.inf)
    for column, gap, share in _END_SEARCHES:
        answer = solve_sum(
            tradeoff,
            (1.0 - column, float(column)),
            gap=gap,
            seconds=tracker.seconds_left * share,
            spare_bytes=spare_bytes,
        )
        found, least[column] = found.join(answer.found).front(), max(least[column], answer.bound)
        for row in np.flatnonzero(found.points[:, 1] <= tracker.most_emission)[:1]:
            tracker.offer(tradeoff.problem.schedule(found.outputs[row]))
        if answer.bound == math.inf:
            tracker.prove_infeasible(answer.message)
        elif least[1] > tracker.most_emission and tracker.schedule is None:
            amounts = (format_total(amount, tracker.case, "emission") for amount in (least[1], cap))
            tracker.prove_infeasible(
                "every schedule emits at least {}, over the emission cap of {}".format(*amounts)
            )
        else:
            tracker.raise_bound(least[0])
        if tracker.done or (column and tracker.schedule is not None):
            break
    return found, least


def _typical_price(front: Floats) -> float:
    """It steers the search and enters no bound."""
    cost, emission = np.ptp(front, axis=0) if len(front) > 1 else np.abs(front[0])
    return float(cost / emission) if cost > 0 and emission > 0 else 1.0
