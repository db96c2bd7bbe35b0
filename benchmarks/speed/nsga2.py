"""Our NSGA-II beside pymoo's, on the same compiled objective and at equal evaluations."""

import statistics
from importlib.metadata import version
from typing import Any

from ceedopt.files.load import load_case
from ceedopt.heuristics import FRONT
from ceedopt.heuristics.harness.run import run_algorithm
from ceedopt.models.fronts.library import find_enclosure

FRONT_CASES = ("ieee30_6", "basu10", "sinha40")
_RUNS = 5


def time_nsga2(name: str, budget: int) -> dict[str, Any]:
    """Median seconds and hypervolume gaps. Both have 100 members, and both pay for the archive."""
    case = load_case(name)
    enclosure = find_enclosure(case)
    row: dict[str, Any] = {"case": name, "peer": f"pymoo {version('pymoo')} NSGA2", "evaluations": budget}
    for prefix, algorithm in (("", "nsga2"), ("peer_", "pymoo:NSGA2")):
        runs = [run_algorithm(case, algorithm, FRONT, budget=budget, seed=seed) for seed in range(_RUNS)]
        gaps = (enclosure.hypervolume_gap([] if run.front is None else run.front) for run in runs)
        row[f"{prefix}gap"] = statistics.median(gaps)
        row[f"{prefix}seconds"] = statistics.median(run.seconds for run in runs)
    return row | {"speedup": row["peer_seconds"] / row["seconds"], "target": 10}
