"""A file that is damaged, oversized or open to two readings is refused, and a broken proof proves nothing."""

import zipfile

import numpy as np
import pytest

from ceedopt.errors import InputError
from ceedopt.models import verify_certificate
from ceedopt.models.certificates import check

UNITS, PERIODS, TOML, PROOF = "case/units.csv", "case/periods.csv", "case/case.toml", "proof.txt"


def test_the_example_of_format_1(members):
    finding = members().checked()
    assert (finding.proved, finding.value, finding.violation_mw, finding.leaves) == (True, 1900, 0, 3)
    assert 1899.99999999 < float(finding.proved_bound) <= 1900
    assert not members().claiming(lower_bound="1900.000000001").checked().proved
    assert not members().claiming(lower_bound="Infinity").checked().proved


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        (UNITS, "ramp_up", "UR", "no column 'UR'"),
        (UNITS, "ramp_up", "ramp_down", "a column twice"),
        (UNITS, "G2,0,100", "G2,0,nan", "not a plain decimal"),
        (UNITS, "G2,0,100", "G2,0,1e999999999", "not a plain decimal"),
        (UNITS, "G2,0,100", "G2,0,1e16", "at most 1e15"),
        (UNITS, "G2,0,100", "G2,0,1_00", "not a plain decimal"),
        (UNITS, "G2,0,100", "G2,0,١٠٠", "not a plain decimal"),
        (UNITS, "G2,0,100", "G2,1e-999,100", "more digits than a double"),
        (UNITS, "G2,0,100", "G2,0,99.99999999999999999", "more digits than a double"),
        (UNITS, "G2,0,100", "G2,101,100", "p_min is above p_max"),
        (UNITS, "G2,0,100", "G2,0", "has 8 cells"),
        (UNITS, "G2,0,100", "G2,none,100", "not a plain decimal"),
        (UNITS, "G2,", "Total,", "not a plain name"),
        (UNITS, "G2,", "# G2,", "not a plain name"),
        (UNITS, "G2,", "G1,", "its rows clash"),
        (UNITS, "20,20", "-20,20", "is negative"),
        (UNITS, "20-40", "20-40;30-50", "zones overlap"),
        (UNITS, "20-40", "20 to 40", "not a list of zones"),
        (UNITS, "20-40", "[-1 101]", "no output"),
        (PERIODS, "1,50\n2,", "00.00,50\n00.30,", "not named 1, 2, 3"),
        (PERIODS, "mw\n1,50\n2,100", "mw,solar_mw\n1,50,9\n2,100,9", "no column 'solar_mw'"),
        (PERIODS, "mw\n1,50\n2,100", "mw,hours\n1,50,1\n2,100,0", "hours must be above 0"),
        (TOML, "1", "3", "format is not 1 or 2"),
        (TOML, "1", "1\nbase_mva = 100", "'base_mva' is not one of its numbers"),
        (TOML, "1", "1\nreserve_fraction = nan", "not a plain decimal"),
        (TOML, "1", "1\nnotes = " + "[" * 5000, "cannot be read"),
        ("claim.json", '"format": 1', '"format": 2', "format 1 only"),
        ("claim.json", '"case"', '"objective"', "a key twice"),
        ("claim.json", '"case"', '"emission_cap"', "emission_cap"),
        ("claim.json", '"1899.999"', "1899.999", "must be a string"),
        ("claim.json", "1899.999", "NaN", "no decimal"),
        ("claim.json", '"cost"', '"emission"', "has no emission"),
        ("claim.json", '"cost"', '"combined"', "has a penalty"),
        ("schedule.csv", "G1,G2", "G2,G1", "does not match"),
        (PROOF, "leaf 10 0", "leaf nan 0", "line 6"),
        (PROOF, "leaf 10 0", "leaf 1e999 0", "line 6"),
        (PROOF, "leaf 10 0", "leaf 10", "line 6"),
        (PROOF, "leaf 10 0", "leaf 10 0" + " " * 2**20, "line 6"),
        (PROOF, "end", "rise 3 1\nknots 0 5\nend", "no such unit"),
        (PROOF, "end", "rise 1 1e9\nknots 0 5\nend", "1000 knots"),
        (PROOF, "cut 2", "cut 0", "no such axis"),
        (PROOF, "cut 2", "cut 1.5", "no such axis"),
        (PROOF, "cut 2 30\n", "cut 2 30\n" * 20_000, "deeper than"),
        (PROOF, "cut 2 30\n", "", "expected the end"),
        (PROOF, "boxes\nunder\nover\n", "paths\nunder\nover\ncells 1e9\n", "cells must be"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_outside_the_format_is_refused(members, name, old, new, complaint):
    with pytest.raises(check.Unreadable, match=complaint):
        members().replacing(name, old, new).checked()


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("case/storage.csv", "store\n", "no file 'case/storage.csv'"),
        ("case/Units.csv", "", "no file"),
        ("case/../check.py", "", "no file"),
        ("case/loss_b.csv", "0.001,0.001\n", "not 2 by 2"),
        ("case/loss_b.csv", "0.01,0\n0,0\n", "more output can deliver less"),
        ("case/curtailable.csv", "plant,rated_mw,available_mw\nload,5,5\n", "not named as C1"),
        (PERIODS, None, "needs units.csv and periods.csv"),
        (PROOF, None, "holds claim.json and proof.txt"),
        (PROOF, 2**25, "over the limit"),
        (UNITS, 2**25, "over the limit"),
    ],
)
def test_other_files_and_bombs_are_refused(members, name, text, complaint):
    with pytest.raises(check.Unreadable, match=complaint):
        members().changed("schedule.csv", None).changed(
            name, "0" * text if type(text) is int else text
        ).checked()


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("30\nleaf 10 0\n", "30\n", "ends before"),
        ("30\nleaf 10 0\n", "30\nempty\n", "not shown to be empty"),
        ("30\nleaf 10 0\n", "30\nshort 1 0\n", "not shown to lack reserve"),
        ("leaf 10 0", "leaf 10 1", "has no reserve"),
        ("twins 0 0", "twins 0 1", "not interchangeable"),
        ("twins 0 0", "twins 1 0", "not interchangeable"),
        ("end", "rise 1 2\nknots 0 5 10 -1\nend", "a toll falls"),
        ("end", "fall 1 2\nknots 10 5 0 5\nend", "out of order"),
        ("cut 2 30", "cut 2 70", "under the claim"),
    ],
)
def test_a_step_that_does_not_hold_proves_nothing(members, old, new, reason):
    finding = members().replacing(PROOF, old, new).checked()
    assert not finding.proved
    assert reason in finding.reason


