"""`enclose`: refine schedules and bounds until they differ by a share of the hypervolume."""

import math
from collections.abc import Callable

import numpy as np

from ceedopt.arrays import build_arrays
from ceedopt.case import Case
from ceedopt.errors import InfeasibleError, UnsupportedError
from ceedopt.objective import Objective
from ceedopt.shortfall import find_shortfall

from .. import clock
from ..boxes.renewables import MOST_TOTALS, can_list_totals
from ..tracker import Progress
from .archive import NOTHING, Archive
from .assembly import assemble
from .cell_search import OutOfRoomError
from .enclosure import Enclosure, require_front
from .oracle import solve_sum
from .plane import CORNER, Scale, distinct_front, floor_through, highest_floor, scale_of
from .probes import Probes
from .sounding import load_kernels, sound
from .tradeoff import Tradeoff

_SPARE_BYTES = 2e9
_FIRST_GAP = 1e-3
_FINEST_GAP = 1e-10
_ROUNDING = 1e-14


def enclose(
    case: Case, *, gap: float, time_limit: float, progress: Callable[[Progress], None] | None = None
) -> Enclosure:
    """Compute an enclosure, never using a stored one. Ctrl-C ends it early, marked `interrupted`.

    `progress` is told minus the two hypervolumes as its value and bound, so that less is better.
    """
    require_front(case, gap, time_limit)
    if shortfall := find_shortfall(case):
        raise InfeasibleError(f"{case.label} is infeasible: {shortfall}")
    if not can_list_totals(build_arrays(case)):
        raise UnsupportedError(
            f"enclose lists every total that PV and wind can give, and a period of {case.label} has "
            f"more than {MOST_TOTALS}; use the method weighted or epsilon"
        )
    tradeoff = Tradeoff(case, Objective("cost"), any_objective=True)
    load_kernels(tradeoff)
    search = _Search(tradeoff, gap, time_limit, progress)
    interrupted, cause = False, "could narrow the front no further"
    try:
        search.run()
        cause = cause if search.seconds_left() else "reached the time limit"
    except OutOfRoomError:
        cause = f"filled {_SPARE_BYTES / 1e9:g} GB with boxes"
    except KeyboardInterrupt:
        if not search.has_both_sides:
            raise
        interrupted, cause = True, "was interrupted"
    if not search.has_both_sides:
        raise InfeasibleError(f"{case.label}: no schedule was found in {search.seconds:.3g} s")
    return assemble(
        case,
        [tradeoff.problem.schedule(outputs) for outputs in search.found.outputs],
        search.floor,
        gap=gap,
        seconds=search.seconds,
        message=f"the search {cause}",
        interrupted=interrupted,
    )


def _diagonal_probes(scale: Scale, spacing: float) -> Probes:
    """Rays this far apart on the scale, over all that the hypervolume counts."""
    slope = float(scale.span[1] / scale.span[0])
    across = np.linspace(-CORNER, CORNER, 2 * math.ceil(CORNER / spacing) + 1)
    return Probes(slope * scale.ideal[0] - scale.ideal[1] + across * scale.span[1], slope, 1 / slope)


class _Search:
    """`found` and `floor` are valid at every moment, so the search can be abandoned at any."""

    def __init__(
        self, tradeoff: Tradeoff, gap: float, time_limit: float, progress: Callable[[Progress], None] | None
    ) -> None:
        self.tradeoff, self._time_limit, self._progress = tradeoff, time_limit, progress
        # The validator's totals differ from the kernels' in the last digits.
        self._gap = 0.999 * gap
        self.found, self._least = NOTHING, np.full(2, -math.inf)
        self.floor = self._least[None].copy()
        self._started = clock.now()

    @property
    def seconds(self) -> float:
        return clock.now() - self._started

    def seconds_left(self) -> float:
        return max(0.0, self._time_limit - self.seconds)

    @property
    def has_both_sides(self) -> bool:
        return len(self.found.points) > 0 and bool(np.isfinite(self.floor).all())

    def run(self) -> None:
        """The rays are laid out on the scale that the ends give, and again if the ends move far."""
        for column in range(2):
            self._find_end(column, _FIRST_GAP)
        if not len(self.found.points):
            self._find_end(1, _FIRST_GAP, 1.0)
        # Rays cost work in one period. Over many they are nearly free, and the sums need the room.
        spacing = self._gap / min(2, len(self.tradeoff.case.periods))
        while self.has_both_sides and self.seconds_left() > 0 and spacing > self._gap / 8:
            self._sharpen_ends()
            scale = self._scale()
            if self._sound(scale, spacing):
                return
            spacing /= 1.1 if self._has_left(scale) else 2

    def _scale(self) -> Scale:
        return scale_of(self.found.points[distinct_front(self.found.points)])

    def _has_left(self, scale: Scale) -> bool:
        now = self._scale()
        ends = scale(np.array(now))
        return bool((now.span < scale.span / 2).any() or ends.min() < -0.05 or ends.max() > 1.1)

    def _find_end(self, column: int, gap: float, share: float = 0.125) -> None:
        answer = solve_sum(
            self.tradeoff,
            (1.0 - column, float(column)),
            gap=gap,
            seconds=share * self.seconds_left(),
            spare_bytes=_SPARE_BYTES,
        )
        if answer.bound == math.inf:
            raise InfeasibleError(f"{self.tradeoff.case.label} is infeasible: {answer.message}")
        self.found = self.found.join(answer.found).front()
        self._least[column] = max(self._least[column], answer.bound)
        self.floor = highest_floor(self.floor, self._least[None])

    def _sharpen_ends(self) -> None:
        for column in range(2):
            scale = self._scale()
            wanted, size = self._gap * scale.span[column] / 4, abs(scale.ideal[column])
            if scale.ideal[column] - self._least[column] > wanted:
                self._find_end(column, max(wanted / size, _FINEST_GAP) if size else 0.0)

    def _sound(self, scale: Scale, spacing: float) -> bool:
        """True if the gap was reached."""
        archive = Archive(_diagonal_probes(scale, spacing), self.found)
        earlier = self.floor
        precision = self._gap * scale.span[0] / 2
        for depths in sound(
            self.tradeoff,
            archive,
            self._least,
            precision=precision,
            seconds_left=self.seconds_left,
            spare_bytes=_SPARE_BYTES,
        ):
            self.found = archive.found
            places = archive.probes.places(depths)
            # The archive's depths have no margin, and a place's emission is a difference of larger terms.
            places -= _ROUNDING * (np.abs(places) + np.abs(depths[:, None]) * [0, archive.probes.slope])
            self.floor = highest_floor(earlier, floor_through(places, self._least))
            if self._measure() <= self._gap:
                return True
            if self._has_left(scale):
                break
        return False

    def _measure(self) -> float:
        points = self.found.points[distinct_front(self.found.points)]
        scale = scale_of(points)
        reached, allowed = scale.hypervolume(points), scale.hypervolume(self.floor)
        gap = max(0.0, 1 - reached / allowed)
        if self._progress is not None:
            self._progress(Progress(self.seconds, -reached, -allowed, gap))
        return gap
