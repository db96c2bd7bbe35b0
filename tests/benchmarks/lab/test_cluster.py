import json
import subprocess

import psutil
import pytest

from ceedopt.benchmarks.lab.benchmark import benchmark

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}

# The first run to find the file `hold` kills the Dask worker that it runs under.
KILLS = """
    try:
        (HERE / "hold").rename(HERE / "killed")
    except FileNotFoundError:
        return sample(problem)
    import psutil
    psutil.Process(os.getppid()).kill()
    time.sleep(900)
"""


@pytest.mark.slow
def test_dask_gives_the_local_values_though_a_worker_is_killed(plugin, start, wait_until, tmp_path):
    contact = tmp_path / "scheduler.json"
    start("-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact, **QUIET)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    own = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    workers = [start("-m", "dask", "worker", address, *LOOPBACK, *own, **QUIET) for _ in range(2)]

    algorithms = {"de": "de", "kills": plugin("kills", KILLS), "dies": plugin("dies", "os._exit(3)")}
    (tmp_path / "hold").touch()
    remote = benchmark(
        "sinha13", algorithms, runs=2, budget=300, scheduler=address, out=tmp_path / "out"
    ).runs
    assert (tmp_path / "killed").exists()
    (survivor,) = [worker for worker in workers if worker.poll() is None]
    assert not psutil.Process(survivor.pid).children()
    assert remote["error"].dropna().tolist() == ["its process exited with status 3"] * 2

    del algorithms["dies"]
    local = benchmark("sinha13", algorithms, runs=2, budget=300, jobs=1).runs
    assert remote["value"][:4].tolist() == local["value"].tolist()

    small = {"objective": "front", "front_gap": 0.01, "runs": 2, "budget": 300}
    remote, local = (
        benchmark("ieee30_6", "nsga2", **small, **where) for where in ({"scheduler": address}, {"jobs": 1})
    )
    assert len(local.fronts) == 2 and remote.runs["gap"].tolist() == local.runs["gap"].tolist()
    assert all((remote.fronts[key] == front).all() for key, front in local.fronts.items())