def test_the_diagonals_around_b_are_confirmed(members):
    lossy = members().changed("case/loss_b.csv", "0,0.0002\n0,0\n").claiming(lower_bound="0")

    def holds(under, over):
        text = f"boxes\nunder {under}\nover {over}\ntwins 0 0\nend\n" + "leaf 10 0 0 0\n" * 2
        return lossy.changed(PROOF, text).checked().proved

    enough = "0.000101 0.000101"
    assert holds(enough, enough)
    for wrong in ("0 0", "0.000099 0.000099", "0 1", "-1 -1"):
        assert not holds(wrong, enough)
        assert not holds(enough, wrong)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_member_that_comes_twice_is_refused(members):
    path = members().packed()
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr(PERIODS, "period,demand_mw\n1,1\n2,1\n")
    with pytest.raises(check.Unreadable, match="twice"):
        check.check(path)


def test_flipped_bytes_are_refused_or_change_nothing(members):
    path, rng = members().packed(), np.random.default_rng(0)
    whole, sound, refused = path.read_bytes(), check.check(path)._replace(seconds=0), 0
    for _ in range(150):
        damaged = bytearray(whole[: None if rng.random() < 0.9 else rng.integers(1, len(whole))])
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        try:
            finding = check.check(path)
        except check.Unreadable:
            refused += 1
        else:
            assert (finding.proved_bound, finding.case) == (sound.proved_bound, sound.case)
    assert refused > 75


def test_an_infeasible_schedule_is_named_and_has_no_gap(members):
    finding = members().replacing("schedule.csv", "2,60,40", "2,70,30").checked()
    assert (finding.violation_mw, finding.violated, finding.gap) == (10, "zone of unit G2 in period 2", None)
    assert "INFEASIBLE" in finding.lines()["violation"]


def test_verify_also_refuses_a_case_that_ceedopt_does_not_read(members):
    halved = members().changed(
        UNITS, "unit,p_min,p_max,cost_const,cost_lin,cost_quad,valve_amp\nG1,0,99,0,1,0,5\n"
    )
    with pytest.raises(InputError, match=r"case.units\.csv.*valve_freq"):
        verify_certificate(halved.packed())
