"""Bounds for penalised functions, against a grid search of the formula itself."""

from dataclasses import replace

import numpy as np
import pytest

from ceedopt import load_case
from ceedopt.case import Case, Curve, Losses, Period, Unit
from ceedopt.errors import BoundError, InputError, UnsupportedError
from ceedopt.models.soft import Penalties, bound_soft

GAP = 1e-6


def soft_terms(case, penalties, outputs):
    """Fuel and the balance, ramp and zone penalties of [..., period, unit] outputs."""
    fuel = ramp = depth = 0.0
    for unit, mw in zip(case.units, np.moveaxis(outputs, -1, 0), strict=True):
        (c,) = unit.curves
        valve = abs(c.valve_amp * np.sin(c.valve_freq * (mw - c.p_min)))
        fuel += (c.cost_const + c.cost_lin * mw + c.cost_quad * mw**2 + valve).sum(axis=-1)
        steps = np.diff(mw) if unit.p_initial is None else np.diff(mw, prepend=unit.p_initial)
        ramp += np.maximum(0, np.maximum(steps - unit.ramp_up, -steps - unit.ramp_down)).sum(axis=-1)
        depth += sum(np.maximum(0, np.minimum(mw - a, b - mw)).sum(axis=-1) for a, b in unit.zones)
    loss = 0.0
    if case.losses:
        loss = ((outputs @ np.array(case.losses.b) + case.losses.b0) * outputs).sum(axis=-1) + case.losses.b00
        loss = loss if penalties.loss_decimals is None else loss.round(penalties.loss_decimals)
    miss = abs(np.array([period.demand_mw for period in case.periods]) + loss - outputs.sum(axis=-1))
    return np.array(
        [fuel, penalties.balance * miss.sum(axis=-1), penalties.ramp * ramp, penalties.zones * depth]
    )


def as_given(case, penalties):
    return lambda outputs: (float(soft_terms(case, penalties, outputs).sum()), outputs)


def grid_search(case, penalties):
    """The best point of a grid over the whole box, and of ever finer ones around it."""
    shape = (len(case.periods), len(case.units))
    low, high = np.tile([[unit.p_min for unit in case.units], [unit.p_max for unit in case.units]], shape[0])
    # Whole MW are on the first grid, so it holds every limit and edge.
    axes = [np.arange(a, b + 0.01, 1 / 8 if low.size == 2 else 1) for a, b in zip(low, high, strict=True)]
    for width in 0.5 ** np.arange(16):
        points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, *shape)
        best = points[soft_terms(case, penalties, points).sum(axis=0).argmin()]
        axes = (best.ravel() + width * np.linspace(-1, 1, 5)[:, None]).clip(low, high).T
    return soft_terms(case, penalties, best)


def random_case(rng, *, periods, valves, losses):
    units = []
    for name in ("miss", "0"):
        low, zone = float(rng.integers(0, 5)), float(rng.integers(1, 7))
        curve = Curve(
            p_min=low,
            p_max=low + 12,
            cost_const=20.0,
            cost_lin=rng.uniform(1, 9),
            cost_quad=rng.uniform(0.05, 0.5),
            valve_amp=valves * rng.uniform(1, 4),
            valve_freq=rng.uniform(0.5, 1),
        )
        ramps = {side: float(rng.integers(1, 5)) for side in ("ramp_up", "ramp_down")}
        initial = None if rng.random() < 0.2 else low + float(rng.integers(-2, 15))
        zones = ((low + zone, low + zone + 5),)
        units.append(Unit(name=name, curves=(curve,), p_initial=initial, zones=zones, **ramps))
    b = tuple(map(tuple, rng.uniform(-0.002, 0.006, (2, 2))))
    return Case(
        name="soft",
        units=tuple(units),
        periods=tuple(
            Period(name=str(hour), demand_mw=float(rng.integers(6, 26))) for hour in range(periods)
        ),
        losses=Losses(b=b, b0=(0.01, -0.01), b00=0.1) if losses else None,
    )


def random_penalties(rng, **others):
    """From far under the marginal cost, which is about 10, to far over it."""
    balance, ramp, zones = 10 ** rng.uniform([0.5, -0.5, -0.5], 3)
    return Penalties(balance=balance, ramp=ramp, zones=zones, **others)


def test_one_smooth_period_closes_on_the_true_minimum_whatever_it_violates():
    violated = np.zeros(3)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        case, penalties = random_case(rng, periods=1, valves=False, losses=seed % 2), random_penalties(rng)
        found, terms = bound_soft(case, penalties, as_given(case, penalties)), grid_search(case, penalties)
        assert found.lower_bound <= terms.sum(), seed
        assert found.gap <= GAP, seed
        assert found.value == soft_terms(case, penalties, found.outputs).sum()
        violated += terms[1:] > 0.1
    assert violated.min() >= 3


@pytest.mark.parametrize(("periods", "valves"), [(1, True), (2, False), (2, True)])
def test_the_bound_holds_where_limits_are_only_widened(periods, valves):
    closed = violated = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        case = random_case(rng, periods=periods, valves=valves, losses=seed % 2)
        penalties = random_penalties(rng)
        found, terms = bound_soft(case, penalties, as_given(case, penalties)), grid_search(case, penalties)
        assert found.lower_bound <= terms.sum(), seed
        closed, violated = closed + (found.gap <= GAP), violated + (terms[2:].sum() > 0.1)
    assert min(closed, violated) >= 1


def test_heavy_penalties_on_ramps_and_zones_close():
    for seed in range(8):
        case = random_case(np.random.default_rng(seed), periods=2, valves=True, losses=seed % 2)
        case = replace(case, units=tuple(replace(unit, p_initial=None) for unit in case.units))
        penalties = Penalties(balance=30, ramp=2e3, zones=2e3)
        found = bound_soft(case, penalties, as_given(case, penalties))
        assert found.lower_bound <= grid_search(case, penalties).sum(), seed
        assert found.gap <= GAP, seed


def test_the_bound_allows_for_what_rounding_the_loss_hides():
    under_the_unrounded_bound = 0
    for seed in range(15):
        rng = np.random.default_rng(seed)
        case, rounded = (
            random_case(rng, periods=1, valves=False, losses=True),
            random_penalties(rng, loss_decimals=0),
        )
        least, exact = grid_search(case, rounded).sum(), replace(rounded, loss_decimals=None)
        assert bound_soft(case, rounded, as_given(case, rounded)).lower_bound <= least, seed
        under_the_unrounded_bound += least < bound_soft(case, exact, as_given(case, exact)).lower_bound
    assert under_the_unrounded_bound >= 3


def test_without_penalties_every_unit_rests_at_its_least():
    case = random_case(np.random.default_rng(0), periods=2, valves=False, losses=True)
    free = Penalties(balance=0)
    found = bound_soft(case, free, as_given(case, free))
    assert found.lower_bound == pytest.approx(grid_search(case, free).sum(), rel=GAP)


def test_a_function_with_lighter_penalties_than_stated_is_caught():
    case = load_case("walters3")
    case = replace(case, units=tuple(replace(unit, ramp_up=1e3, ramp_down=1e3) for unit in case.units))
    with pytest.raises(BoundError, match="other penalties"):
        bound_soft(case, Penalties(balance=1e4), as_given(case, Penalties(balance=5)))


def test_what_the_formula_has_no_term_for_is_refused():
    with pytest.raises(UnsupportedError, match="stores"):
        bound_soft(load_case("storage4"), Penalties(balance=1), None)
    with pytest.raises(InputError, match="the ramp weight is -1"):
        Penalties(balance=1, ramp=-1)
