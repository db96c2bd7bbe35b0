import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ceedopt.case import CurtailablePlant, Store
from ceedopt.files.load import bundled_names, load_case
from ceedopt.fingerprint import fingerprint
from ceedopt.models import library
from ceedopt.models.fronts.enclosure import Enclosure
from ceedopt.models.fronts.library import find_enclosure
from ceedopt.models.fronts.storage import read_enclosure, summarise_enclosures
from ceedopt.models.library import cache_folder, find_reference
from ceedopt.models.manifest import front_entries
from ceedopt.validator import validate


@pytest.fixture
def case():
    return load_case("kumar6", demand_mw=901.0)


@pytest.fixture
def flexible(case):
    plant = CurtailablePlant(name="W", rated_mw=60.0, shortfall_price_per_mwh=200.0, beta_a=2.0, beta_b=3.0)
    levels = {"energy_max_mwh": 20.0, "energy_initial_mwh": 10.0, "energy_final_mwh": 14.0}
    return case.add(plant).add(Store(name="B", charge_max_mw=5.0, discharge_max_mw=5.0, **levels))


def test_an_enclosure_is_cached_whole_and_serves_any_gap_that_it_meets(case):
    first, second = find_enclosure(case, gap=0.02), find_enclosure(case, gap=0.05)
    assert (first.origin, second.origin, second.status) == ("computed", "cached", "optimal")
    assert first.to_document() | {"origin": "cached"} == second.to_document()
    assert [s.to_dict() for s in first.schedules] == [s.to_dict() for s in second.schedules]
    finer = find_enclosure(case, gap=0.005)
    assert (finer.origin, finer.gap <= 0.005) == ("computed", True)
    assert find_enclosure(case, gap=0.05, fresh=True).gap > 0.005
    assert find_enclosure(case, gap=0.005).origin == "cached"


def test_an_open_enclosure_serves_until_more_time_is_offered(case):
    hurried = find_enclosure(case, time_limit=1e-6)
    again = find_enclosure(case, time_limit=1e-6)
    assert (again.origin, again.status, again.message) == ("cached", "bounded", hurried.message)
    assert find_enclosure(case, gap=0.02).status == "optimal"


def test_an_interrupted_search_is_not_cached(case):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        find_enclosure(case, progress=interrupt)
    assert summarise_enclosures(cache_folder()) == []


def about(**changes):
    return lambda old: np.array(json.dumps(json.loads(old.item()) | changes).encode())


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("about", about(format=3)),
        ("about", about(fingerprint="0")),
        ("about", about(settings=None)),
        ("floor", lambda floor: floor * 1.01),
        ("floor", lambda floor: floor * 0.999),
        ("floor", lambda floor: floor[::-1]),
        ("thermal_mw", lambda outputs: outputs + 0.01),
        ("thermal_mw", lambda outputs: outputs[1:]),
        ("rows", lambda rows: rows + 1000),
        ("rows", lambda rows: rows[:, :0]),
        ("on", lambda on: on.astype(object)),
        (None, lambda data: data[:-40]),
        (None, lambda data: b""),
    ],
)
def test_a_damaged_enclosure_is_computed_again(case, member, change):
    find_enclosure(case, gap=0.05)
    (path,) = cache_folder().iterdir()
    if member is None:
        path.write_bytes(change(path.read_bytes()))
    else:
        with np.load(path) as archive:
            members = dict(archive)
        np.savez(path, **members | {member: change(members[member])})
    with pytest.warns(UserWarning, match="ignoring the stored reference"):
        assert find_enclosure(case, gap=0.05).origin == "computed"
    assert find_enclosure(case, gap=0.05).origin == "cached"


def test_format_1_still_opens(case):
    shutil.copytree(Path(__file__).parent / "format1", cache_folder())
    assert find_enclosure(case, gap=0.05).origin == "cached"


def test_format_2_still_opens(flexible):
    shutil.copytree(Path(__file__).parent / "format2", cache_folder())
    enclosure = find_enclosure(flexible, gap=0.05)
    assert (enclosure.origin, enclosure.compromise_schedule.storage_mw.item()) == (
        "cached",
        pytest.approx(-4),
    )


def test_only_plants_and_stores_need_format_2(case, flexible):
    for own, version in ((replace(case, reserve_fraction=0.05), 1), (flexible, 2)):
        first, second = (find_enclosure(own, gap=0.05) for _ in range(2))
        with np.load(cache_folder() / f"{fingerprint(own)}.npz") as archive:
            assert json.loads(archive["about"].item())["format"] == first.to_document()["format"] == version
            assert ("storage_mw" in archive) == (version == 2)
        assert second.origin == "cached"
        assert [s.to_dict() for s in first.schedules] == [s.to_dict() for s in second.schedules]
        assert Enclosure.from_document(own, first.to_document()).gap == first.gap


def test_every_bundled_front_is_stored_and_agrees_with_the_references():
    entries = front_entries()
    cases = map(load_case, bundled_names())
    with_emission = {case.name for case in cases if case.has_emission}
    assert {entry.case.name for entry in entries} == with_emission
    assert len(summarise_enclosures(library.LIBRARY)) == len(entries)
    for entry in entries:
        record = read_enclosure(entry.case, library.LIBRARY, "bundled")
        enclosure = record.reference
        assert enclosure.gap <= (1e-3 if len(entry.case.periods) == 1 else 5e-3)
        assert enclosure.status == "optimal" or record.seconds_searched >= 60
        for column, name in enumerate(("cost", "emission")):
            reference = find_reference(entry.case, name, gap=1e-3)
            check = validate(entry.case, reference.schedule, name)
            enclosure.require_holds([(check.cost, check.emission)])
            assert reference.lower_bound <= enclosure.ideal[column] * (1 + 1e-9)


def test_the_commands_rebuild_list_and_time(cli, tmp_path):
    rebuilt = cli("references", "--rebuild", "--fronts", "nigeria7", "--folder", tmp_path, "--json").json
    assert [(row["case"], row["gap"] <= 1e-3) for row in rebuilt] == [("nigeria7", True)]
    assert "nigeria7" in cli("references", "--fronts", "--folder", tmp_path).out
    (timed,) = cli("speed", "fronts", "--case", "nigeria7", "--json").json["enclosures"]
    assert timed["gap"] <= timed["target_gap"] < timed["weights_gap"]
