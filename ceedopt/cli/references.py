"""`ceedopt references`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ceedopt.cli.options import JsonFlag
from ceedopt.cli.output import print_json, print_line, print_table
from ceedopt.cli.progress import search_progress
from ceedopt.errors import InputError
from ceedopt.formatting import format_gap, format_value

_PROOF_SECONDS = 1800.0


def references(
    cases: Annotated[list[str] | None, typer.Argument(metavar="[CASE...]", help="Only these cases.")] = None,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="Compute the library afresh.")] = False,
    fronts: Annotated[bool, typer.Option("--fronts", help="The enclosures of fronts instead.")] = False,
    folder: Annotated[Path | None, typer.Option(help="A library folder in place of the bundled one.")] = None,
    prove: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Write and check a certificate of each bound. It resumes there."),
    ] = None,
    gap: Annotated[float | None, typer.Option(help="With --prove: settle for this relative gap.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="With --prove: for each search; 1800 by default.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """List the stored references, bundled and cached, or rebuild or prove the bundled ones."""
    from ceedopt.models.fronts.storage import summarise_enclosures
    from ceedopt.models.library import LIBRARY, cache_folder
    from ceedopt.models.records import summarise_records

    if prove is None and (gap, time_limit) != (None, None):
        raise InputError("--gap and --time-limit belong to --prove; the library's manifest sets a rebuild's")
    if prove is not None and fronts:
        raise InputError("a certificate cannot cover fronts")
    complete = _rebuild(cases or [], folder or LIBRARY, fronts) if rebuild else True
    if prove is not None:
        seconds = _PROOF_SECONDS if time_limit is None else time_limit
        raise typer.Exit(0 if _prove(cases or [], folder or LIBRARY, prove, gap, seconds, json) else 1)
    folders = {"folder": folder} if folder else {"bundled": LIBRARY, "cached": cache_folder()}
    records: list[dict[str, Any]] = [
        record | {"origin": origin}
        for origin, place in folders.items()
        for record in (summarise_enclosures if fronts else summarise_records)(place)
        if not cases or record["case"] in cases
    ]
    if json:
        print_json(records)
    elif records:
        _print_records(records, fronts)
    else:
        print(f"No stored references{' for ' + ', '.join(cases) if cases else ''}.")
    if "cached" in folders and not json:
        print()
        print_line(f"The cache is {folders['cached']}")
    if not complete:
        raise typer.Exit(1)


def _print_records(records: list[dict[str, Any]], fronts: bool) -> None:
    formats: dict[str, Callable[[Any], str]] = {
        "variant": ", ".join,
        "gap": format_gap,
        "seconds": "{:.3g}".format,
    }
    formats |= {"value": format_value, "lower_bound": format_value}
    words = ["origin", "status"] if fronts else ["objective", "origin", "status", "method"]
    keys = [
        "case",
        "variant",
        *words,
        *(["points"] if fronts else ["value", "lower_bound"]),
        "gap",
        "seconds",
    ]
    rows = ([formats.get(key, str)(record[key]) for key in keys] for record in records)
    print_table([key.replace("_", " ") for key in keys], rows, text_columns=2 + len(words))


def _prove(
    names: list[str], library: Path, folder: Path, gap: float | None, time_limit: float, json: bool
) -> bool:
    """False if some bound that a certificate can cover was not reached."""
    from ceedopt.models.certificates.library import prove_entry
    from ceedopt.models.manifest import manifest_entries
    from ceedopt.models.solver import require_limits

    require_limits(gap or 0.0, time_limit)
    entries, results = manifest_entries(names), []
    for number, entry in enumerate(entries, start=1):
        label = f"{number}/{len(entries)} {entry.label}"
        with search_progress(label) as progress:
            result = prove_entry(entry, library, folder, gap=gap, time_limit=time_limit, progress=progress)
        results.append(result)
        print(f"{label}: {result.get('reason', result['status'])}", file=sys.stderr)
    formats: dict[str, Callable[[Any], str]] = {"case": str, "variant": ", ".join}
    formats |= {"objective": str, "status": str, "gap": format_gap}
    formats |= dict.fromkeys(("leaves", "bytes"), "{:,}".format)
    formats |= dict.fromkeys(("write_seconds", "check_seconds"), "{:.1f}".format)
    if json:
        print_json(results)
    else:
        rows = ([show(row[key]) if key in row else "" for key, show in formats.items()] for row in results)
        print_table([key.replace("_", " ") for key in formats], rows, text_columns=4)
    return all(result.get("reached", True) for result in results)


def _rebuild(names: list[str], folder: Path, fronts: bool) -> bool:
    """False if some entry got no schedule or no bound."""
    from ceedopt.models.manifest import front_entries, manifest_entries, rebuild_entry

    entries, complete = (front_entries if fronts else manifest_entries)(names), True
    for number, entry in enumerate(entries, start=1):
        label = f"{number}/{len(entries)} {entry.label}"
        with search_progress(label) as progress:
            reference = rebuild_entry(entry, folder, progress=progress)
        complete = complete and reference.gap is not None
        print(f"{label}: {reference.status}, gap {format_gap(reference.gap)}", file=sys.stderr)
    return complete
