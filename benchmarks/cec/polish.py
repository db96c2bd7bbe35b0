"""The last digits of a good point, which depend on where the function rounds.

An exactly balanced point pays for the miss that rounding the loss creates. One whose loss lies just under a
half step has it rounded down, and needs that much less output. This search proves nothing: it only keeps
moves that the function itself prices lower.
"""

import numpy as np

from ceedopt.schedule import Floats, Ints

from .function import INPUT_DECIMALS, CecFunction

_TRIALS, _MOST_SWEEPS = 400, 60
# A period is settled after this many sweeps in a row that gain less than that share of the value.
_PATIENCE, _NO_GAIN = 3, 1e-13
_NUDGE_EXPONENTS = (-9.0, -1.0)
_NEWTON_STEPS = 4
# Far more than the order of a sum could change a loss, so that every port rounds it the same way.
_CLEARANCE_MW = 1e-11


def polish_point(function: CecFunction, outputs: Floats) -> tuple[float, Floats]:
    """The value and the [period, unit] outputs of a point near `outputs` that is at least as good."""
    rng, best = np.random.default_rng(0), _as_seen(function, outputs)
    value, idle = function(best.ravel()), np.zeros(len(best))
    for _ in range(_MOST_SWEEPS):
        for period in np.flatnonzero(idle < _PATIENCE):
            trials = np.repeat(best[None], _TRIALS, axis=0)
            trials[:, period] = _neighbours(function, int(period), best[period], rng)
            values = function(trials.reshape(_TRIALS, -1))
            idle[period] = 0 if value - values.min() > _NO_GAIN * abs(value) else idle[period] + 1
            if values.min() < value:
                value, best = float(values.min()), trials[values.argmin()]
    return value, best


def _neighbours(function: CecFunction, period: int, outputs: Floats, rng: np.random.Generator) -> Floats:
    """In each, one unit may be nudged, a second may move the loss to a half step, and a third balances."""
    rows, count = np.arange(_TRIALS), len(outputs)
    nudged, steering, balancing = rng.random((_TRIALS, count)).argsort(axis=1)[:, :3].T
    trials = np.tile(outputs, (_TRIALS, 1))
    trials[rows, nudged] += rng.integers(-1, 2, _TRIALS) * 10 ** rng.uniform(*_NUDGE_EXPONENTS, _TRIALS)
    if function.penalties.hidden_mw:
        half = slice(_TRIALS // 2)
        _steer_loss(function, period, trials[half], steering[half], balancing[half])
    trials = _as_seen(function, trials)
    for _ in range(_NEWTON_STEPS):
        trials[rows, balancing] += _miss_mw(function, period, trials)
    return _as_seen(function, trials)


def _steer_loss(function: CecFunction, period: int, trials: Floats, first: Ints, second: Ints) -> None:
    """Move two units of each row until it balances with a loss just under a half step."""
    rows, step = np.arange(len(trials)), 2 * function.penalties.hidden_mw
    trials[rows, second] += _miss_mw(function, period, trials)
    counted = (np.round(_losses(function, trials)[0] / step) - rows % 2) * step
    for _ in range(_NEWTON_STEPS):
        loss, slopes = _losses(function, trials)
        short = function.case.periods[period].demand_mw + counted - trials.sum(axis=1)
        rise = counted + step / 2 - _CLEARANCE_MW - loss - slopes[rows, second] * short
        apart = slopes[rows, first] - slopes[rows, second]
        move = np.divide(rise, apart, out=np.zeros(len(rows)), where=apart != 0).clip(-1, 1)
        trials[rows, first] += move
        trials[rows, second] += short - move


def _miss_mw(function: CecFunction, period: int, trials: Floats) -> Floats:
    loss, decimals = _losses(function, trials)[0], function.penalties.loss_decimals
    counted = loss if decimals is None else loss.round(decimals)
    miss: Floats = function.case.periods[period].demand_mw + counted - trials.sum(axis=1)
    return miss


def _losses(function: CecFunction, trials: Floats) -> tuple[Floats, Floats]:
    """Each row's loss, and its slope along each output."""
    if (losses := function.case.losses) is None:
        return np.zeros(len(trials)), np.zeros_like(trials)
    b, b0 = np.array(losses.b), np.array(losses.b0 or 0.0)
    return ((trials @ b + b0) * trials).sum(axis=1) + losses.b00, trials @ (b + b.T) + b0


def _as_seen(function: CecFunction, outputs: Floats) -> Floats:
    """Within the box, and rounded if the function rounds."""
    count = outputs.shape[1]
    inside = outputs.clip(function.lower[:count], function.upper[:count])
    return inside.round(INPUT_DECIMALS) if function.round_inputs else inside
