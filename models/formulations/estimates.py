"""Piecewise-linear under-estimates of functions of one variable, refined where a solution shows an error.

A tangent never passes above a convex function, nor a chord above a concave one, so any set of knots
gives a relaxation. Every estimate is of f(low + offset) − f(low), and is 0 on a span that is not chosen.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from .base import new_real
from .spans import Span

Function = Callable[[float], float]

_MOST_KINKS = 16
_LEAST_SPACING = 1e-5
_LEAST_ERROR = 2e-7
# A steeper tangent would swamp the other coefficients, and leaving one out only relaxes the model.
_STEEPEST = 1e7
# One more tangent only quarters the error. So a term with this share of a solution's error gets several
# on either side, which cost no binaries.
_LARGE_SHARE, _MORE_PARTS = 0.005, 8


class Estimates:
    """The knots, which last from round to round, and the estimates in the current round's block."""

    def __init__(self, density: int = 1) -> None:
        self.density = density
        self._knots: dict[Hashable, set[float]] = defaultdict(set)
        self._tangents: dict[Hashable, list[float]] = {}
        self._watched: list[tuple[Hashable, Span, Function, Any]] = []

    @property
    def in_use(self) -> bool:
        return bool(self._watched)

    def start_round(self) -> None:
        self._watched = []

    def tangents(
        self, block: Any, key: Hashable, span: Span, function: Function, slope: Function, *, parts: int = 8
    ) -> Any:
        """A variable that is at least every tangent of a convex function."""
        estimate, at_low = new_real(block, None, None), function(span.low)
        grid = np.linspace(span.low, span.high, parts * self.density + 1).tolist()
        self._tangents[key] = self._knots_on(key, span, [], grid)
        for knot in self._tangents[key]:
            if abs(gradient := slope(knot)) <= _STEEPEST or knot == span.low:
                intercept = function(knot) - at_low + gradient * (span.low - knot)
                block.rows.add(estimate >= intercept * span.chosen + gradient * span.offset)
        self._watched.append((key, span, function, estimate))
        return estimate

    def chords(
        self, block: Any, key: Hashable, span: Span, function: Function, kinks: list[float], *, parts: int
    ) -> Any:
        """The chords of a function that is concave between its kinks, starting with `parts` on each arch.

        This is the incremental model: a binary lets a segment fill only once the one before is full.
        """
        if len(kinks) > _MOST_KINKS:
            kinks, parts = self._kinks_beside_knots(key, span, kinks), 1
        grid = [x for ends in pairwise([span.low, *kinks, span.high]) for x in np.linspace(*ends, parts + 1)]
        knots = self._knots_on(key, span, kinks, map(float, grid))
        fills = [new_real(block, 0, 1) for _ in knots[1:]]
        block.rows.add(fills[0] <= span.chosen)
        for earlier, later in pairwise(fills):
            full = block.binary.add()
            block.rows.add(later <= full)
            block.rows.add(full <= earlier)
        segments = list(zip(pairwise(knots), fills, strict=True))
        block.rows.add(span.offset == sum((end - start) * fill for (start, end), fill in segments))
        return sum((function(end) - function(start)) * fill for (start, end), fill in segments)

    def watch(self, key: Hashable, span: Span, function: Function, estimate: Any) -> None:
        """Have `refine` add a knot under `key` whenever the estimate falls short of the function."""
        self._watched.append((key, span, function, estimate))

    def refine(self) -> bool:
        """Add knots at the solution now loaded. False if there was nothing to gain."""
        errors = []
        for key, span, function, estimate in self._watched:
            at = min(max(span.low + pyo.value(span.offset), span.low), span.high)
            error = function(at) - function(span.low) - (pyo.value(estimate, exception=False) or 0.0)
            if error > _LEAST_ERROR and all(abs(at - knot) > _LEAST_SPACING for knot in self._knots[key]):
                errors.append((error, key, at))
        total = sum(error for error, _, _ in errors)
        for error, key, at in errors:
            self._knots[key].add(at)
            knots = self._tangents.get(key, []) if error >= _LARGE_SHARE * total else []
            above = bisect(knots, at)
            for end in knots[max(above - 1, 0) : above + 1]:
                self._knots[key].update(np.linspace(at, end, _MORE_PARTS, endpoint=False).tolist())
        return bool(errors)

    def _kinks_beside_knots(self, key: Hashable, span: Span, kinks: list[float]) -> list[float]:
        """The ends of just those arches that hold a knot.

        A chord that skips arches then runs from one zero of the valve term to another, so it stays below.
        """
        knots = [span.low, span.high, *self._knots[key], *([] if span.hint is None else [span.hint])]
        places = {place + side for place in np.searchsorted(kinks, knots).tolist() for side in (-1, 0)}
        return [kinks[place] for place in sorted(places) if 0 <= place < len(kinks)]

    def _knots_on(self, key: Hashable, span: Span, kinks: list[float], grid: Iterable[float]) -> list[float]:
        """The ends and kinks always, since validity rests on them; other knots where there is room."""
        if span.hint is not None:
            self._knots[key].add(span.hint)
        fixed, others = [span.low, *kinks, span.high], sorted({*grid, *self._knots[key]})
        knots = [span.low]
        for start, end in pairwise(fixed):
            for knot in others:
                if max(start, knots[-1]) + _LEAST_SPACING < knot < end - _LEAST_SPACING:
                    knots.append(knot)
            knots.append(end)
        return knots


def valve_points(origin: float, frequency: float, span: Span) -> list[float]:
    """The zeros of the sine strictly inside the span."""
    arch = math.pi / frequency
    turns = range(math.floor((span.low - origin) / arch), math.ceil((span.high - origin) / arch) + 1)
    return [point for turn in turns if span.low < (point := origin + turn * arch) < span.high]
