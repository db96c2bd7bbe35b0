"""New schedules of many periods between known ones. None of this is a bound."""

from collections.abc import Callable

import numpy as np

from ceedopt.arrays import periods_are_linked

from .archive import NOTHING, Archive, Found
from .blends import aim_blend, settle_blend
from .splice import splice
from .tradeoff import Tradeoff

_BLENDS, _NEIGHBOURS, _FROM_POOL, _BINS, _CROSSINGS = 7, 4, 48, 256, 6
_MOST_POOLED = 2000


class Filler:
    """It pools what it is given, since a dominated schedule often holds a useful stretch of hours."""

    def __init__(self, tradeoff: Tradeoff, archive: Archive, seconds_left: Callable[[], float]) -> None:
        self._tradeoff, self._archive, self._probes = tradeoff, archive, archive.probes
        self._seconds_left, self._pool, self._rng = seconds_left, NOTHING, np.random.default_rng(0)

    def add(self, found: Found) -> None:
        self._archive.add(found)
        pool = self._pool.join(found)
        self._pool = Found(pool.outputs[-_MOST_POOLED:], pool.points[-_MOST_POOLED:])

    def fill(self, pair: Found, ray: int, angle: float, goal: float) -> bool:
        """Look for a schedule on a ray that passes between a pair. True if one is as shallow as the goal."""
        self.mix(pair, ray, angle)
        if self._archive.depths[ray] > goal and periods_are_linked(self._tradeoff.problem.arrays):
            self._cross(pair, angle)
            self.mix(pair, ray, angle)
        return bool(self._archive.depths[ray] <= goal)

    def mix(self, pair: Found, ray: int, angle: float) -> None:
        """Splice the periods of the pair, of its blends and of others nearby. Then blend onto the ray."""
        probes, archive, model, curves = (
            self._probes,
            self._archive,
            self._tradeoff.model,
            self._tradeoff.curves,
        )
        weights, ends = probes.weights(angle), (pair.outputs[0], pair.outputs[1])
        after = int(np.searchsorted(probes.side(archive.found.points), probes.sides[ray]))
        sources = [*ends, *archive.found.outputs[max(after - _NEIGHBOURS, 0) : after + _NEIGHBOURS]]
        sources += self._pool.pick(np.argsort(self._pool.points @ weights)[:_FROM_POOL]).outputs
        for step in range(1, _BLENDS + 1):
            sources.append(np.empty_like(ends[0]))
            settle_blend(
                model, curves, weights, ends, step / (_BLENDS + 1), sources[-1], np.empty(ends[0].shape[1])
            )
        outputs, points = splice(model, curves, probes, weights, np.stack(sources, axis=1), _BINS)
        mixes = Found(list(outputs), points).front()
        archive.add(mixes)
        for front in (pair, mixes, archive.found):
            self._aim(front, ray, angle)

    def _aim(self, front: Found, ray: int, angle: float) -> None:
        """Blend the two schedules of a front between which the ray passes."""
        probes, model, curves = self._probes, self._tradeoff.model, self._tradeoff.curves
        misses = probes.side(front.points) - probes.sides[ray]
        after = int(np.searchsorted(misses, 0.0))
        if 0 < after < len(misses):
            ends, outputs = (front.outputs[after - 1], front.outputs[after]), np.empty_like(front.outputs[0])
            aim, apart = (probes.sides[ray], angle, self._archive.depths[ray]), tuple(misses[after - 1 :][:2])
            point = aim_blend(model, curves, probes, aim, ends, apart, outputs, np.empty(outputs.shape[1]))
            if point[0] < np.inf:
                self._archive.add(Found([outputs], np.array([point])))

    def _cross(self, pair: Found, angle: float) -> None:
        """Give one schedule a stretch of the other's hours, and let the descent mend the ramps and levels."""
        from ..boxes.descent import descend

        model = self._tradeoff.weighted(self._probes.weights(angle)).model
        periods = len(model.hours)
        for turn in range(min(_CROSSINGS, periods - 1)):
            start, stop = np.sort(self._rng.choice(periods + 1, 2, replace=False))
            outputs = pair.outputs[turn % 2].copy()
            outputs[start:stop] = pair.outputs[1 - turn % 2][start:stop]
            if mended := descend(model, outputs, fine=False, seconds_left=self._seconds_left):
                self.add(Found([mended.outputs], self._tradeoff.price(mended.outputs).sum(axis=0)[None]))
