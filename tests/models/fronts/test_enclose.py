import json
from dataclasses import replace

import numpy as np
import pytest

from ceedopt.benchmarks.fronts.compromise import best_compromise
from ceedopt.case import Case, CurtailablePlant, Curve, Period, Store, Unit
from ceedopt.errors import BoundError, InfeasibleError, InputError
from ceedopt.files.load import load_case
from ceedopt.models.fronts import enclose as search
from ceedopt.models.fronts.enclose import enclose
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.fronts.plane import highest_floor, scale_of
from ceedopt.schedule import Schedule
from ceedopt.stacks import validate_all
from ceedopt.staircase import non_dominated, thinned
from ceedopt.validator import OWN_TOLERANCE_MW, validate
from support.awkward_cases import awkward_case
from support.grid_front import grid_front
from support.random_cases import ADDED, FEATURES, random_case
from support.seeds import seeds


def line(low, high, cost, emission, **more):
    terms = {"cost_const": 0.0, "cost_quad": 0.0} | more
    return Curve(p_min=low, p_max=high, cost_lin=cost, em_lin=emission, **terms)


def fleet(*units, periods=1, **limits):
    return Case(
        name="fleet",
        units=tuple(Unit(name=f"G{index}", curves=curves, **limits) for index, curves in enumerate(units)),
        periods=tuple(Period(name=str(index), demand_mw=100.0) for index in range(periods)),
    )


# With x MW on the dirty unit the cost is 2000 − 10x + 200·sin(πx/100) and the emission 100 + x.
DENTED = fleet(
    (line(0.0, 100.0, 10.0, 2.0, valve_amp=200.0, valve_freq=np.pi / 100),), (line(0.0, 100.0, 20.0, 1.0),)
)


def assert_encloses(enclosure, feasible):
    generous = feasible + 1e-9 * np.abs(feasible)
    assert (enclosure.bound(generous[:, 1]) <= generous[:, 0]).all()
    for row in np.linspace(0, len(enclosure.points) - 1, 7).astype(int):
        check = validate(enclosure.case, enclosure.schedules[row])
        assert check.feasible
        assert (check.cost, check.emission) == pytest.approx(enclosure.points[row], rel=1e-12)


def check_random_case(seed, periods, gap, features=FEATURES, always=()):
    case, witness = random_case(seed, 2 + seed % 2, periods, features, always)
    enclosure, check = enclose(case, gap=gap, time_limit=300), validate(case, witness)
    assert (enclosure.status, enclosure.gap <= gap) == ("optimal", True)
    assert_encloses(enclosure, np.vstack([grid_front(case), (check.cost, check.emission)]))


@pytest.mark.parametrize(
    ("seed", "periods"), [*((seed, 1) for seed in range(16)), (0, 2), (2, 2), (5, 2), (6, 3)]
)
def test_no_grid_point_is_under_the_bound_and_the_gap_is_reached(seed, periods):
    check_random_case(seed, periods, 3e-3 if periods == 1 else 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 300))
def test_many_random_cases_of_one_period(seed):
    check_random_case(seed, 1, 5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(400, 430))
def test_many_random_horizons(seed):
    check_random_case(seed, 2 + (seed % 3 == 0), 1e-2)


@pytest.mark.parametrize("seed", seeds(4, 120))
def test_the_added_features_in_one_period(seed):
    check_random_case(seed, 1, 5e-3, FEATURES | ADDED)


@pytest.mark.parametrize("seed", seeds(1, 40))
def test_the_added_features_over_a_horizon_with_a_store(seed):
    check_random_case(seed, 2 + (seed % 4 == 2), 1e-2, FEATURES | ADDED, {"store"})


def test_a_reserve_cuts_the_front_short_and_a_plant_carries_it_on():
    """Each unit keeps at most 30 MW, so 50 MW in all holds both under 80 MW."""
    case = fleet((line(0.0, 100.0, 10.0, 2.0),), (line(0.0, 100.0, 20.0, 1.0),), ramp_up=30.0)
    case = replace(case, reserve_fraction=0.5)
    enclosure = enclose(case, gap=1e-3, time_limit=300)
    assert enclosure.points[[0, -1]] == pytest.approx(np.array([[1200, 180], [1800, 120]]))
    plant = CurtailablePlant(name="W", rated_mw=20.0, available_mw=20.0, price_per_mwh=60.0)
    enclosure = enclose(case.add(plant), gap=1e-3, time_limit=300)
    assert enclosure.points[[0, -1]] == pytest.approx(np.array([[1200, 180], [2800, 80]]))
    assert enclosure.bound([150, 100]) == pytest.approx([1500, 2300], abs=5)


