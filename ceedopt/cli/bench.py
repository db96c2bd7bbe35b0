"""`ceedopt bench`: references, runs and the gap table."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ceedopt.cli.options import CaseOptions, JsonFlag, named_functions, with_case_options
from ceedopt.cli.output import print_json
from ceedopt.cli.report import print_results
from ceedopt.errors import InputError

DEFAULT_SUITE = ("walters3", "sinha13", "sinha40", "gaing6", "gaing15", "salim6")
FRONT_SUITE = ("ieee30_6", "basu10", "sinha40")


def _flag(name: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_CASES = typer.Argument(
    metavar="[CASE...]",
    help=f"Bundled names or paths, or one experiment file (.toml). Default: {' '.join(DEFAULT_SUITE)}; "
    f"with --objective front, {' '.join(FRONT_SUITE)}. cec2011, or cec2011_1 to cec2011_7, runs that "
    "competition's functions by its protocol.",
    show_default=False,
)
_ALGORITHMS = (
    "Comma-separated: built-in names, file.py:function, file.m, exec:COMMAND, scipy:de, pymoo:PSO, "
    "NAME=any of these, or none. Default: all the built-in ones. With --objective front, weighted: before "
    "your own one-objective code runs it as a sweep of weights."
)
_CONSTRAINTS = "Meeting the constraints"
_HANDLING = "repair (default), slack or penalty. With several, each algorithm runs under each."
_WEIGHT = (
    "The penalty for each MW missed, as in 100,ramps=1e5. Default: 1000. The kinds are balance, limits, "
    "ramps, zones, pv_cap, levels and reserve."
)


@with_case_options
def bench(
    options: CaseOptions,
    cases: Annotated[list[str] | None, _CASES] = None,
    algorithms: Annotated[list[str] | None, _flag("--algorithms", "A,B", _ALGORITHMS)] = None,
    param: Annotated[list[str] | None, _flag("--param", "A.NAME=VALUE", "A parameter; repeatable.")] = None,
    sweep: Annotated[
        list[str] | None, _flag("--sweep", "A.NAME=V,W", "Run A at each value of a parameter; repeatable.")
    ] = None,
    schedules: Annotated[
        list[str] | None,
        _flag("--schedules", "NAME=PATH", "Score runs made elsewhere: a folder, a matrix or a .mat file."),
    ] = None,
    runs: Annotated[int | None, _flag("--runs", "N", "Runs per case and algorithm. Default: 10.")] = None,
    budget: Annotated[float | None, _flag("--budget", "N", "Evaluations per run. Default: 50000.")] = None,
    seconds: Annotated[float | None, _flag("--seconds", "S", "Seconds per run, instead or as well.")] = None,
    seed: Annotated[int | None, _flag("--seed", "S", "The root of every run's seed. Default: 0.")] = None,
    hourly: Annotated[
        bool, _flag("--hourly", None, "Search one period at a time, with the ramps carried forward.")
    ] = False,
    handling: Annotated[list[str] | None, _flag("--handling", "H,H", _HANDLING, _CONSTRAINTS)] = None,
    miss_weight: Annotated[
        list[str] | None, _flag("--miss-weight", "W,KIND=W", _WEIGHT, _CONSTRAINTS)
    ] = None,
    squared: Annotated[
        bool, _flag("--squared", None, "Penalise the square of each miss.", _CONSTRAINTS)
    ] = False,
    slack_unit: Annotated[
        str | None,
        _flag("--slack-unit", "UNIT", "A name or a number. Default: the widest range.", _CONSTRAINTS),
    ] = None,
    out: Annotated[Path | None, _flag("--out", "DIR", "Store runs, tables and the report; resume.")] = None,
    as_json: JsonFlag = False,
    jobs: Annotated[
        int | None, _flag("--jobs", "J", "Processes. Default: a core each, up to 8.", "Running")
    ] = None,
    scheduler: Annotated[str | None, _flag("--scheduler", "ADDRESS", "Run on Dask.", "Running")] = None,
    timeout: Annotated[
        float | None, _flag("--timeout", "S", "Fail a run idle for this long. Default: 60.", "Running")
    ] = None,
    retry_failed: Annotated[bool, _flag("--retry-failed", None, "Repeat failed runs.", "Running")] = False,
    replace: Annotated[
        bool, _flag("--replace", None, "Delete stored runs of other settings, data or code.", "Running")
    ] = False,
    gap: Annotated[
        float | None, _flag("--gap", "G", "The gap to close. Default: 1e-6.", "References")
    ] = None,
    front_gap: Annotated[
        float | None,
        _flag("--front-gap", "G", "The same for --objective front. Default: 1e-3.", "References"),
    ] = None,
    time_limit: Annotated[
        float | None, _flag("--time-limit", "S", "Seconds per reference. Default: 60.", "References")
    ] = None,
    fresh: Annotated[bool, _flag("--fresh", None, "Compute them even if stored.", "References")] = False,
) -> None:
    """Score metaheuristics against certified references: the gap table."""
    from ceedopt.benchmarks.lab import flags
    from ceedopt.benchmarks.lab.benchmark import Display, benchmark
    from ceedopt.cli.progress import count_progress, search_progress

    arguments = _experiment(cases or list(FRONT_SUITE if options.is_front else DEFAULT_SUITE), options)
    defined = arguments.get("parameters", {})
    if algorithms:
        arguments["algorithms"] = flags.parse_algorithms(algorithms, arguments.get("algorithms", {}))
        defined = {name: table for name, table in defined.items() if name in arguments["algorithms"]}
    arguments["parameters"] = flags.parse_parameters(param or [], defined)
    if sweep:
        if "algorithms" not in arguments:
            raise InputError("--sweep needs --algorithms, to say what else is to run")
        swept = flags.expand_sweeps(sweep, arguments["algorithms"], arguments["parameters"])
        arguments["algorithms"], arguments["parameters"] = swept
    if handlings := flags.parse_handlings(handling or [], miss_weight or [], squared, slack_unit):
        arguments["handling"] = handlings
    elif "handling" in arguments:
        arguments["handling"] = (
            flags.handlings_of(arguments.get("algorithms", {}), arguments["handling"]) or None
        )
    arguments["schedules"] = arguments.get("schedules", {}) | flags.parse_folders(schedules or [])
    numbers = {"runs": runs, "budget": budget, "seconds": seconds, "seed": seed}
    numbers |= {
        "timeout": timeout,
        "gap": gap,
        "front_gap": front_gap,
        "time_limit": time_limit,
        "hourly": hourly or None,
    }
    arguments |= {name: value for name, value in numbers.items() if value is not None}
    display = Display(
        search=search_progress, count=count_progress, notice=lambda s: print(s, file=sys.stderr)
    )
    with _stdout_to_stderr():
        results = benchmark(
            **arguments,
            fresh=fresh,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            replace=replace,
            retry_failed=retry_failed,
            progress=display,
        )
    if as_json:
        print_json(results.to_dict())
    else:
        print_results(results, out)


def _experiment(sources: list[str], options: CaseOptions) -> dict[str, Any]:
    from ceedopt.benchmarks.lab.competition import refuse_options
    from ceedopt.benchmarks.lab.experiment_file import read_experiment

    files = [path for path in map(Path, sources) if path.suffix == ".toml" and path.name != "case.toml"]
    if not files and any(map(named_functions, sources)):
        refuse_options(options.given)
        return {"cases": sources}
    if not files:
        objective = options.objective_name if options.is_front else options.objective
        return {"cases": [options.load(source) for source in sources], "objective": objective}
    if len(sources) > 1 or options != CaseOptions():
        raise InputError(f"{files[0]} is a whole experiment; give its cases, variants and objectives in it")
    return read_experiment(files[0])


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """By file descriptor, because loading a plug-in may run compiled code or programs that print."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
