"""The main job: references, runs and the gap table."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from ceedopt.errors import InputError
from ceedopt.heuristics.registry import source_of
from ceedopt.heuristics.specs import SWEEP
from ceedopt.models.fronts.enclosure import require_front
from ceedopt.objective import Objective

from . import competition
from .changes import finished_earlier, outdated_runs
from .experiment import (
    AlgorithmSpec,
    CaseSpec,
    Entry,
    Experiment,
    inside_plugin,
    positive_number,
    require_distinct,
    resolve_algorithms,
    resolve_entries,
    whole_number,
)
from .handlings import Handlings, under_handlings
from .imported import read_imported, score_imported
from .parallel import Runner, cluster_runner, default_jobs, local_runner
from .records import AlgorithmRecord, RunKey, RunRecord
from .references import Effort, OpenBar, find_missing_references
from .results import Results, read_results
from .run_files import name_sources
from .store import Store, writing
from .tasks import Task, list_tasks
from .yardsticks import Yardstick, judged, require_above_bound

DEFAULT_BUDGET = 50_000
_RUNS, _GAP, _FRONT_GAP, _TIME_LIMIT = 10, 1e-6, 1e-3, 60.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class Display:
    """How a front end follows an experiment. `search` and `count` open a bar and yield its callback."""

    search: OpenBar = lambda _: nullcontext()
    count: OpenBar = lambda _: nullcontext()
    notice: Callable[[str], None] = lambda _: None


def benchmark(
    cases: CaseSpec | Iterable[CaseSpec] | Mapping[str, CaseSpec],
    algorithms: AlgorithmSpec | Iterable[AlgorithmSpec] | Mapping[str, AlgorithmSpec] | None = None,
    *,
    objective: Objective | str = "cost",
    runs: int | None = None,
    budget: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    hourly: bool = False,
    handling: Handlings | Mapping[str, Handlings] | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    schedules: str | Path | Mapping[str, str | Path] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    front_gap: float | None = None,
    fresh: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = 60.0,
    out: str | Path | None = None,
    replace: bool = False,
    retry_failed: bool = False,
    progress: Callable[[int, int], None] | Display | None = None,
) -> Results:
    """Run each algorithm `runs` times on each case, by default 10, and score them against its reference.

    `cases` and `algorithms` are each one item, a list, or a mapping from names of your own. An item
    of `cases` may be a pair (case, objective). `parameters` is keyed by algorithm name. A run ends
    after `budget` evaluations or `seconds`; with neither, after 50,000 evaluations. It has hung when
    it evaluates nothing for `timeout` seconds. References take `gap` (1e-6), `time_limit` (60), `fresh`.
    With the objective `front`, a run seeks cost and emission at once, and is scored against an enclosure
    of the true front that is closed to `front_gap`, by default 1e-3.
    `hourly` searches ramp-linked periods one after another, each within reach of the one before.

    `handling` is `repair`, `slack`, `penalty` or a `Handling`; a list runs each algorithm under each, and a
    mapping is keyed by algorithm name, with "*" for the rest. The cases `cec2011` and `cec2011_1` to
    `cec2011_7` are the competition's functions, with its 25 runs of 150,000 evaluations and no repair.

    With `out`, each run is stored as it ends, stored runs are not repeated, and the result holds
    all that the folder does. `progress(done, total)` is called as runs end.
    """
    if inside_plugin.get():
        raise InputError(
            "benchmark() was called by an algorithm or by importing its file; "
            'put the call under `if __name__ == "__main__":`, or pass the function itself'
        )
    display = progress if isinstance(progress, Display) else Display(count=lambda _: nullcontext(progress))
    notice = cache(display.notice)  # so that each thing is said once
    entries = resolve_entries(cases, objective)
    usual_runs, usual_budget = _RUNS, DEFAULT_BUDGET
    if entries[0].function:
        usual_runs, usual_budget = competition.RUNS, competition.READINGS[-1]
        given = {"--seconds": seconds, "--gap": gap, "--time-limit": time_limit}
        given |= {"--front-gap": front_gap, "--hourly": hourly or None, "--fresh": fresh or None}
        competition.refuse_options(
            {flag: value is not None for flag, value in given.items()} | {"--schedules": bool(schedules)}
        )
    if budget is None and seconds is None:
        budget = usual_budget
    handled = under_handlings(
        resolve_algorithms(algorithms, parameters, front=entries[0].is_front),
        handling,
        on_functions=entries[0].function is not None,
        were_named=algorithms is not None,
        notice=notice,
    )
    experiment = Experiment(
        runs=whole_number("runs", usual_runs if runs is None else runs, 1),
        budget=None if budget is None else whole_number("budget", budget, 1),
        seconds=None if seconds is None else positive_number("seconds", seconds),
        seed=whole_number("seed", seed, 0),
        hourly=bool(hourly),
        entries=entries,
        algorithms=tuple(handled),
    )
    time_limit = positive_number("time_limit", _TIME_LIMIT if time_limit is None else time_limit)
    effort = Effort(_gap(entries[0], gap, front_gap), time_limit, fresh)
    timeout = positive_number("timeout", timeout)
    folders = name_sources(schedules)
    described = _describe_algorithms(experiment, folders)
    imported = [run for name, path in folders.items() for run in read_imported(name, path, entries)]
    for algorithm in experiment.algorithms if entries[0].is_front else ():
        if algorithm.code.objectives is None:
            notice(f"{algorithm.name} is given both objectives; if it minimises one, put {SWEEP} before it")
    folder = None if out is None else Path(out)

    with _open_runner(jobs, scheduler, notice) as runner, writing(folder) as store:
        if earlier := sorted(() if replace else finished_earlier(store, experiment)):
            described = [each for each in described if each.name not in earlier]
            notice(
                f"kept as another version of ceedopt ran them: {', '.join(earlier)}; --replace runs them anew"
            )
        outdated = outdated_runs(store, experiment, described, replace=replace)
        found = find_missing_references(store, experiment.entries, effort, display.search)
        yardsticks = store.references() | found
        scored = [score_imported(record, run, yardsticks[record.case]) for record, run in imported]
        rescored = {(record.case, record.algorithm) for record in scored}
        with store.transaction():
            for key in store.run_keys():
                if key in outdated or key[:2] in rescored:
                    store.delete_run(key)
            _declare(store, experiment, described, found, effort)
            for record in scored:
                store.put_run(record)

        tasks = list_tasks(experiment, store.run_keys(with_failed=not retry_failed), timeout)
        if kept := len(experiment.entries) * len(experiment.algorithms) * experiment.runs - len(tasks):
            notice(f"{kept} of these runs are already stored in {folder}; {len(tasks)} remain")
        try:
            _run_tasks(tasks, runner, store, display, notice)
        except KeyboardInterrupt:
            if folder is not None:
                notice(f"stopped; the finished runs are in {folder}, and the same command resumes")
            raise
        results = read_results(store)
        if folder is not None:
            # Imported late: matplotlib is slow to load, and an experiment without a folder needs none of it.
            from ..reports.report import write_outputs

            write_outputs(results, folder)
    return results


def _gap(entry: Entry, gap: float | None, front_gap: float | None) -> float:
    if not entry.is_front:
        if front_gap is not None:
            raise InputError("--front-gap (front_gap) belongs to the objective front")
        return positive_number("gap", _GAP if gap is None else gap)
    if gap is not None:
        raise InputError(
            "a front is closed to a share of its hypervolume; give --front-gap (front_gap), not --gap"
        )
    require_front(entry.case, front_gap := _FRONT_GAP if front_gap is None else front_gap)
    return front_gap


def _describe_algorithms(experiment: Experiment, folders: Mapping[str, Path]) -> list[AlgorithmRecord]:
    described = [
        AlgorithmRecord(a.name, source_of(a), a.code_hash, a.parameters, a.handling)
        for a in experiment.algorithms
    ]
    described += [AlgorithmRecord(name, "schedule files", "", {}) for name in folders]
    if not described:
        raise InputError("an experiment needs at least one algorithm or one folder of schedules")
    require_distinct([each.name for each in described], "algorithms", "give each a name, as in other=pso")
    return described


def _open_runner(
    jobs: int | None, scheduler: str | None, notice: Callable[[str], None]
) -> AbstractContextManager[Runner]:
    if scheduler is None:
        return local_runner(default_jobs() if jobs is None else whole_number("jobs", jobs, 1))
    if jobs is not None:
        raise InputError("give jobs or a scheduler, not both; a cluster's size is set by its workers")
    return cluster_runner(scheduler, notice)


def _declare(
    store: Store,
    experiment: Experiment,
    algorithms: Sequence[AlgorithmRecord],
    references: Mapping[str, Yardstick],
    effort: Effort,
) -> None:
    if experiment.algorithms or not store.settings():
        store.put_settings(experiment.settings)
    for algorithm in algorithms:
        store.put_algorithm(algorithm)
    for label, reference in references.items():
        store.put_reference(label, reference, effort.gap, effort.time_limit)


def _run_tasks(
    tasks: Sequence[Task], runner: Runner, store: Store, display: Display, notice: Callable[[str], None]
) -> None:
    references = store.references()
    done: list[RunKey] = []
    with display.count("runs") as advance:

        def keep(record: RunRecord) -> None:
            record = judged(record, references[record.case])
            # Stored first, since a schedule under the bound is the evidence against that bound.
            store.put_run(record)
            require_above_bound(record, references[record.case])
            if record.error is not None:
                notice(f"{record.algorithm} failed on {record.case}: {record.error}")
            done.append(record.key)
            if advance:
                advance(len(done), len(tasks))

        if advance and tasks:
            advance(0, len(tasks))
        runner(tasks, keep)