def test_the_tolerance_is_worth_a_cubic_slope_and_a_plants_prices():
    """At 100 MW the unit's slope is 10 + 3·0.1·100², and the plant's prices add 500."""
    case = fleet((line(0.0, 100.0, 10.0, 1.0, cost_cubic=0.1),))
    plant = CurtailablePlant(name="W", rated_mw=0.0, available_mw=0.0, price_per_mwh=500.0)
    enclosure = enclose(case.add(plant), gap=1e-2, time_limit=300)
    enclosure.require_holds([(101_000 - 3500 * OWN_TOLERANCE_MW, 100)])
    with pytest.raises(BoundError):
        enclosure.require_holds([(101_000 - 3600 * OWN_TOLERANCE_MW, 100)])


def test_a_store_that_turns_round_along_the_front_keeps_its_level():
    """It levels the unit: towards the peak while the dear wind is off, and away from it once that is on."""
    case = fleet((line(0.0, 200.0, 10.0, 0.0, cost_quad=0.09, em_quad=0.01),), periods=2)
    plant = CurtailablePlant(name="W", rated_mw=120.0, price_per_mwh=80.0)
    limits = {"charge_max_mw": 40.0, "discharge_max_mw": 40.0, "charge_efficiency": 0.8}
    store = Store(name="B", energy_max_mwh=100.0, energy_initial_mwh=50.0, **limits)
    case = replace(case, periods=(case.periods[0], replace(case.periods[1], demand_mw=160.0)))
    case = case.add(plant, available_mw=[0.0, 120.0]).add(store)
    enclosure = enclose(case, gap=5e-3, time_limit=300)
    first, wind = np.meshgrid(np.linspace(-40, 32, 361), np.linspace(0, 120, 361))
    thermal = np.array([100 - first, 160 - wind + np.where(first > 0, first / 0.8, first * 0.8)])
    total, squares = thermal.sum(axis=0), (thermal**2).sum(axis=0)
    grid = np.stack([10 * total + 0.09 * squares + 80 * wind, 0.01 * squares], axis=2).reshape(-1, 2)
    assert_encloses(enclosure, grid)
    assert (enclosure.status, enclosure.hypervolume_gap(grid) < 1e-2) == ("optimal", True)
    stored = [schedule.storage_mw[0, 0] for schedule in enclosure.schedules]
    assert min(stored) < -5 and max(stored) > 5


@pytest.mark.parametrize(("seed", "periods"), [(13, 1), (40, 1), (74, 1), (132, 1), (287, 1), (305, 2)])
def test_fuels_of_one_output_an_emission_of_zero_and_a_front_of_rounding(seed, periods):
    case = awkward_case(seed, periods=periods).case
    enclosure = enclose(case, gap=1e-2, time_limit=60)
    assert enclosure.status == "optimal"
    assert_encloses(enclosure, grid_front(case))


def test_the_floor_follows_a_dent_and_the_gap_brackets_the_true_hypervolume():
    enclosure = enclose(DENTED, gap=1e-3, time_limit=300)
    dirty = np.linspace(0, 100, 200_001)
    true = np.column_stack([2000 - 10 * dirty + 200 * np.sin(np.pi * dirty / 100), 100 + dirty])
    assert_encloses(enclosure, true)
    assert enclosure.bound(150) == pytest.approx(1700, abs=2)
    assert (enclosure.bound(99.99), enclosure.bound(1e9)) == (np.inf, pytest.approx(1000))
    assert 0 < enclosure.hypervolume_gap(true) < enclosure.gap <= 1e-3
    # The square's corner beyond the front, 0.21, and half the square less the arch's area.
    area = 0.21 + 0.5 - 0.2 * 2 / np.pi
    assert enclosure.hypervolume_gap(true[[0, -1]]) == pytest.approx(1 - 0.21 / area, abs=1e-3)
    assert (enclosure.hypervolume_gap([]), enclosure.igd_plus([])) == (1, np.inf)
    assert enclosure.igd_plus(true) < 1e-5 < enclosure.igd_plus(true[::20_000])


@pytest.mark.parametrize(("periods", "limits"), [(1, {}), (2, {}), (2, {"ramp_up": 30.0})])
@pytest.mark.parametrize("zones", [(), ((50.0, 100.0),)])
def test_either_fuel_may_burn_where_two_meet(periods, limits, zones):
    # At 50 MW the first unit costs 500 and emits 150 on one fuel, and 1000 and 25 on the other.
    fuels = (line(0.0, 50.0, 10.0, 3.0), line(50.0, 100.0, 80.0, 4.0, cost_const=-3000.0, em_const=-175.0))
    case = fleet(fuels, (line(0.0, 100.0, 11.0, 3.1),), periods=periods, **limits)
    case = replace(case, units=(replace(case.units[0], zones=zones), case.units[1]))
    enclosure = enclose(case, gap=5e-3, time_limit=300)
    checks = [validate(case, Schedule([[50, 50]] * periods), name) for name in ("cost", "emission")]
    assert_encloses(enclosure, np.array([(check.cost, check.emission) for check in checks]))
    mixes = [(1050 * periods + 500 * clean, 305 * periods - 125 * clean) for clean in range(periods + 1)]
    assert (enclosure.status, enclosure.points) == ("optimal", pytest.approx(np.array(mixes)))


