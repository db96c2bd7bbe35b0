from ceedopt.files.load import load_case
from ceedopt.fingerprint import fingerprint


def test_stale_tables_go_and_other_files_stay(cli, tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    for name in ("salim6", "gaing6", "walters3"):
        assert cli("export", name, tmp_path).status == 0
        assert fingerprint(load_case(tmp_path)) == fingerprint(load_case(name))
    assert (tmp_path / "thesis.txt").read_text() == "mine"


def test_a_folder_with_unrelated_data_is_refused(cli, tmp_path):
    (tmp_path / "wind.csv").write_text("measurements")
    assert cli("export", "walters3", tmp_path).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["wind.csv"]


def test_a_model_file_says_what_it_is(cli, tmp_path):
    assert "relaxation" in cli("export", "walters3", tmp_path / "model.lp", "--json").json["note"]
    assert (tmp_path / "model.lp").stat().st_size
