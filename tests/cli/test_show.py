from pathlib import Path

from ceedopt.files.load import load_case


def test_formulas_carry_the_numbers(cli):
    assert "561 + 7.92·P + 0.001562·P² + |300·sin(0.0315·(100 − P))|" in cli("show", "walters3").out
    assert len(cli("show", "walters3", "--copies", 2, "--json").json["units"]) == 6


def test_assumed_numbers_are_marked(cli):
    folder = Path(__file__).parents[1] / "files" / "format1" / "case"
    out = cli("show", folder).out
    assert f"[A1] {load_case(folder).assumed[0]}" in out
    assert "temp_coeff [A1]" in out


def test_a_misspelt_name_is_bad_input(cli):
    outcome = cli("show", "walter3")
    assert outcome.status == 2
    assert "did you mean walters3" in outcome.err
