import pytest


@pytest.mark.slow
def test_each_method_gets_a_row_with_the_same_optimum(cli):
    rows = cli("speed", "references", "--case", "walters3", "--json").json["trials"]
    assert [row["method"] for row in rows] == ["boxes", "minlp", "piecewise"]
    assert [row["value"] for row in rows] == pytest.approx([8234.0717] * 3, abs=1e-3)


def test_a_case_without_a_trial_is_refused(cli):
    outcome = cli("speed", "references", "--case", "salim6")
    assert (outcome.status, "no speed trial" in outcome.err) == (2, True)
