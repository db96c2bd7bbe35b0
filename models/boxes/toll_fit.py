"""Good tolls, from a soft version of the problem. Any tolls are valid, so none of this is a bound.

At a temperature τ each period weighs its balanced dispatches by exp(−cost/τ). Convolving the axes gives each
axis's distribution. If the periods were parts of one schedule, no follower less its limit would be likelier
than its lead to exceed any level. Where one is, the toll rises just enough to even the two, which is an
isotonic regression. As τ falls, the periods' least costs add up to the best bound that tolls can give.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import scipy.fft

from ceedopt.jit import bare_kernel
from ceedopt.jit_calls import by_reference
from ceedopt.schedule import Bools, Floats

from .balance import tangent_rows
from .crew import each, slices
from .model import Model
from .states import States
from .tolls import Curves

# A rough ceiling on the tables of a fit, for each axis in each period.
BYTES_PER_OUTPUT = 20_000

# The fit cools in steps to this share of its first temperature, or less beyond so many units.
_COOLING, _SWEEPS, _COOLEST, _WARM_UNITS = 0.7, 6, 0.2, 15
# A power of two.
_BINS = 256
# The convolution wraps around, so its bins span so many standard deviations of the total.
_DEVIATIONS = 7.0
# In temperatures: what a forbidden state costs, and a balance that the convolution cannot tell from none.
_FORBIDDEN, _LEAST_ECHO = 1e4, 30.0
# A thinned toll may be off by this share of a state's excess cost, plus this share of the temperature.
_SHARE_OF_EXCESS, _SHARE_OF_TEMPERATURE = 0.1, 0.02
_SAME_MW = 1e-6
# A thread takes at least so many states at a time.
_STATES_PER_JOB = 20_000


@by_reference
class _Soft(NamedTuple):
    """Tables are [period, group, state], and all but the outputs are in temperatures."""

    supply: Floats  # the net MW of each state
    limits: Floats  # [period, group, side]
    tolls: Floats  # [period, group, side, lead or follower, state]: M at the states of the ramp's two ends
    echo: Floats  # what it costs the other axes to balance the state
    energy: Floats  # all that the state costs


class TollFit:
    """Tolls and the prices of the balance. Each axis sees the losses with the others at the anchor."""

    def __init__(self, model: Model, states: States, anchor: Floats, prices: Floats, pool: Executor) -> None:
        self.prices, self.temperature = prices.copy(), math.inf
        self._model, self._states, self._pool = model, states, pool
        self._sizes = np.bincount(states.group)
        self._anchor, self._means = anchor, anchor[:, states.leaders].copy()
        periods, groups, most = shape = states.outputs.shape
        self._soft = _Soft(
            np.zeros(shape),
            np.stack([model.rise_mw, model.fall_mw], axis=2)[:, states.leaders].copy(),
            np.zeros((periods + 1, groups, 2, 2, most)),
            np.zeros(shape),
            np.zeros(shape),
        )
        self._widest_mw = float((model.high_mw - model.low_mw).max()) or 1.0

    def anneal(self, excess: float, must_stop: Callable[[], bool]) -> bool:
        """Cool from what ramps and valve points typically add to one output's cost. False if stopped."""
        coolest = _COOLEST * min(1.0, _WARM_UNITS / len(self._model.twin))
        for step in range(1 + round(math.log(coolest, _COOLING))):
            self._cool(excess * _COOLING**step)
            for _ in range(_SWEEPS):
                if must_stop():
                    return False
                self._sweep()
        return True

    def _cool(self, temperature: float) -> None:
        if self.temperature < math.inf:
            self._soft.tolls[:] *= self.temperature / temperature
        self.temperature, model, states = temperature, self._model, self._states
        self._anchor = np.ascontiguousarray(self._anchor + self._means[:, states.group]) / 2
        marginal, self._side = tangent_rows(model, self._anchor)
        self._soft.supply[:] = states.outputs * marginal[:, states.leaders, None]
        if model.has_losses:
            moves = states.outputs - self._anchor[:, states.leaders, None]
            self._soft.supply[:] -= np.diag(model.loss_b)[states.leaders, None] * moves**2

    def _sweep(self) -> None:
        periods, groups, most = self._soft.energy.shape
        each(self._pool, self._balance, slices(periods, _STATES_PER_JOB // (groups * most)))
        each(self._pool, self._even, slices(groups, _STATES_PER_JOB // (periods * most)))

    def _balance(self, own: slice) -> None:
        """Move these periods' prices, and weigh each state by the chance that the others balance it."""
        soft, states, sizes = self._soft, self._states, self._sizes
        supply, tolls, side = soft.supply[own], soft.tolls[own.start : own.stop + 1], self._side[own]
        per_price = self._model.hours[own] / self.temperature
        energy = states.costs[own] / self.temperature - (per_price * self.prices[own])[:, None, None] * supply
        energy += tolls[:-1, :, 0, 1] - tolls[:-1, :, 1, 0] + tolls[1:, :, 1, 1] - tolls[1:, :, 0, 0]
        energy = np.fmin(energy - energy.min(axis=2, keepdims=True), _FORBIDDEN)
        for is_first in (True, False):
            chance = np.exp(-np.clip(energy - energy.min(axis=2, keepdims=True), 0, 60))
            chance /= chance.sum(axis=2, keepdims=True)
            mean = (chance * supply).sum(axis=2)
            offset = supply - mean[..., None]
            spread = ((chance * offset**2).sum(axis=2) * sizes).sum(axis=1)
            if is_first:
                newton = (side - (mean * sizes).sum(axis=1)) / (spread + _SAME_MW)
                step = newton.clip(-4 / self._widest_mw, 4 / self._widest_mw)
                self.prices[own] += step / per_price
                energy -= step[:, None, None] * offset
        self._means[own] = (chance * states.outputs[own]).sum(axis=2)
        per_mw = _BINS / np.maximum(_DEVIATIONS * np.sqrt(spread), 2 * self._widest_mw)
        bins = np.zeros((*mean.shape, _BINS))
        _deposit(supply * per_mw[:, None, None], chance, bins)
        waves = scipy.fft.rfft(bins)
        all_but_one, none = waves ** (sizes[:, None] - 1), np.ones_like(waves[:, :1])
        whole = all_but_one * waves
        all_but_one *= np.concatenate([none, whole[:, :-1]], axis=1).cumprod(axis=1)
        all_but_one *= np.concatenate([none, whole[:, :0:-1]], axis=1).cumprod(axis=1)[:, ::-1]
        _collect((side[:, None, None] - supply) * per_mw[:, None, None], scipy.fft.irfft(all_but_one), chance)
        # All axes answer at once, so each goes only half the way.
        soft.echo[own] = (soft.echo[own] - np.log(np.maximum(chance, math.exp(-_LEAST_ECHO)))) / 2
        soft.energy[own] = energy + soft.echo[own]

    def _even(self, own: slice) -> None:
        work = np.empty((4, 2 * self._soft.energy.shape[2]))
        _even_ramps(self._states, self._soft, own.start, own.stop, work)

    def curves(self) -> Curves:
        """The tolls as they stand, each with as few knots as keep it nearly as good."""
        soft, states = self._soft, self._states
        found: Curves = {}
        excess = soft.energy - soft.energy.min(axis=2, keepdims=True)
        allowed = _SHARE_OF_EXCESS * excess + _SHARE_OF_TEMPERATURE
        spans = np.ptp(soft.tolls[:-1], axis=(3, 4))
        for period, group, side in np.argwhere(spans > _SHARE_OF_TEMPERATURE).tolist():
            lead, follower = (
                (t, group, slice(states.used[t, group])) for t in (period - 1 + side, period - side)
            )
            shifted = states.outputs[follower] - soft.limits[period, group, side]
            at_ends = soft.tolls[period, group, side]
            curve = _thinned(
                np.concatenate([states.outputs[lead], shifted]),
                np.concatenate([at_ends[0, lead[2]], at_ends[1, follower[2]]]),
                np.concatenate([allowed[lead], allowed[follower]]),
            )
            if curve is not None:
                curve[1] *= self.temperature
                found |= {
                    (period, axis, side): curve for axis in np.flatnonzero(states.group == group).tolist()
                }
        return found


def _thinned(knots: Floats, values: Floats, allowed: Floats) -> Floats | None:
    """None if a level line will do."""
    order = np.argsort(knots)
    starts = np.flatnonzero(np.diff(knots[order], prepend=-np.inf) > _SAME_MW)
    knots, allowed = knots[order][starts], np.minimum.reduceat(allowed[order], starts)
    values = np.maximum.accumulate(values[order][starts])
    if (values + allowed).min() >= (values - allowed).max():
        return None
    keep = np.zeros(len(knots), dtype=np.bool_)
    _thin(knots, values, allowed, keep)
    return np.array([knots[keep], values[keep] - values[0]])


@bare_kernel
def _deposit(places: Floats, chance: Floats, bins: Floats) -> None:
    last = bins.shape[2] - 1
    for period in range(len(bins)):
        for group in range(bins.shape[1]):
            for state in range(places.shape[2]):
                below = math.floor(places[period, group, state])
                above = (places[period, group, state] - below) * chance[period, group, state]
                bins[period, group, below & last] += chance[period, group, state] - above
                bins[period, group, (below + 1) & last] += above


@bare_kernel
def _collect(places: Floats, bins: Floats, chance: Floats) -> None:
    last = bins.shape[2] - 1
    for period in range(len(bins)):
        for group in range(bins.shape[1]):
            for state in range(places.shape[2]):
                below = math.floor(places[period, group, state])
                left, right = bins[period, group, below & last], bins[period, group, (below + 1) & last]
                chance[period, group, state] = left + (places[period, group, state] - below) * (right - left)


@bare_kernel
def _even_ramps(states: States, soft: _Soft, first: int, end: int, work: Floats) -> None:
    periods = len(soft.energy)
    for group in range(first, end):
        for turn in range(1, 2 * periods - 2):
            period = min(turn, 2 * periods - 2 - turn)
            for side in range(2):
                if soft.limits[period, group, side] < math.inf:
                    _even_ramp(states, soft, period, group, side, work)


@bare_kernel
def _even_ramp(states: States, soft: _Soft, period: int, group: int, side: int, work: Floats) -> None:
    """Pool adjacent violators. A block holds the lead's soft minimum, the follower's, and where each ends."""
    outputs, energy, tolls = states.outputs, soft.energy, soft.tolls[period, group, side]
    lead, follower, limit = period - 1 + side, period - side, soft.limits[period, group, side] + _SAME_MW / 10
    leads, followers = states.used[lead, group], states.used[follower, group]
    blocks = one = two = 0
    while one < leads or two < followers:
        high = low = 10 * _FORBIDDEN
        while two < followers and (
            one == leads or outputs[follower, group, two] - limit <= outputs[lead, group, one]
        ):
            low, two = _soft_min(low, energy[follower, group, two] - tolls[1, two]), two + 1
        while one < leads and (
            two == followers or outputs[lead, group, one] < outputs[follower, group, two] - limit
        ):
            high, one = _soft_min(high, energy[lead, group, one] + tolls[0, one]), one + 1
        while blocks > 0 and work[0, blocks - 1] - work[1, blocks - 1] >= high - low:
            blocks -= 1
            high, low = _soft_min(high, work[0, blocks]), _soft_min(low, work[1, blocks])
        work[0, blocks], work[1, blocks], work[2, blocks], work[3, blocks] = high, low, one, two
        blocks += 1
    one = two = 0
    for block in range(blocks):
        toll = (work[0, block] - work[1, block] - work[0, 0] + work[1, 0]) / 2
        for state in range(one, int(work[2, block])):
            energy[lead, group, state] -= toll - tolls[0, state]
            tolls[0, state] = toll
        for state in range(two, int(work[3, block])):
            energy[follower, group, state] += toll - tolls[1, state]
            tolls[1, state] = toll
        one, two = int(work[2, block]), int(work[3, block])


@bare_kernel
def _soft_min(one: float, two: float) -> float:
    """−log(exp(−one) + exp(−two)), to within 0.01 and at a tenth of the cost."""
    near = max(0.0, 1 - abs(one - two) / 11.5)
    near *= near
    near *= near
    return min(one, two) - math.log(2) * near * near


@bare_kernel
def _thin(knots: Floats, values: Floats, allowed: Floats, keep: Bools) -> None:
    """Keep few knots, so that the line through them passes every other one within what it allows."""
    start, last = 0, len(knots) - 1
    keep[0] = True
    while start < last:
        least, most, reach = -math.inf, math.inf, start + 1
        for knot in range(start + 1, last + 1):
            run, rise = knots[knot] - knots[start], values[knot] - values[start]
            if least <= rise / run <= most:
                reach = knot
            least, most = max(least, (rise - allowed[knot]) / run), min(most, (rise + allowed[knot]) / run)
            if least > most:
                break
        keep[reach], start = True, reach
