"""Kernels for the true expected cost of a curtailable plant, weighted by the objective, per hour.

Each takes `plant`, one row of `Arrays.plants`, as in `plant_cost(arrays.plants[period, index], w)`. They
allocate nothing, and are written apart from the validator's formulas.

With F the distribution of the available power W, the expected shortfall E[max(0, w − W)] is the integral
of F up to w. So the cost's slope is PRICE − SURPLUS_PRICE + (SURPLUS_PRICE + SHORTFALL_PRICE)·F(w), which
rises: every tangent lies under the cost. The shortfall is right to about 1e-13 of the rating, for beta
parameters up to 100.
"""

import math

from ceedopt.arrays import (
    BETA,
    CUT_IN,
    CUT_OUT,
    FORM,
    KNOWN,
    MEAN_MW,
    MOST_MW,
    OFFSET,
    PRICE,
    RATED_SPEED,
    SCALE,
    SHAPE,
    SHORTFALL_PRICE,
    SURPLUS_PRICE,
    WEIBULL,
)
from ceedopt.jit import bare_kernel, kernel
from ceedopt.schedule import Floats

_MOST_TERMS = 5000
_TINY = 1e-300


@bare_kernel
def plant_cost(plant: Floats, output: float) -> float:
    """At any output, within the range or not."""
    surplus = plant[SURPLUS_PRICE]
    linear = plant[PRICE] * output + surplus * (plant[MEAN_MW] - output)
    risk = surplus + plant[SHORTFALL_PRICE]
    return float(linear + risk * _shortfall(plant, output) if risk else linear)


@bare_kernel
def plant_slope(plant: Floats, output: float, side: int) -> float:
    """The derivative to the right if `side` is positive, and otherwise to the left.

    The two differ only at 0 and at MOST_MW. At those ends, take the side that faces the range.
    """
    most = plant[MOST_MW]
    if output > most or (output == most and side > 0):
        below = 1.0
    elif output < 0 or (output == 0 and side <= 0) or plant[FORM] == KNOWN:
        below = 0.0
    elif plant[FORM] == WEIBULL:
        below = 1 - _faster(plant, _speed(plant, output)) + _faster(plant, plant[CUT_OUT])
    else:
        below = _beta_below(plant, output / most)
    return float(
        plant[PRICE] - plant[SURPLUS_PRICE] + (plant[SURPLUS_PRICE] + plant[SHORTFALL_PRICE]) * below
    )


@bare_kernel
def plant_curvature(plant: Floats, output: float) -> float:
    """The second derivative, strictly within the range, and 0 elsewhere. It may be huge near an end."""
    most = plant[MOST_MW]
    if plant[FORM] == KNOWN or not 0 < output < most:
        return 0.0
    if plant[FORM] == WEIBULL:
        speed, span = _speed(plant, output), plant[RATED_SPEED] - plant[CUT_IN]
        density = span * plant[SHAPE] / speed * (speed / plant[SCALE]) ** plant[SHAPE] * _faster(plant, speed)
    else:
        share = output / most
        density = _beta_front(plant, share) / (share * (1 - share))
    return float((plant[SURPLUS_PRICE] + plant[SHORTFALL_PRICE]) * density / most)


@kernel
def fill_constants(plants: Floats) -> None:
    """Set MEAN_MW, and in OFFSET what every evaluation would otherwise compute again."""
    for period in range(plants.shape[0]):
        for index in range(plants.shape[1]):
            plant = plants[period, index]
            if plant[FORM] == WEIBULL:
                plant[OFFSET] = _windy_integral(plant, plant[CUT_IN])
                plant[MEAN_MW] = plant[MOST_MW] - _wind_shortfall(plant, plant[MOST_MW])
            elif plant[FORM] == BETA:
                a, b = plant[SHAPE], plant[SCALE]
                plant[OFFSET] = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
                plant[MEAN_MW] = plant[MOST_MW] * a / (a + b)


@bare_kernel
def _shortfall(plant: Floats, output: float) -> float:
    most = plant[MOST_MW]
    if output >= most:
        return float(output - plant[MEAN_MW])
    if output <= 0 or plant[FORM] == KNOWN:
        return 0.0
    if plant[FORM] == WEIBULL:
        return _wind_shortfall(plant, output)
    front = _beta_front(plant, output / most) / (plant[SHAPE] + plant[SCALE])
    return float((output - plant[MEAN_MW]) * _beta_below(plant, output / most) + most * front)


@bare_kernel
def _wind_shortfall(plant: Floats, output: float) -> float:
    mw_per_speed = plant[MOST_MW] / (plant[RATED_SPEED] - plant[CUT_IN])
    windy = _windy_integral(plant, _speed(plant, output)) - plant[OFFSET]
    return float(output * (1 + _faster(plant, plant[CUT_OUT])) - mw_per_speed * windy)


@bare_kernel
def _speed(plant: Floats, output: float) -> float:
    return float(plant[CUT_IN] + (plant[RATED_SPEED] - plant[CUT_IN]) * output / plant[MOST_MW])


@bare_kernel
def _faster(plant: Floats, speed: float) -> float:
    """The chance of a wind above this speed."""
    return math.exp(-((speed / plant[SCALE]) ** plant[SHAPE]))


@bare_kernel
def _windy_integral(plant: Floats, speed: float) -> float:
    """The integral of `_faster` from 0, by the series of the incomplete gamma function."""
    order, x = 1 / plant[SHAPE], (speed / plant[SCALE]) ** plant[SHAPE]
    if x > 40 + 3 * order:
        # What lies beyond is under 1e-17 of the whole.
        return float(plant[SCALE] * math.gamma(1 + order))
    term = total = 1.0
    for count in range(1, _MOST_TERMS):
        term *= x / (order + count)
        total += term
        if term < 1e-17 * total:
            break
    return speed * math.exp(-x) * total


@bare_kernel
def _beta_front(plant: Floats, share: float) -> float:
    """xᵃ(1 − x)ᵇ/B(a, b)."""
    return math.exp(plant[SHAPE] * math.log(share) + plant[SCALE] * math.log1p(-share) - plant[OFFSET])


@bare_kernel
def _beta_below(plant: Floats, share: float) -> float:
    """The regularised incomplete beta function, from whichever end its fraction converges fast."""
    a, b = float(plant[SHAPE]), float(plant[SCALE])
    if not 0 < share < 1:
        return 0.0 if share <= 0 else 1.0
    if share < (a + 1) / (a + b + 2):
        return _beta_front(plant, share) / (a * _beta_fraction(a, b, share))
    return 1 - _beta_front(plant, share) / (b * _beta_fraction(b, a, 1 - share))


@bare_kernel
def _beta_fraction(a: float, b: float, x: float) -> float:
    """Its continued fraction 1 + d₁/(1 + d₂/(1 + ...)), by Lentz's ratios of successive convergents."""
    value, upper, lower = 1.0, 1.0, math.inf
    for count in range(1, _MOST_TERMS):
        half = count // 2
        factor = -(a + half) * (a + b + half) if count % 2 else half * (b - half)
        term = factor * x / ((a + count - 1) * (a + count))
        upper, lower = (1 + term / upper) or _TINY, (1 + term / lower) or _TINY
        value *= upper / lower
        if count % 2 and abs(upper - lower) < 4e-16 * abs(lower):
            break
    return value