@pytest.mark.parametrize("periods", [1, 2])
@pytest.mark.parametrize("second", [(20.0, 2.0), (10.0, 2.0), (20.0, 1.0)])
def test_objectives_that_do_not_conflict_give_one_point(second, periods):
    case = fleet((line(0.0, 100.0, *second),), (line(0.0, 100.0, 10.0, 1.0),), periods=periods)
    enclosure = enclose(case, gap=1e-3, time_limit=300)
    assert (enclosure.status, enclosure.points) == (
        "optimal",
        pytest.approx(periods * np.array([[1000, 100]])),
    )
    assert enclosure.nadir == pytest.approx(1.01 * enclosure.ideal)
    assert enclosure.hypervolume_gap(1.001 * enclosure.points) == pytest.approx(1 - 1 / 1.1**2, abs=1e-3)


def test_every_way_of_stopping_leaves_a_valid_enclosure(monkeypatch):
    case = load_case("sinha40")
    whole = enclose(case, gap=5e-3, time_limit=300)

    def stop(now):
        if now.gap < 0.1:
            raise KeyboardInterrupt

    stopped = [
        enclose(case, gap=1e-3, time_limit=300, progress=stop),
        enclose(case, gap=1e-5, time_limit=1e-6),
    ]
    monkeypatch.setattr(search, "_SPARE_BYTES", 1e4)
    stopped.append(enclose(case, gap=1e-3, time_limit=300))
    for enclosure, cause in zip(stopped, ("interrupted", "time limit", "GB"), strict=True):
        assert (enclosure.status, enclosure.interrupted) == ("bounded", cause == "interrupted")
        assert cause in enclosure.message
        assert_encloses(enclosure, whole.points)


def test_what_has_no_front_is_refused():
    with pytest.raises(InputError, match="no emission"):
        enclose(load_case("walters3"), gap=1e-3, time_limit=1)
    for gap in (0, 1, np.nan, "1e-3"):
        with pytest.raises(InputError, match="front's gap"):
            enclose(DENTED, gap=gap, time_limit=1)
    zoned = fleet((line(0.0, 150.0, 10.0, 1.0),), zones=((90.0, 110.0),))
    for case in (load_case("basu10", demand_mw=9000), zoned):
        with pytest.raises(InfeasibleError, match="infeasible"):
            enclose(case, gap=1e-3, time_limit=60)


def test_a_document_stands_alone():
    enclosure = enclose(load_case("kumar6"), gap=1e-2, time_limit=300)
    document = json.loads(json.dumps(enclosure.to_document()))
    again = Enclosure.from_document(enclosure.case, document)
    assert (again.gap, again.to_document()) == (enclosure.gap, document)
    assert tuple(again.compromise) == tuple(again.points[best_compromise(*again.points.T)])
    assert len(repr(again)) < 200 and "kumar6" in again._repr_html_()
    raised = (enclosure.floor * 1.01).tolist()
    for damage in (
        {"format": 3},
        {"fingerprint": ""},
        {"floor": raised},
        {"points": raised},
        {"floor": None},
    ):
        with pytest.raises(InputError, match="cannot be used"):
            Enclosure.from_document(enclosure.case, document | damage)
    again.require_holds(enclosure.floor * (1 - 1e-12))
    with pytest.raises(BoundError):
        again.require_holds(enclosure.floor[[5]] * (1 - 1e-5))


@pytest.mark.parametrize("seed", range(6))
def test_schedules_are_judged_together_as_they_are_alone(seed):
    case, witness = random_case(seed, periods=3)
    rng = np.random.default_rng(seed)
    shifts = rng.uniform(0, 12, (20, 3, 1)) * (rng.random((20, 3, 1)) < 0.4) * [1, -1, 0]
    schedules = [Schedule(witness.thermal_mw + shift, witness.pv_on, witness.wind_on) for shift in shifts]
    points, feasible = validate_all(case, schedules)
    checks = [validate(case, schedule) for schedule in schedules]
    assert feasible.tolist() == [check.feasible for check in checks]
    assert points == pytest.approx(np.array([(check.cost, check.emission) for check in checks]), rel=1e-13)


def test_thinning_keeps_to_its_area_and_floors_pool():
    rows = np.random.default_rng(0).random((400, 1)) * [1, -1] + [0, 1]
    front = rows[non_dominated(rows)] ** 2
    scale, kept = scale_of(front), thinned(front, 0.01)
    assert len(kept) < 60 and {0, len(front) - 1, scale.most_satisfying(front)} <= set(kept)
    assert 0 < scale.hypervolume(front) - scale.hypervolume(front[kept]) <= 0.01
    pooled = highest_floor(np.array([[0.0, 5], [4, 0]]), np.array([[1.0, 2], [6, 1]]))
    assert pooled.tolist() == [[1, 5], [4, 2], [6, 1]]
