import highspy
import pyscipopt
import pytest

from ceedopt.errors import InputError
from ceedopt.files.load import load_case
from ceedopt.models.export import write_model


def scip_optimum(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-7)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("name", "optimum"), [("walters3", 8234.0718), ("gaing6", 15449.8996)])
def test_a_linear_file_is_a_close_relaxation_and_says_so(tmp_path, name, optimum, suffix):
    path = tmp_path / f"model{suffix}"
    assert "relaxation" in write_model(name, path)
    assert "relaxation" in path.read_text(encoding="utf-8").splitlines()[0]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert 0.999 * optimum < highs.getInfo().mip_dual_bound <= optimum


@pytest.mark.parametrize(
    ("name", "losses", "suffix", "method", "optimum"),
    [
        ("walters3", True, ".nl", None, 8234.0717),
        ("gaing6", True, ".nl", None, 15449.8995),
        ("gaing6", True, ".lp", "miqp", 15449.8995),
        ("gaing6", True, ".mps", "miqp", 15449.8995),
        ("ieee30_6", False, ".lp", None, 600.1114),
        ("ieee30_6", False, ".mps", None, 600.1114),
    ],
)
def test_an_exact_file_has_the_optimum(tmp_path, name, losses, suffix, method, optimum):
    path = tmp_path / f"model{suffix}"
    assert "exact" in write_model(load_case(name, losses=losses), path, method=method)
    assert list(tmp_path.iterdir()) == [path]
    assert scip_optimum(path) == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize(("name", "method"), [("m.txt", None), ("m.lp", "minlp"), ("m.lp", "boxes")])
def test_a_refusal_leaves_the_old_file(tmp_path, name, method):
    (tmp_path / name).write_text("old")
    with pytest.raises(InputError):
        write_model("walters3", tmp_path / name, method=method)
    assert (tmp_path / name).read_text() == "old"
