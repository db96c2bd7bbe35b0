import pytest


def test_statuses_and_json(cli, tmp_path):
    path = tmp_path / "schedule.csv"
    path.write_text("1,2,3\n300.2669,400,149.7331")
    good = cli("check", "walters3", path, "--json")
    assert (good.status, good.json["feasible"], good.json["claim_holds"]) == (0, True, None)
    assert good.json["value"] == pytest.approx(8234.07, abs=0.005)
    assert cli("check", "walters3", path, "--claimed", "8,234.07").status == 0
    assert cli("check", "walters3", path, "--claimed", "8234.00").status == 1
    assert cli("check", "walters3", path, "--claimed", "8,234").status == 2
    assert cli("check", "walters3").status == 2
    path.write_text("1,2,3\n299,401,150")
    bad = cli("check", "walters3", path, "--json")
    assert (bad.status, bad.json["violations"]) == (
        1,
        [{"kind": "p_max", "period": 1, "unit": "2", "amount": 1}],
    )


def test_a_bare_claim_meets_the_bound(cli):
    assert cli("check", "walters3", "--claimed", "8234.07").status == 0
    refuted = cli("check", "walters3", "--claimed", "8200.00", "--json")
    assert (refuted.status, refuted.json["claim_holds"]) == (1, False)
    assert refuted.json["lower_bound"] == pytest.approx(8234.07, abs=0.02)
