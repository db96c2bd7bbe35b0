"""Expected costs: the validator's closed forms and the kernels, against sampling and quadrature."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from ceedopt import InputError, Objective
from ceedopt.arrays import MEAN_MW, build_arrays
from ceedopt.case import Case, CurtailablePlant, Curve, Period, Unit
from ceedopt.expected import plant_cost, plant_curvature, plant_slope
from ceedopt.pricing_plants import expected_cost, mean_available_mw
from support.feature_cases import feature_case

BASE = CurtailablePlant(
    name="W", rated_mw=80, price_per_mwh=3, surplus_price_per_mwh=2, shortfall_price_per_mwh=11
)
WINDS = [
    replace(BASE, weibull_shape=shape, weibull_scale=scale, cut_in=cut_in, rated_speed=13, cut_out=cut_out)
    for shape, scale, cut_in, cut_out in [
        (2, 9, 3, 25),
        (1, 15, 0, 13),
        (0.6, 4, 3, 20),
        (12, 8, 4, 25),
        (2, 0.9, 0, 25),
    ]
]
SUNS = [replace(BASE, beta_a=a, beta_b=b) for a, b in [(3.2, 2), (1, 1), (0.4, 0.7), (60, 90), (0.05, 9)]]
PLANTS = [*WINDS, *SUNS, replace(BASE, available_mw=50)]


def row(plant, objective="cost"):
    curve = Curve(p_min=0, p_max=9, cost_const=0, cost_lin=1, cost_quad=0, em_lin=1)
    units, periods = (Unit(name="G", curves=(curve,)),), (Period(name="1", demand_mw=5),)
    return build_arrays(
        Case(name="one", units=units, periods=periods, curtailable_plants=(plant,)), objective
    ).plants[0, 0]


def validators(plant, outputs):
    return expected_cost([plant] * len(outputs), np.array(outputs, dtype=float))


def paid(plant, output, available):
    gap = available - output
    return (
        plant.price_per_mwh * output
        + np.where(gap > 0, plant.surplus_price_per_mwh, -plant.shortfall_price_per_mwh) * gap
    )


def power(plant, speed):
    return np.interp(speed, [plant.cut_in, plant.rated_speed], [0, plant.rated_mw]) * (speed < plant.cut_out)


def test_the_costs_of_30_mw_are_those_of_a_separate_model():
    plants = feature_case("uncertain").plants_by_period[1]
    assert expected_cost(plants, np.array([30.0, 30.0])) == pytest.approx([283.1962, 214.0002], abs=5e-5)


@pytest.mark.parametrize("plant", [*WINDS, *SUNS])
def test_the_closed_form_agrees_with_sampling(plant):
    rng, count = np.random.default_rng(0), 200_000
    if plant.form == "wind":
        available = power(plant, plant.weibull_scale * rng.weibull(plant.weibull_shape, count))
    else:
        available = plant.rated_mw * rng.beta(plant.beta_a, plant.beta_b, count)
    for output in (0, 7, 40, 80):
        sample = paid(plant, output, available)
        assert validators(plant, [output])[0] == pytest.approx(sample.mean(), abs=4.5 * stats.sem(sample))


@pytest.mark.parametrize("plant", [WINDS[0], WINDS[1], WINDS[3], SUNS[0], SUNS[3]])
def test_the_closed_form_agrees_with_quadrature(plant):
    if plant.form == "wind":
        law, to_mw = (
            stats.weibull_min(plant.weibull_shape, scale=plant.weibull_scale),
            lambda v: power(plant, v),
        )
        edges = [0, plant.cut_in, plant.cut_in + (13 - plant.cut_in) * 30 / 80, 13, plant.cut_out, 60, 600]
    else:
        law, to_mw, edges = stats.beta(plant.beta_a, plant.beta_b), lambda x: 80 * x, [0, 30 / 80, 1]
    parts = [
        integrate.fixed_quad(lambda x: paid(plant, 30, to_mw(x)) * law.pdf(x), *ends, n=200)[0]
        for ends in pairwise(edges)
    ]
    assert validators(plant, [30])[0] == pytest.approx(sum(parts), rel=1e-10)


@pytest.mark.parametrize("plant", PLANTS)
def test_the_kernel_gives_the_validators_cost_everywhere(plant):
    outputs, own = [-3, 0, 1e-9, *np.linspace(0.1, 79.9, 60), 80 - 1e-9, 80, 85], row(plant)
    costs = [plant_cost(own, float(output)) for output in outputs]
    assert costs == pytest.approx(validators(plant, outputs), rel=0, abs=2e-13 * 80 * 13)
    assert own[MEAN_MW] == pytest.approx(mean_available_mw([plant])[0], abs=1e-12)
    assert plant_cost(row(plant, Objective("combined", 0.25, 1.0)), 30.0) == pytest.approx(
        plant_cost(own, 30.0) / 4
    )


@pytest.mark.parametrize("plant", PLANTS)
def test_slopes_give_tangents_under_the_cost_and_invert(plant):
    own, grid = row(plant), np.linspace(0, plant.most_mw, 41)
    costs = validators(plant, grid)
    for index, output in enumerate(grid):
        slope = plant_slope(own, output, 1 if index < 40 else -1)
        assert (costs[index] + slope * (grid - output) <= costs + 1e-10).all()
    for output in grid[[3, 17, 31]]:
        before, at, after = validators(plant, [output - 1e-3, output, output + 1e-3])
        assert plant_slope(own, output, 1) == pytest.approx((after - before) / 2e-3, abs=1e-6)
        assert plant_curvature(own, output) == pytest.approx((after - 2 * at + before) / 1e-6, abs=1e-4)
    assert (plant_slope(own, 0.0, -1), plant_slope(own, grid[-1], 1)) == (1, 14)


@pytest.mark.parametrize(
    ("plant", "complaint"),
    [
        (BASE, "give the periods a column W_mw"),
        (replace(BASE, beta_a=2), "beta_b is missing"),
        (replace(SUNS[0], available_mw=3), "available_mw and beta_a give its power in two ways"),
        (replace(SUNS[0], beta_a=0), "beta_a is 0; it must be from"),
        (replace(WINDS[0], cut_in=14), "rated_speed must be above cut_in"),
    ],
)
def test_an_incomplete_plant_is_refused_with_its_period(plant, complaint):
    with pytest.raises(InputError, match=f"period 1: plant W: .*{complaint}"):
        row(plant)


def test_a_plant_rated_at_zero_needs_no_distribution():
    night = replace(BASE, rated_mw=0, beta_a=0, beta_b=0)
    assert plant_cost(row(night), 0.0) == validators(night, [0])[0] == 0
