"""The speed comparison compares like with like. No test judges a time."""

import sys

import pytest

from ceedopt.benchmarks.speed.cec import POINTS_PER_CALL


def test_both_sides_price_the_same_points_alike(cli):
    pytest.importorskip("minionpy")
    rows = cli("speed", "cec2011", "--case", "cec2011_4", "--json").json["functions"]
    assert [(row["problem"], row["points_per_call"]) for row in rows] == [
        ("11.4", n) for n in POINTS_PER_CALL
    ]
    for row in rows:
        assert row["largest_difference"] < 1e-11
        assert row["speedup"] == pytest.approx(row["peer_us_per_point"] / row["us_per_point"])


def test_without_the_port_our_times_stand_alone(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    outcome = cli("speed", "cec2011", "--case", "cec2011_3")
    assert (outcome.status, "11.3" in outcome.out, "speedup" in outcome.out) == (0, True, False)
    assert "pip install minionpy" in outcome.err


def test_another_case_is_refused(cli):
    outcome = cli("speed", "cec2011", "--case", "ded5")
    assert (outcome.status, "give cec2011_1 to cec2011_7" in outcome.err) == (2, True)
