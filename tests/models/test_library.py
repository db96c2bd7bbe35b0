import json
from dataclasses import replace

import pytest

from ceedopt.files.load import bundled_names, load_case
from ceedopt.models import library
from ceedopt.models.library import cache_folder, find_reference
from ceedopt.models.manifest import manifest_entries
from ceedopt.models.records import Record, read_record, summarise_records, write_record
from ceedopt.models.solver import solve
from ceedopt.objective import resolve_objective


@pytest.fixture
def case():
    return load_case("walters3", demand_mw=851.0)


def test_a_reference_is_cached_and_a_changed_number_misses_it(case):
    first, second = find_reference(case), find_reference(replace(case, name="renamed"))
    assert (first.origin, second.origin) == ("computed", "cached")
    assert (second.value, second.lower_bound, second.status) == (first.value, first.lower_bound, "optimal")
    assert find_reference(case, fresh=True).origin == "computed"
    assert find_reference(load_case("walters3", demand_mw=851.0000001)).origin == "computed"


def test_the_library_comes_before_the_cache(case, tmp_path, monkeypatch):
    write_record(Record(find_reference(case), 1e-6, 60), tmp_path)
    monkeypatch.setattr(library, "LIBRARY", tmp_path)
    assert find_reference(case).origin == "bundled"


def test_an_open_reference_serves_until_more_time_is_offered(case):
    exact = solve(case)
    write_record(Record(replace(exact, lower_bound=8000.0, status="bounded"), 1e-6, 60), cache_folder())
    stored = find_reference(case, time_limit=60)
    assert (stored.origin, stored.status, stored.lower_bound) == ("cached", "bounded", 8000.0)
    assert find_reference(case, gap=0.1, time_limit=100).status == "optimal"
    assert find_reference(case, time_limit=61).origin == "computed"
    assert find_reference(case).lower_bound == exact.lower_bound


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"lower_bound": 9000.0},
        {"lower_bound": None},
        {"value": 1.0},
        {"settings": []},
        {"fingerprint": "0"},
        {"schedule": {"thermal_mw": [[300.0, 400.0, 100.0]]}},
        {"schedule": {"thermal_mw": [[851.0]]}},
        "{",
        "[]",
    ],
    ids=str,
)
def test_a_damaged_record_is_computed_again(case, change):
    value = find_reference(case).value
    (path,) = cache_folder().iterdir()
    path.write_text(change if isinstance(change, str) else json.dumps(json.loads(path.read_text()) | change))
    with pytest.warns(UserWarning, match="ignoring the stored reference"):
        again = find_reference(case)
    assert (again.origin, again.value) == ("computed", value)
    assert find_reference(case).origin == "cached"


def test_an_unwritable_cache_stops_nothing(case, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("CEEDOPT_CACHE", str(tmp_path / "file"))
    with pytest.warns(UserWarning, match="not cached"):
        assert find_reference(case).status == "optimal"


def test_an_interrupted_search_is_not_cached(case):
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        find_reference(case, progress=interrupt)
    assert summarise_records(cache_folder()) == []


def test_the_manifest_covers_every_case_and_its_records_are_sound(recwarn):
    entries = manifest_entries()
    assert {entry.case.name for entry in entries} == set(bundled_names())
    for entry in entries:
        objective = resolve_objective(entry.case, entry.objective)
        assert read_record(entry.case, objective, library.LIBRARY, "bundled").reference.gap <= 1e-3
    assert len(summarise_records(library.LIBRARY)) == len(entries)
    assert not [warning for warning in recwarn if "stored reference" in str(warning.message)]


def test_the_command_rebuilds_and_lists(cli, tmp_path):
    rebuilt = cli("references", "--rebuild", "sinha13", "--folder", tmp_path, "--json")
    values = [record["value"] for record in rebuilt.json]
    assert pytest.approx(17963.8292, rel=1e-6) in values
    assert pytest.approx(24169.9177, rel=1e-6) in values
    assert "17963.8" in cli("references", "--folder", tmp_path).out
    assert cli("references", "--rebuild", "nothing", "--folder", tmp_path).status == 2
