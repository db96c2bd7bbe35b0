"""The checker's parts against the validator and plain enumeration, with no search involved."""

import ast
import itertools
import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from flint import arb

from ceedopt import pricing
from ceedopt.case import Case, Curve, Period, PvPlant, Unit
from ceedopt.models.certificates import check
from ceedopt.models.certificates.archive import require_certifiable
from ceedopt.objective import resolve_objective
from ceedopt.validator import validate
from support.random_cases import FEATURES, random_case, random_objective
from support.seeds import seeds

COVERED = FEATURES | {"cubic", "known", "reserve", "unit_prices"}


def exact(case, objective, tmp_path):
    return require_certifiable(case, objective, tmp_path / "unused.zip")[2]


def test_it_imports_only_the_standard_library_and_flint():
    nodes = list(ast.walk(ast.parse(Path(check.__file__).read_text(encoding="utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += ["." * node.level + node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"flint"}


def test_a_curves_slope_and_bend_are_its_derivatives():
    rng = np.random.default_rng(0)
    for _ in range(20):
        powers, exp, sine = ([arb(x) for x in rng.uniform(-1, 1, count)] for count in (4, 2, 3))
        curve, x, step = check.Curve(powers, exp, sine), rng.uniform(-3, 3), 1e-5
        before, here, after = (np.array(list(map(float, curve.at(arb(x + d))))) for d in (-step, 0, step))
        assert here[1:] == pytest.approx((after - before)[:2] / (2 * step), abs=1e-7)
        assert float(curve.bend(arb(x))) == pytest.approx(here[2])


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_the_least_of_a_unit_is_under_every_sample_and_near_the_best(seed, tmp_path):
    case, _ = random_case(seed, 1, features=COVERED - {"losses"}, always={"cubic"})
    objective, unit = resolve_objective(case, random_objective(seed)), case.units[0]
    axis, rng = exact(case, objective, tmp_path).axes[0][0], np.random.default_rng(seed)
    on_cost, (on_emission,) = pricing.objective_weights(case, objective)
    for _ in range(30):
        low, high = np.sort(rng.uniform(unit.p_min - 10, unit.p_max + 10, 2))
        edges = [*itertools.chain(*unit.zones), unit.p_max, *(curve.p_min for curve in unit.curves)]
        mw = np.append(np.linspace(low, high, 4001), edges)
        allowed = (max(low, unit.p_min) <= mw) & (mw <= min(high, unit.p_max))
        for start, end in unit.zones:
            allowed &= (mw <= start) | (end <= mw)
        if not allowed.any():
            assert axis.least(check.down(low), check.up(high), arb(0)) is None
            continue
        fuel, emission = pricing.unit_rates(unit, mw[allowed], on_cost, on_emission)
        costs = on_cost * fuel + on_emission * emission
        # The slope at some output, so that the least often lies inside an arc.
        slopes = np.diff(costs[: -len(edges)]) / (mw[1] - mw[0])
        paid = float(rng.choice(slopes)) if len(slopes) else 1.0
        sampled = (costs - paid * mw[allowed]).min()
        least = float(axis.least(check.down(low), check.up(high), arb(paid)).lower())
        assert sampled - 0.5 <= least <= sampled + 1e-11 * (1 + abs(paid)) * high


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_any_box_around_a_schedule_keeps_it_and_stays_under_it_at_any_prices(seed, tmp_path):
    case, witness = random_case(seed, 3, 2, COVERED)
    objective, rng = random_objective(seed), np.random.default_rng(seed)
    problem, found = exact(case, objective, tmp_path), validate(case, witness, objective)
    if problem.b:
        eigenvalues = np.linalg.eigvalsh((np.array(case.losses.b) + np.array(case.losses.b).T) / 2)
    for is_under, index in ((True, 0), (False, -1)):
        shift = max(0, eigenvalues[index] * (-1 if is_under else 1)) + 1e-12 if problem.b else 0
        problem.confirm_shift(is_under, [shift] * len(problem.b))
    for t, _ in itertools.product(range(2), range(40)):
        switched = [found.pv_mw[t] + found.wind_mw[t]] * bool(case.pv_plants or case.wind_farms)
        point = np.array([*witness.thermal_mw[t], *switched, *witness.curtailable_mw[t]])
        under, over = 1e-12 + 10 ** rng.uniform(-6, 2, (2, len(point)))
        low, high = problem.whole_box(t)
        low = [max(end, check.down(mw)) for end, mw in zip(low, point - under, strict=True)]
        high = [min(end, check.up(mw)) for end, mw in zip(high, point + over, strict=True)]
        assert problem.trim(t, low, high)
        assert (np.array(low) / check.GRID - 1e-12 <= point).all()
        assert (point <= np.array(high) / check.GRID + 1e-12).all()
        anchor = (point + rng.normal(size=len(point)) * 10 ** rng.uniform(-3, 2))[: len(problem.b)]
        hint = [rng.normal() * 10 ** rng.uniform(0, 4), rng.uniform(0, 50) * bool(problem.knees), *anchor]
        bound = problem.box_bound(t, (low, high), hint, problem.axes[t])
        assert float(bound) * case.periods[t].hours <= found.period_value[t] + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_the_bit_sets_find_the_cheapest_link(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(check, "BLOCK", 16)
    monkeypatch.setattr(check, "FEW_TRIES", seed // 4)

    def leaves():
        low = rng.integers(0, 20, (70, 3))
        ends = np.stack([low, -low - rng.integers(0, 4, low.shape)], axis=2).reshape(70, 6)
        return [(int(rng.integers(100)), tuple(row)) for row in ends.tolist()]

    earlier, later, limits = leaves(), leaves(), rng.integers(0, 9, (3, 2)).tolist()
    curves = {
        column: (np.sort(rng.choice(30, 3, replace=False)) - 8, rng.integers(0, 10, 3))
        for column in range(6 * (seed % 2))
        if rng.random() < 0.7
    }

    def rises(column, follower, lead):
        knots, slopes = curves.get(column, ([], []))
        steps = np.diff(slopes, prepend=0)
        return max(
            0, sum(s * (max(0, lead - k) - max(0, follower - k)) for k, s in zip(knots, steps, strict=True))
        )

    def link(one, other):
        cost = 0
        for axis, (fall, rise) in enumerate(limits):
            least, most = other[2 * axis] + one[2 * axis + 1], -other[2 * axis + 1] - one[2 * axis]
            if least > rise or most < -fall:
                return math.inf
            cost += rises(2 * axis, -other[2 * axis + 1] - rise, one[2 * axis])
            cost += rises(2 * axis + 1, -one[2 * axis + 1] - fall, other[2 * axis])
        return cost

    expected = [(own + min(value + link(one, box) for value, one in earlier), box) for own, box in later]
    on_links = {
        column: check.Toll(
            np.column_stack([knots / check.GRID, slopes * (check.GRID / check.SCALE)]).ravel().tolist()
        )
        for column, (knots, slopes) in curves.items()
    }
    found = check.extend(earlier, later, list(itertools.chain(*limits)), on_links)
    assert sorted(found) == sorted(leaf for leaf in expected if leaf[0] < math.inf)


def unit(name, high, **numbers):
    return Unit(
        name=name, curves=(Curve(p_min=0, p_max=high, cost_const=0, cost_lin=1, cost_quad=0),), **numbers
    )


@pytest.mark.parametrize(
    ("demand", "is_met"), [(90.4, True), (90.40000000000002, True), (90.400000001, False)]
)
def test_a_tie_holds_in_decimals_and_in_doubles(demand, is_met, tmp_path):
    units = tuple(unit(f"G{index}", high) for index, high in enumerate((20.2, 60.1, 10.1)))
    problem = exact(
        Case(name="tie", units=units, periods=(Period(name="1", demand_mw=demand),)), "cost", tmp_path
    )
    assert problem.trim(0, *problem.whole_box(0)) == is_met


def test_pv_that_just_fills_its_cap_may_be_used(tmp_path):
    plants = tuple(PvPlant(name=f"PV{mw}", rated_mw=mw / 10, price_per_mwh=0) for mw in (1, 2, 4))
    period = Period(name="1", demand_mw=3, irradiance_w_m2=1000)
    case = Case(name="cap", units=(unit("G", 9),), periods=(period,), pv_plants=plants, pv_cap_fraction=0.1)
    totals = [arc.low / check.GRID for arc in exact(case, "cost", tmp_path).axes[0][1].arcs]
    assert totals == pytest.approx([0, 0.1, 0.2, 0.3])


def test_only_units_alike_in_all_that_counts_are_twins(tmp_path):
    first = unit("G1", 50, ramp_up=9, ramp_down=9, p_initial=20)
    curve = first.curves[0]
    others = [
        replace(first, curves=(replace(curve, cost_const=7, em_lin=1),)),
        *(replace(first, **change) for change in ({"ramp_up": 8}, {"p_initial": 21}, {"zones": ((1, 2),)})),
        *(
            replace(first, curves=(replace(curve, **{c: 1e-9}),))
            for c in ("p_min", "cost_quad", "cost_cubic")
        ),
    ]
    units = (first, *(replace(other, name=f"G{number}") for number, other in enumerate(others, 2)))
    case = Case(name="twins", units=units, periods=tuple(Period(name=n, demand_mw=160) for n in "12"))
    for objective, twins in (("cost", [0, 1]), ("combined", [0])):
        problem = exact(case, objective, tmp_path)
        assert [i for i in range(len(units)) if problem.kind(i) == problem.kind(0)] == twins
