"""Optima from the literature, each confirmed by two unrelated methods."""

import pytest

from ceedopt.claims import printed_precision
from ceedopt.files.load import load_case
from ceedopt.models.formulations.methods import FORMULATIONS
from ceedopt.models.solver import solve

QUICK = [
    ("walters3", {}, "cost", "8234.0717"),
    ("gaing6", {}, "cost", "15449.8995"),
    ("ieee30_6", {}, "cost", "605.9984"),
    ("ieee30_6", {}, "emission", "0.194179"),
]
OTHERS = [
    ("gaing15", {}, "cost", "32704.4500"),
    ("basu10", {}, "cost", "111497.6308"),
    ("basu10", {}, "emission", "3932.243"),
    ("ieee30_6", {"losses": False}, "cost", "600.1114"),
    ("sinha40", {}, "emission", "176682.26"),
    ("salim6", {}, "cost", "1688516.59"),
    ("salim6", {}, "emission", "23832.08"),
]
HARD = [
    ("sinha13", {"demand_mw": 1800.0}, "cost", "17963.8292"),
    ("sinha13", {"demand_mw": 2520.0}, "cost", "24169.9177"),
    ("sinha40", {}, "cost", "121412.5355"),
    ("korea140", {}, "cost", "1658002.7254"),
    ("korea140", {"ramps": False}, "cost", "1559748.45"),
]


def reproduce(name, variant, objective, printed, method):
    reference = solve(load_case(name, **variant), objective, method=method, time_limit=600)
    assert reference.status == "optimal"
    assert reference.value == pytest.approx(float(printed), rel=1e-6, abs=printed_precision(printed))
    assert reference.lower_bound <= float(printed) + printed_precision(printed)


@pytest.mark.parametrize("row", QUICK + OTHERS + HARD, ids=str)
def test_auto(row):
    reproduce(*row, "auto")


@pytest.mark.parametrize("method", FORMULATIONS)
@pytest.mark.parametrize("row", QUICK + [pytest.param(r, marks=pytest.mark.slow) for r in OTHERS], ids=str)
def test_each_formulation(row, method):
    reproduce(*row, method)
