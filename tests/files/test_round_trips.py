"""Every format gives back what was written, and damaged text never gives a traceback."""

import json
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from ceedopt.claims import check
from ceedopt.errors import InputError
from ceedopt.files.document import case_from_document, case_to_document
from ceedopt.files.export import export_case
from ceedopt.files.load import load_case
from ceedopt.files.schedules import read_schedule, write_schedule
from support.random_cases import random_case

pytestmark = pytest.mark.filterwarnings("ignore::ceedopt.errors.CaseWarning")
FORMAT1 = Path(__file__).parent / "format1"
NAMES = ["Total", "=A1", "#1", "Süd, Block 2", 'a "b"', "7", "G 1", "x (old)", "2"]


@pytest.mark.parametrize("seed", range(25))
def test_every_format_round_trips(tmp_path, seed):
    case, schedule = random_case(seed, units=1 + seed % 4, periods=1 + seed % 3)
    names = random.Random(seed).sample(NAMES, 4) if seed % 2 else "1234"
    case = replace(case, units=tuple(replace(u, name=n) for u, n in zip(case.units, names, strict=False)))
    assert case_from_document(json.loads(json.dumps(case_to_document(case)))) == case
    for path in (tmp_path / case.name, tmp_path / f"{case.name}.xlsx"):
        export_case(case, path)
        assert load_case(path) == case
    for path in (tmp_path / "schedule.csv", tmp_path / "schedule.xlsx"):
        write_schedule(case, schedule, path)
        assert read_schedule(case, path).to_dict() == schedule.to_dict()
    if not seed % 2:
        assert read_schedule(case, schedule.to_frame(case)).to_dict() == schedule.to_dict()


def test_format_1_stays_readable():
    case = load_case(FORMAT1 / "case")
    north = case.units[0]
    assert (north.curves[1].cost_const, north.zones, north.ramp_down) == (
        1310.5,
        ((210, 240), (350, 380)),
        120,
    )
    assert (case.losses.b00, case.emission_price, case.periods[1].wind_actual_mw) == (0.56, 2, None)
    assert read_schedule(case, FORMAT1 / "schedule.csv").to_dict() == {
        "thermal_mw": [[300, 654.091], [420.5, 589.3], [480, 614.4]],
        "pv_on": [[0], [1], [1]],
        "wind_on": [[1], [1], [0]],
    }


@pytest.mark.slow
def test_damaged_text_is_read_or_refused(tmp_path):
    shutil.copytree(FORMAT1, tmp_path, dirs_exist_ok=True)
    rng, refused = random.Random(0), 0
    files = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    scraps = [b"", b"\0", b"\xff", b"\n", b'"', b",", b";", b" ", b"[", b"-", b"e9", b"#", b"\t", b"nan"]
    for _ in range(600):
        path = rng.choice(files)
        damaged = clean = path.read_bytes()
        for _ in range(rng.randint(1, 3)):
            at = rng.randint(0, len(damaged))
            damaged = damaged[:at] + rng.choice(scraps) + damaged[at + rng.choice([0, 1, 5, 999]) :]
        path.write_bytes(damaged)
        try:
            read_schedule(load_case(tmp_path / "case"), tmp_path / "schedule.csv")
        except InputError:
            refused += 1
        path.write_bytes(clean)
    assert 300 < refused < 600


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n300.27,400,149.73",
        "300.27 400 149.73",
        "300.27\n400\n149.73",
        "# ceedopt format 1\nHour;P3 (MW);P2 (MW);P1 (MW);Total\n1;149,73;400;300,27;850",
        "Best dispatch\nUnit,Output (MW)\nG1,300.27\nG2,400\nG3,149.73\nTotal,850\nFuel cost ($/h),8234.07",
        "Unit,1,2,3\nP (MW),300.27,400,149.73",
        "unit,MW\n1,300.27\n2,400\n3,149.73",
    ],
)
def test_schedule_layouts(tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    assert read_schedule(load_case("walters3"), tmp_path / "s.csv").thermal_mw.tolist() == [
        [300.27, 400, 149.73]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("300,400,150\n" * 3, "could be either"),
        (",1,2,3\n1,300,400,150\n2,300,400,150\n3,300,400,150", "could be either"),
        ("1,300,400,150\n2,300,400,150\n3,300,400,150", "could be either"),
        ("# ceedopt format 3\nP1,P2,P3\n" + "300,400,150\n" * 3, "newer"),
        ("P1,P2\n" + "300,400\n" * 3, "missing 3"),
        ("P1,P2,P3,P4\n" + "300,400,100,50\n" * 3, "no unit"),
        ("P1 (kW),P2,P3\n" + "300,400,150\n" * 3, "not MW"),
        ("P1,P2,P3\n300,400,150", "has 1 periods"),
    ],
)
def test_schedule_refusals(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_schedule(load_case("walters3", repeat=3), tmp_path / "s.csv")


def test_the_corner_turns_a_square_schedule(tmp_path):
    (tmp_path / "s.csv").write_text("unit,1,2,3\n1,301,302,303\n2,400,400,400\n3,149,148,147")
    assert read_schedule(load_case("walters3", repeat=3), tmp_path / "s.csv").thermal_mw[0].tolist() == [
        301,
        400,
        149,
    ]


def test_a_claim_allows_for_rounded_outputs_only():
    rounded = pd.DataFrame({"1": [300.27], "2": [400.0], "3": [149.73]})
    assert check("walters3", rounded, claimed="8234.07").passed
    assert not check("walters3", rounded, claimed="8233.5").claim_holds
    assert not check("walters3", rounded, claimed="8234.07", tolerance_mw=1e-6).claim_holds


def test_a_failed_export_leaves_the_old_case(tmp_path, monkeypatch):
    export_case("gaing6", tmp_path)
    before, move = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.replace

    def failing(source, target):
        if source.name == "periods.csv" and source.parent.name.endswith("partial"):
            raise OSError("disk full")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="disk full"):
        export_case("walters3", tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
