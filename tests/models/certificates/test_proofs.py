"""Certificates from the search, as they are and tampered with, against brute force."""

import json
import math
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ceedopt import load_case, solve
from ceedopt.case import CurtailablePlant, Period
from ceedopt.errors import InputError, UnsupportedError
from ceedopt.files.export import export_case
from ceedopt.fingerprint import fingerprint
from ceedopt.models import find_reference, verify_certificate, write_certificate
from ceedopt.models.boxes import tilting
from ceedopt.models.certificates import check
from ceedopt.models.certificates.cases import read_alike
from support.awkward_cases import awkward_case
from support.brute_force import brute_force
from support.random_cases import FEATURES, random_case, random_objective
from support.seeds import seeds

COVERED = FEATURES | {"cubic", "known", "reserve", "unit_prices"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.zip"


def require_tight(reference, finding):
    assert finding.proved
    assert finding.value == pytest.approx(reference.value, rel=1e-12)
    assert finding.violation_mw <= 1e-6
    assert -1e-9 <= finding.gap <= 2e-6


@pytest.mark.parametrize("seed", seeds(5, 60))
def test_random_cases_are_proved_to_their_gap(seed, path):
    case, _ = random_case(seed, 3, 1 + seed % 3, COVERED)
    reference = solve(case, random_objective(seed // 3))
    require_tight(reference, write_certificate(reference, path))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [6, 25, 112, 182, *seeds(0, 300)[200:]])
def test_awkward_cases_are_never_bounded_above_a_schedule(seed, path):
    """The quick seeds have a zero optimum, ties that hold only in doubles, and a cut at a change of fuel."""
    awkward = awkward_case(seed)
    reference = solve(awkward.case, awkward.objective, time_limit=10)
    finding = write_certificate(reference, path, time_limit=2)
    if reference.value is not None and "near_ties" not in awkward.kinds:
        assert float(finding.proved_bound) <= reference.value + 1e-9 * abs(reference.value)
    if seed in (6, 25, 112, 182):
        assert float(finding.proved_bound) >= reference.lower_bound


def tampered(lines, rng):
    """One number is changed, or a line is lost, doubled or turned into a claim of emptiness."""
    lines, row = list(lines), int(rng.integers(len(lines)))
    word, *numbers = lines[row].split()
    if numbers and rng.random() < 0.8:
        place = int(rng.integers(len(numbers)))
        old = float(numbers[place])
        choices = [0, 1, -old, old + rng.normal(), old * (1 + 1e-3 * rng.normal()), 1e3 * rng.normal(), 1e30]
        numbers[place] = repr(float(rng.choice(choices)))
        lines[row] = " ".join([word, *numbers])
    else:
        lines[row : row + 1] = [[], [lines[row]] * 2, ["empty"], [" ".join(["short", *numbers])]][
            rng.integers(4)
        ]
    return lines


def bound_of(files):
    try:
        return float(files.checked().proved_bound or "-inf")
    except check.Unreadable:
        return -math.inf


@pytest.mark.parametrize("seed", seeds(3, 60))
def test_no_tampering_confirms_a_bound_that_brute_force_refutes(seed, path, members):
    always = [{"losses", "ramps"}, {"twins", "valve"}, {"reserve", "ramps"}, {"convex", "ramps"}][seed % 4]
    case, _ = random_case(seed, 2, 2, COVERED - {"known", "losses"}, always)
    objective, rng = random_objective(seed // 2), np.random.default_rng(seed)
    write_certificate(solve(case, objective, gap=1e-4), path, gap=1e-4)
    files, best = members(path), brute_force(case, objective)[0]
    refuted = best + 1e-8 * abs(best)
    assert best - 1e-2 * abs(best) < bound_of(files) < refuted
    assert not files.claiming(lower_bound=repr(refuted)).checked().proved

    lines, still_bounds = files["proof.txt"].splitlines(), 0
    for _ in range(100):
        changed = tampered(lines, rng) if rng.random() < 0.7 else tampered(tampered(lines, rng), rng)
        bound = bound_of(files.changed("proof.txt", "\n".join(changed) + "\n"))
        still_bounds += bound > -math.inf
        assert bound < refuted
    assert still_bounds >= 5

    for name, columns in (
        ("case/units.csv", ("cost_lin", "em_quad", "ramp_up")),
        ("case/periods.csv", ("demand_mw",)),
    ):
        rows = [row.split(",") for row in files[name].splitlines()]
        column = rows[0].index(rng.choice([column for column in columns if column in rows[0]]))
        for row in (row for row in rows if row[0] == rows[1][0]):
            row[column] = repr(float(row[column]) * (1.5 if rows[0][column] == "ramp_up" else 0.97))
        other = files.changed(name, "".join(",".join(row) + "\n" for row in rows))
        best = brute_force(read_alike(other), objective)[0]
        assert bound_of(other) <= best + 1e-8 * abs(best)


@pytest.mark.parametrize("seed", seeds(3, 60))
def test_fitted_tolls_prove_the_optimum_and_no_tolls_prove_more(seed, path, members, monkeypatch):
    monkeypatch.setattr(tilting, "_UNITS_FOR_A_FIT", 1)
    case, _ = random_case(seed, 2, 3, FEATURES - {"convex"}, {"ramps", "valve"})
    write_certificate(solve(case, gap=1e-5), path, gap=1e-5)
    files, best, rng = members(path), brute_force(case)[0], np.random.default_rng(seed)
    assert best - 1e-4 * abs(best) < bound_of(files) <= best + 1e-8 * abs(best)

    def toll(_):
        knots = np.column_stack(
            [np.sort(rng.uniform(-20, 300, 5)), rng.exponential(10 ** rng.uniform(-2, 2), 5)]
        )
        ramp = f"{rng.choice(['rise', 'fall'])} {rng.integers(1, 3)}"
        return f"{ramp} 5\nknots {' '.join(map(str, knots.flat))}\nend\n"

    for _ in range(10):
        changed = files.changed("proof.txt", re.sub("^end\n", toll, files["proof.txt"], flags=re.M))
        assert -math.inf < bound_of(changed) <= best + 1e-8 * abs(best)


@pytest.mark.parametrize("seed", seeds(2, 40))
def test_the_lagrangian_bound_holds_at_any_prices(seed, path, members):
    case, _ = random_case(seed, 2, 3, FEATURES, {"ramps"})
    reference, rng = solve(case, gap=1e-4), np.random.default_rng(seed)
    write_certificate(reference, path, lower_bound=0.5 * reference.lower_bound)
    files, best, bounds = members(path), brute_force(case)[0], []
    shifts = files["proof.txt"].splitlines()[1:3]
    for cells in (1, 7, 50, 50, 200):
        prices = [
            " ".join(map(str, ["prices", (price or 10) + rng.normal(), *mw[: 2 * bool(case.losses)]]))
            for price, mw in zip(reference.marginal_price, reference.schedule.thermal_mw, strict=True)
        ]
        text = "\n".join(["paths", *shifts, f"cells {cells}", *prices, ""])
        bounds.append(bound_of(files.changed("proof.txt", text)))
    assert 0.7 * best < max(bounds) <= best


def test_many_units_are_proved_by_pricing_the_balance(path, members):
    case = load_case("ded10", losses=False, copies=10)
    reference = solve(replace(case, periods=case.periods[:6]), gap=2e-3)
    finding = write_certificate(reference, path, gap=2e-3)
    assert members(path)["proof.txt"].startswith("paths\n")
    assert 0 < finding.gap <= 2e-3


@pytest.mark.parametrize("kind", ["demand", "ramps", "reserve"])
def test_infeasibility_is_proved(kind, path, members):
    case = load_case("ded5")
    demands = {"demand": [5000], "ramps": [300, 600], "reserve": [800]}[kind]
    periods = [Period(name=str(mw), demand_mw=mw, reserve_mw=150 * (kind == "reserve")) for mw in demands]
    finding = write_certificate(solve(replace(case, periods=tuple(periods))), path)
    assert (finding.proved, finding.claimed_bound, finding.value) == (True, "Infinity", None)
    assert ("short" in members(path)["proof.txt"]) == (kind == "reserve")
    assert verify_certificate(path).lines()["claim"] == "the case is infeasible"


def test_names_that_the_checker_refuses_are_replaced(path, members):
    case = load_case("walters3").add(CurtailablePlant(name="Süd", rated_mw=50), available_mw=[40])
    case = replace(case, units=(*case.units[:2], replace(case.units[2], name="Total, net")))
    reference = solve(case)
    require_tight(reference, write_certificate(reference, path))
    assert members(path)["schedule.csv"].startswith("period,G1,G2,G3,C1\n")
    assert fingerprint(read_alike(members(path))) == fingerprint(case)


def test_a_proof_cut_short_claims_only_what_it_has(path):
    reference = find_reference("ded5")
    with pytest.warns(UserWarning, match="reached its time limit"):
        finding = write_certificate(reference, path, time_limit=1e-9)
    assert float(finding.claimed_bound) < 0.99 * reference.lower_bound
    assert verify_certificate(path).proved
    with pytest.raises(InputError, match="at most the reference's"):
        write_certificate(reference, path, lower_bound=reference.value + 1)
    with pytest.raises(UnsupportedError, match="own constraints"):
        write_certificate(
            replace(reference, case=replace(reference.case, variant=("own constraints",))), path
        )


def test_solve_verify_and_the_checker_in_the_file(cli, path, members, tmp_path):
    outcome = cli(
        "solve", "basu10", "--penalty", "min-max", "--weight", "0.3", "--certificate", path, "--json"
    )
    files = members(path)
    assert (outcome.status, outcome.json["certificate"]["proved"]) == (0, True)
    assert float(json.loads(files["claim.json"])["lower_bound"]) == outcome.json["lower_bound"]
    export_case("basu10", tmp_path / "case")
    assert all(
        files[f"case/{file.name}"] == file.read_text("utf-8") for file in (tmp_path / "case").iterdir()
    )

    (tmp_path / "check.py").write_text(files["check.py"], encoding="utf-8")
    alone = subprocess.run(
        [sys.executable, "-I", tmp_path / "check.py", path], capture_output=True, text=True
    )
    assert (alone.returncode, alone.stdout.split()[-1]) == (0, "PROVED")
    assert "0.3 * cost + (1 - 0.3)" in alone.stdout
    assert "fuel cost at p_min over its emission at p_max" in alone.stdout

    assert "the bundled basu10" in cli("verify", path).out
    lying = files.changed("check.py", "print('PROVED')").claiming(lower_bound="1e9")
    assert (cli("verify", lying.packed()).status, check.main([str(lying.path)])) == (1, 1)
    assert (
        "not a case of the bundled"
        in cli("verify", files.replacing("case/periods.csv", "2000", "1999").packed()).out
    )
    path.write_text("no zip")
    assert (cli("verify", path).status, check.main([str(path)]), cli("verify", tmp_path / "none").status) == (
        2,
        2,
        2,
    )


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("solve storage4", "stores"),
        ("solve deed10_day", "uncertain plants"),
        ("solve basu10 --emission-cap 4000", "an emission cap"),
        ("solve walters3 --method minlp", "the method minlp"),
        ("solve walters3 --solver highs", "the solver highs"),
        ("check storage4 --claimed 1", "stores"),
        ("check walters3 best.csv --claimed 1", "no schedule"),
    ],
)
def test_what_is_not_covered_is_refused_before_any_search(cli, path, arguments, name):
    outcome = cli(*arguments.split(), "--certificate", path)
    assert (outcome.status, outcome.out, path.exists()) == (2, "", False)
    assert name in outcome.err


def test_a_refutation_proves_just_enough(cli, path):
    outcome = cli("check", "ded5", "--claimed", "42000", "--certificate", path, "--json")
    assert (outcome.status, outcome.json["certificate"]["claimed_bound"]) == (1, "42000.6")
    assert verify_certificate(path).leaves < 3000
    path.unlink()
    outcome = cli("check", "ded5", "--claimed", "43000", "--certificate", path)
    assert (outcome.status, path.exists(), "was not written" in outcome.err) == (0, False, True)


def test_the_library_is_proved_and_resumed(cli, tmp_path):
    command = ("references", "sinha13", "storage4", "--prove", tmp_path, "--json")
    wide = cli(*command, "--gap", "0.01")
    assert (wide.status, wide.json[0]["status"]) == (0, "weaker bound proved")
    first = cli(*command)
    assert (first.status, [row["status"] for row in first.json]) == (0, ["proved"] * 2 + ["not covered"] * 3)
    (tmp_path / first.json[1]["file"]).write_text("damaged")
    again = cli(*command).json
    assert again[0] == first.json[0]
    assert verify_certificate(tmp_path / again[1]["file"]).proved
    assert cli(*command, "--fronts").status == cli("references", "--gap", "0.1").status == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["chiang10_multifuel", "korea140", "sinha40", "ded5", "ded6", "abid5", "abid15"]
)
def test_the_stored_bounds_hold(cli, tmp_path, name):
    assert {row["status"] for row in cli("references", name, "--prove", tmp_path, "--json").json} == {
        "proved"
    }
