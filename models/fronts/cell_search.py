"""The cells of a one-period case, and the weighted sums that they have asked for so far."""

import numpy as np

from ceedopt.schedule import Floats

from ..boxes.bound import whole_box
from ..boxes.dual import new_scratch
from .archive import Archive, Found
from .cells import MOST_LINES, Best, Cells, Ladder, lower_to_bounds, new_work, sweep
from .pinned import Pinned
from .tradeoff import Tradeoff

_FIRST_ANGLES, _MOST_ANGLES, _CLOSEST_ANGLES = 5, 2000, 1e-12


class OutOfRoomError(Exception):
    """The cells have filled the memory that they were given."""


class CellSearch:
    """`least` bounds each objective."""

    def __init__(self, tradeoff: Tradeoff, archive: Archive, least: Floats, *, spare_bytes: float) -> None:
        self._tradeoff, self._archive, self._probes = tradeoff, archive, archive.probes
        model, rays = tradeoff.model, len(archive.depths)
        self._models: dict[float, Pinned] = {}
        self._add_angles(np.linspace(0, 1, _FIRST_ANGLES))
        lines = np.zeros((1, MOST_LINES, 2))
        lines[0, :2] = (0.0, least[0]), (1.0, self._probes.price * least[1])
        self._cells = Cells(
            whole_box(model, 0)[None].copy(),
            lines,
            np.array([[0, rays, 2, 0]]),
            np.array([[0.5, model.price_scale]]),
        )
        self._work, self._scratch = new_work(model.low_mw.shape[1]), new_scratch(model)
        self._cursor, self._count, self._has_waited = 0, 1, False
        # While the arrays are copied, the old and the new ones both exist.
        self._most_cells = max(8, int(spare_bytes / 2 / sum(array.nbytes for array in self._cells)))
        self._steps = max(16, 200_000 // (len(model.arcs) + 20))

    def depths(self) -> Floats:
        depths = self._archive.depths.copy()
        lower_to_bounds(self._probes, self._cells, self._count, depths)
        return depths

    def advance(self, tolerance: float) -> bool:
        """Take some steps. False once nothing that can be helped is open by more than this."""
        steps = min(max(self._steps, self._count // 16), self._most_cells - self._count)
        if steps == 0:
            raise OutOfRoomError
        self._make_room(self._count + steps)
        before, ladder = self._archive.depths, self._ladder()
        best = Best(
            before.copy(), np.empty((len(before), 2)), np.empty((len(before), len(self._work.no_tilt)))
        )
        self._cursor, self._count = sweep(
            self._tradeoff.model,
            ladder,
            self._tradeoff.curves,
            self._probes,
            self._cells,
            best,
            self._work,
            self._scratch,
            (self._cursor, self._count),
            (tolerance, steps),
        )
        if len(rays := np.flatnonzero(best.depths < before)):
            self._archive.add(Found(list(best.outputs[rays, None]), best.points[rays]))
        rungs = np.flatnonzero(ladder.wanted)
        self._add_angles((ladder.angles[rungs] + ladder.angles[rungs + 1]) / 2)
        self._has_waited |= len(rungs) > 0
        if self._cursor < self._count:
            return True
        must_repeat, self._cursor, self._has_waited = self._has_waited, 0, False
        return must_repeat

    def _add_angles(self, angles: Floats) -> None:
        for angle in angles.tolist():
            model = self._tradeoff.weighted(self._probes.weights(angle)).model
            self._models[angle] = Pinned(model._replace(twin=self._tradeoff.twin))

    def _ladder(self) -> Ladder:
        angles = np.array(sorted(self._models))
        addresses = np.array([self._models[angle].address for angle in angles.tolist()], dtype=np.int64)
        can_part = (np.diff(angles, append=1.0) > _CLOSEST_ANGLES) & (len(angles) < _MOST_ANGLES)
        return Ladder(angles, addresses, can_part, np.zeros_like(can_part))

    def _make_room(self, count: int) -> None:
        if count > len(self._cells.boxes):
            length = min(2 * count, self._most_cells)
            self._cells = Cells._make(np.resize(array, (length, *array.shape[1:])) for array in self._cells)
